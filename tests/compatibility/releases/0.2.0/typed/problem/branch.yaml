# The problem that the timetables, changes and studies beside it belong to.
name: Ashford to Cole
description: "Made up: a branch with one loop"
time_step: 1 min
horizon: 6:00-12:00
defaults: {headway: 3 min, crossing_headway: 1 min, track_headway: 2 min, min_dwell: 1 min}
weights: {makespan: 0.5, travel_time: 2, operating_cost: 3, deviation: 4, track_change: 30}

stations:
  - {id: AS, name: Ashford, km: 0, load_s_per_unit: 10, sequential_handling: yes}
  - id: BR
    name: Brück
    km: 11.5
    no_freight: true
    tracks:
      - 1
      - {id: 2, use: stop, toward: [AS, CO], reachable_from: [AS, CO], closures: [6:00-6:20]}
    headway_rules:
      - {event: departure, leader_stops: no, follower_stops: yes, leader_type: local, follower_type: goods, headway: 2 min}
  - {id: CO, name: Cole, km: 24, unload_s_per_unit: 10}

sections:
  - {id: lower, from: AS, to: BR, length: 11.5 km, single_track: true, one_train_at_a_time: true}
  - {from: BR, to: CO, arrival_headway: 0:04:00, closures: [{start: 10:00, end: 10:30, toward: CO}]}

train_types:
  - id: local
    running_times: [{from: AS, to: BR, min: 9 min, max: 11 min}, {from: BR, to: CO, min: 10 min, max: 12 min}]
    formations: [{id: 2 cars, seats: 120, cost: 50}, {id: 3 cars, seats: 190, cost: 80}]
  - id: goods
    accelerate: 2 min
    brake: 60s
    running_times: [{from: AS, to: BR, min: 12 min, max: 14 min}, {from: BR, to: CO, min_s: 840}]
    formations: [{id: 12 wagons, freight_units: 24}]

trains:
  - id: Down 7
    type: local
    importance: 2
    route: [{station: AS, departure: 7:00}, {station: BR, max_dwell: 5 min, preferred_track: 2}, CO]
  - id: Down 8
    type: local
    formation: 3 cars
    calls:
      - {station: AS, departure: {earliest: 8:00, latest: 8h10, preferred: 8:05 am}}
      - {station: BR, track: 1, minDwellS: 120, running: {min: 10 min, max: 12 min}}
      - {station: CO, arrival: 8:00-9:00}
  - id: Up 7
    type: local
    route: [{station: CO, departure: 7:00-7:20}, {station: BR, stop: optional, technical_stop: true}, AS]
  - {id: 091, type: goods, cancel_penalty: 50000, stop_between: optional, route: [{station: AS, departure: 7:00-9:30}, CO]}

demands:
  - id: commuters
    kind: passenger
    origin: AS
    destination: CO
    amount: 150
    departure: 7:00-8:30
    arrival: {latest: 9:00}
    pinned_loads: [{train: Down 8, amount: 20, board_call: 0, alight_call: 2}]
  - id: shoppers
    kind: passenger
    origin: BR
    destination: CO
    amount: 10
    pinned_loads: [{train: Down 8, amount: 10, board_call: 1, alight_call: 2}]
  - id: timber
    kind: Freight
    origin: AS
    destination: CO
    amount: 18
    unserved_penalty: 900
    ready: 7:10
    due: 8:00
    late_penalty: 0.5
    indivisible: true

orders: [{before: [Down 7], after: ["091"]}]

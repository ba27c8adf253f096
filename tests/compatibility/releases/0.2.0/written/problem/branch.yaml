name: Ashford to Cole
description: 'Made up: a branch with one loop'
time_step: 1 min
horizon: {start: '06:00', end: '12:00'}
stations:
- {id: AS, name: Ashford, km: 0, min_dwell: 1 min, load_s_per_unit: 10, sequential_handling: true}
- id: BR
  name: Brück
  km: 11.5
  min_dwell: 1 min
  tracks:
  - '1'
  - id: '2'
    use: stop
    toward: [AS, CO]
    reachable_from: [AS, CO]
    closures:
    - {start: '06:00', end: '06:20'}
  track_headway: 2 min
  headway_rules:
  - {event: departure, leader_stops: false, follower_stops: true, leader_type: local, follower_type: goods, headway: 2 min}
  no_freight: true
- {id: CO, name: Cole, km: 24, min_dwell: 1 min, unload_s_per_unit: 10}
sections:
- {id: lower, from: AS, to: BR, length: 11500 m, single_track: true, departure_headway: 3 min, arrival_headway: 3 min, crossing_headway: 1 min, one_train_at_a_time: true}
- from: BR
  to: CO
  departure_headway: 3 min
  arrival_headway: 4 min
  closures:
  - {start: '10:00', end: '10:30', toward: CO}
train_types:
- id: local
  running_times:
  - {from: AS, to: BR, min: 9 min, max: 11 min}
  - {from: BR, to: CO, min: 10 min, max: 12 min}
  formations:
  - {id: 2 cars, seats: 120, cost: 50}
  - {id: 3 cars, seats: 190, cost: 80}
- id: goods
  accelerate: 2 min
  brake: 1 min
  running_times:
  - {from: AS, to: BR, min: 12 min, max: 14 min}
  - {from: BR, to: CO, min: 14 min}
  formations:
  - {id: 12 wagons, freight_units: 24}
trains:
- id: Down 7
  type: local
  importance: 2
  calls:
  - {station: AS, departure: {earliest: '07:00', latest: '07:00'}}
  - {station: BR, max_dwell: 5 min, preferred_track: '2'}
  - CO
- id: Down 8
  type: local
  calls:
  - {station: AS, departure: {earliest: '08:00', latest: '08:10', preferred: '08:05'}}
  - {station: BR, min_dwell: 2 min, running: {min: 10 min, max: 12 min}, track: '1'}
  - {station: CO, arrival: {earliest: '08:00', latest: '09:00'}}
  formation: 3 cars
- id: Up 7
  type: local
  calls:
  - {station: CO, departure: {earliest: '07:00', latest: '07:20'}}
  - {station: BR, stop: optional, technical_stop: true}
  - AS
- id: 091
  type: goods
  cancel_penalty: 50000
  calls:
  - {station: AS, departure: {earliest: '07:00', latest: '09:30'}}
  - {station: BR, stop: optional}
  - CO
demands:
- id: commuters
  kind: passenger
  origin: AS
  destination: CO
  amount: 150
  departure: {earliest: '07:00', latest: '08:30'}
  arrival: {latest: '09:00'}
  pinned_loads:
  - {train: Down 8, amount: 20, alight_call: 2}
- id: shoppers
  kind: passenger
  origin: BR
  destination: CO
  amount: 10
  pinned_loads:
  - {train: Down 8, amount: 10, board_call: 1, alight_call: 2}
- {id: timber, kind: freight, origin: AS, destination: CO, amount: 18, unserved_penalty: 900, ready: '07:10', due: '08:00', late_penalty: 0.5, indivisible: true}
orders:
- {before: [Down 7], after: [091]}
weights: {makespan: 0.5, travel_time: 2, operating_cost: 3, deviation: 4, track_change: 30}

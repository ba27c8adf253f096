name: A junction, with parallel lines, passengers and sets
time_step: 1 min
horizon: 7:00-11:00
defaults: {headway: 3 min, crossing_headway: 1 min, track_headway: 2 min, min_dwell: 1 min}
weights: {passenger_time: 0.1, change: 5 min, sets: 1000, buffer: 1 min, buffer_shortfall: 0.5}

stations:
  - {id: W, km: 0}
  - id: J
    km: 12
    passenger_transfer: 3 min
    tracks: [{id: 1, length: 400 m}, {id: 2, length: 150 m}]
    layouts: [{kind: flat junction, trunk: W, main: E, branch: N, side: right, keep: left, headway: 2 min}]
  - id: N
    route_conflicts:
      - {first: {event: arrival, from: J}, second: {event: departure, to: J}, headway: 2 min}
  - {id: E, km: 25, min_turnaround: 6 min}

sections:
  - {id: fast, from: W, to: J}
  - {id: slow, from: W, to: J}
  - {from: J, to: E, wrong_line: 2 min}
  - {from: J, to: N, single_track: true}
  - {from: N, to: E, single_track: true}

train_types:
  - id: unit
    set_cost: 1.5
    formations: [{id: 4 cars, seats: 200, length: 100 m}]
    running_times:
      - {from: W, to: J, section: fast, min: 7 min, supplement: 1 min}
      - {from: W, to: J, section: slow, min: 10 min}
      - {from: J, to: E, min: 10 min}
      - {from: J, to: N, min: 8 min}
      - {from: N, to: E, min: 9 min}

trains:
  - id: R1
    type: unit
    line: R
    length: 200 m
    route: [{station: W, departure: 8:00, no_alighting: true}, {station: J, preferred_section: fast}, E]
  - id: R2
    type: unit
    route: [{station: E, departure: 8:40}, {station: J, no_boarding: true}, {station: W, sections: [slow]}]
  - id: B1
    type: unit
    route: [{station: J, departure: 8:10-8:20}, {station: N, running: {min: 7 min, supplement: 1 min}}]
  - id: R3
    type: unit
    route: [{station: W, departure: 9:00}, J, E]
    alternatives: [{id: by N, cost: 100, route: [{station: W, departure: 9:00}, J, {station: N, stop: never}, E]}]

demands: [{id: walkers, kind: passenger, origin: W, destination: N, amount: 30}]

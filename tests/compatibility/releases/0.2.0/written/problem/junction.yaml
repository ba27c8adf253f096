name: A junction, with parallel lines, passengers and sets
time_step: 1 min
horizon: {start: '07:00', end: '11:00'}
stations:
- {id: W, km: 0, min_dwell: 1 min}
- id: J
  km: 12
  min_dwell: 1 min
  tracks:
  - {id: '1', length: 400 m}
  - {id: '2', length: 150 m}
  track_headway: 2 min
  route_conflicts:
  - {first: {event: departure, to: E}, second: {event: departure, to: N}, headway: 2 min}
  - {first: {event: departure, to: N}, second: {event: arrival, from: E}, headway: 2 min}
  - {first: {event: departure, to: N}, second: {event: arrival, from: N}, headway: 2 min}
  - {first: {event: arrival, from: E}, second: {event: arrival, from: N}, headway: 2 min}
  passenger_transfer: 3 min
- id: N
  min_dwell: 1 min
  route_conflicts:
  - {first: {event: arrival, from: J}, second: {event: departure, to: J}, headway: 2 min}
- {id: E, km: 25, min_dwell: 1 min, min_turnaround: 6 min}
sections:
- {id: fast, from: W, to: J, departure_headway: 3 min, arrival_headway: 3 min}
- {id: slow, from: W, to: J, departure_headway: 3 min, arrival_headway: 3 min}
- {from: J, to: E, departure_headway: 3 min, arrival_headway: 3 min, crossing_headway: 1 min, wrong_line: 2 min}
- {from: J, to: N, single_track: true, departure_headway: 3 min, arrival_headway: 3 min, crossing_headway: 1 min}
- {from: N, to: E, single_track: true, departure_headway: 3 min, arrival_headway: 3 min, crossing_headway: 1 min}
train_types:
- id: unit
  running_times:
  - {from: W, to: J, min: 7 min, supplement: 1 min, section: fast}
  - {from: W, to: J, min: 10 min, section: slow}
  - {from: J, to: E, min: 10 min}
  - {from: J, to: N, min: 8 min}
  - {from: N, to: E, min: 9 min}
  formations:
  - {id: 4 cars, seats: 200, length: 100 m}
  set_cost: 1.5
trains:
- id: R1
  type: unit
  calls:
  - {station: W, departure: {earliest: '08:00', latest: '08:00'}, no_alighting: true}
  - {station: J, preferred_section: fast}
  - E
  length: 200 m
  line: R
- id: R2
  type: unit
  calls:
  - {station: E, departure: {earliest: '08:40', latest: '08:40'}}
  - {station: J, no_boarding: true}
  - {station: W, sections: [slow]}
- id: B1
  type: unit
  calls:
  - {station: J, departure: {earliest: '08:10', latest: '08:20'}}
  - {station: N, running: {min: 7 min, supplement: 1 min}}
- id: R3
  type: unit
  calls:
  - {station: W, departure: {earliest: '09:00', latest: '09:00'}}
  - J
  - E
  alternatives:
  - id: by N
    calls:
    - {station: W, departure: {earliest: '09:00', latest: '09:00'}}
    - J
    - {station: N, stop: never}
    - E
    cost: 100
demands:
- {id: walkers, kind: passenger, origin: W, destination: N, amount: 30}
weights: {passenger_time: 0.1, change: 5 min, sets: 1000, buffer: 1 min, buffer_shortfall: 0.5}

name: A day that repeats, with every kind of link
time_step: 1 min
horizon: {start: '05:00', end: '32:00'}
stations:
- {id: A, min_dwell: 1 min}
- {id: H, min_dwell: 1 min, transfer: 10 min}
- {id: B, min_dwell: 1 min}
- {id: C, min_dwell: 1 min}
sections:
- {from: A, to: H, departure_headway: 3 min, arrival_headway: 3 min}
- {from: H, to: B, departure_headway: 3 min, arrival_headway: 3 min}
- {from: H, to: C, departure_headway: 3 min, arrival_headway: 3 min}
train_types:
- id: unit
  running_times:
  - {from: A, to: H, min: 20 min}
  - {from: H, to: B, min: 15 min}
  - {from: H, to: C, min: 25 min}
  formations:
  - {id: van, freight_units: 10}
trains:
- id: R1
  type: unit
  calls:
  - {station: A, departure: {earliest: '06:00', latest: '06:00'}}
  - H
  - B
- {id: R3, type: unit, calls: [A, H, B]}
- id: R2
  type: unit
  calls:
  - {station: B, departure: {earliest: '05:30', latest: '05:30'}}
  - H
- {id: U, type: unit, calls: [H, B]}
- {id: F, type: unit, calls: [H, C]}
demands:
- {id: parcels, kind: freight, origin: A, destination: C, amount: 6}
period: 24 h
connections:
- {from: R1, to: F, station: H, min_wait: 4 min, max_wait: 20 min, from_call: 1, to_call: 0}
- {from: R3, to: F, station: H, periods_later: 1}
turnarounds:
- {from: R3, to: R2, min_wait: 6 min, max_wait: 1380 min, periods_later: 1}
series:
- {trains: [R1, '', R3], interval: 30 min, tolerance: 1 min}
couplings:
- {host: R1, unit: U, from: H, to: B, host_call: 1, unit_call: 0}

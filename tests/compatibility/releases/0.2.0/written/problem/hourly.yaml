name: An hourly pattern
time_step: 1 min
stations:
- {id: A, min_dwell: 1 min}
- {id: B, min_dwell: 1 min}
- {id: C, min_dwell: 1 min}
sections:
- {from: A, to: B, departure_headway: 3 min, arrival_headway: 3 min}
- {from: B, to: C, departure_headway: 3 min, arrival_headway: 3 min}
train_types:
- id: local
  running_times:
  - {from: A, to: B, min: 8 min}
  - {from: B, to: C, min: 9 min}
period: 60 min
lines:
- id: S1
  type: local
  calls:
  - {station: A, departure: {earliest: '00:05', latest: '00:05'}}
  - B
  - C
  every: 60 min
  back: true
  symmetry: 00:00

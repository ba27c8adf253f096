name: A week of lines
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
  formations:
  - {id: short, seats: 100}
  - {id: long, seats: 200}
trains:
- id: Market
  type: local
  calls:
  - {station: A, departure: {earliest: '12:00', latest: '12:00'}}
  - {station: B, stop: never}
  - C
  days: Sat, Sun
demands:
- {id: shoppers, kind: passenger, origin: A, destination: C, amount: 20, days: Sat}
period: 24 h
lines:
- id: S1
  type: local
  calls:
  - {station: A, departure: {earliest: '00:05', latest: '00:05'}}
  - B
  - C
  every: 60 min
  first: 06:00
  last: 08:00
  frequencies:
  - {every: 30 min, first: '07:00', last: '07:30', direction: out, days: Mon-Fri, tolerance: 2 min}
  back: true
  symmetry: 00:00
  number: 101
  back_number: 202
  number_step: 4
  tolerance: 1 min
  leeway: 2 min
  exceptions:
  - {slot: '06:00', direction: back, drop: true}
  - {slot: '08:00', direction: out, from: B, formation: long, cancel_penalty: 500}
  - {slot: '22:00', direction: out, add: true, id: Last, to: B, type: local, days: Fri}
  - slot: '23:00'
    direction: out
    add: true
    calls:
    - {station: B, departure: {earliest: '00:10', latest: '00:10'}}
    - C
  days: Mon-Fri
  importance: 2
  cancel_penalty: 90000
  formation: short
  length: 80 m
- id: S2
  type: local
  calls:
  - {station: A, departure: {earliest: '00:20', latest: '00:20'}}
  - B
  every: 60 min
  first: '14:00'
  last: '15:00'
  back: true
  back_departure: {earliest: '00:40', latest: '00:45'}
  back_first: '14:00'
  back_last: '15:00'
  turnaround: {min_wait: 5 min, max_wait: 30 min, usual_wait: 8 min}
  back_turnaround: {min_wait: 5 min}
- id: S3
  type: local
  calls:
  - {station: B, departure: {earliest: '00:00', latest: '00:00'}}
  - C
  every: 120 min
  first: '18:00'
  last: '18:00'
  back: true
  back_calls:
  - {station: C, departure: {earliest: '00:30', latest: '00:30'}}
  - B

name: Under way, and too late
time_step: 1 min
stations:
- {id: A}
- {id: B}
sections:
- {from: A, to: B, departure_headway: 2 min, arrival_headway: 0 s}
trains:
- id: '1'
  calls:
  - {station: A, actual_arrival: '06:58', actual_departure: '07:00'}
  - {station: B, running: {min: 10 min}}
- id: '2'
  calls:
  - {station: A, stop: never}
  - {station: B, arrival: {latest: '07:12'}, running: {min: 10 min}}
now: 07:05

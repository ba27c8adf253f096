name: Under way on the wrong line
stations:
- {id: A}
- {id: B}
sections:
- from: A
  to: B
  departure_headway: 3 min
  arrival_headway: 3 min
  crossing_headway: 1 min
  closures:
  - {start: '06:00', end: '08:00', toward: B}
  wrong_line: 2 min
trains:
- id: '1'
  calls:
  - {station: A, actual_arrival: '07:00', actual_departure: '07:00'}
  - {station: B, running: {min: 10 min}, actual_wrong_line: true}
now: 07:05

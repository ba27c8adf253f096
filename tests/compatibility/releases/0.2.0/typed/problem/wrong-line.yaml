name: Under way on the wrong line
now: 7:05
stations: [{id: A}, {id: B}]
defaults: {headway: 3 min, crossing_headway: 1 min}
sections: [{from: A, to: B, wrong_line: 2 min, closures: [{start: 6:00, end: 8:00, toward: B}]}]
trains:
  - id: 1
    calls:
      - {station: A, actual_arrival: 7:00, actual_departure: 7:00}
      - {station: B, running: {min: 10 min}, actual_wrong_line: true}

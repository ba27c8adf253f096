name: A week of lines
time_step: 1 min
period: 24 h
defaults: {headway: 3 min, min_dwell: 1 min}
stations: [{id: A}, {id: B}, {id: C}]
sections: [{from: A, to: B}, {from: B, to: C}]
train_types:
  - id: local
    formations: [{id: short, seats: 100}, {id: long, seats: 200}]
    running_times: [{from: A, to: B, min: 8 min}, {from: B, to: C, min: 9 min}]

trains: [{id: Market, type: local, days: [Sat, Sun], route: [{station: A, departure: 12:00}, C]}]
demands: [{id: shoppers, kind: passenger, origin: A, destination: C, amount: 20, days: Sat}]

lines:
  - id: S1
    type: local
    route: [{station: A, departure: 0:05}, B, C]
    every: 1 h
    first: 6:00
    last: 8:00
    days: Mon-Fri
    frequencies: [{every: 30 min, first: 7:00, last: 7:30, direction: out, days: weekdays, tolerance: 2 min}]
    back: true
    symmetry: 0:00
    number: 101
    back_number: 202
    number_step: 4
    tolerance: 1 min
    leeway: 2 min
    importance: 2
    cancel_penalty: 90000
    formation: short
    length: 80 m
    exceptions:
      - {slot: 6:00, direction: back, drop: true}
      - {slot: 8:00, direction: out, from: B, formation: long, cancel_penalty: 500}
      - {slot: 22:00, direction: out, add: true, id: Last, to: B, type: local, days: Fri}
      - {slot: 23:00, direction: out, add: true, calls: [{station: B, departure: 0:10}, C]}
  - id: S2
    type: local
    route: [{station: A, departure: 0:20}, B]
    every: 1 h
    first: 14:00
    last: 15:00
    back: true
    back_departure: 0:40-0:45
    back_first: 14:00
    back_last: 15:00
    turnaround: {min_wait: 5 min, max_wait: 30 min, usual_wait: 8 min}
    back_turnaround: 5 min
  - id: S3
    type: local
    route: [{station: B, departure: 0:00}, C]
    every: 2 h
    first: 18:00
    last: 18:00
    back: true
    back_calls: [{station: C, departure: 0:30}, B]

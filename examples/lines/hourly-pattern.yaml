# One hour of a made-up single-track line and the express that it meets. Solve it, and then roll it out:
#   railweave solve hourly-pattern.yaml --out hour.json
#   railweave roll-out hourly-pattern.yaml hour.json --out day.json --out-problem day.yaml

name: Valley line
time_step: 1 min
period: 1 h

defaults: {headway: 3 min, crossing_headway: 1 min, track_headway: 1 min, min_dwell: 1 min}

stations:
  - {id: CI, name: City}
  - {id: JN, name: Junction}
  - {id: MI, name: Mill, tracks: [1, 2]}
  - {id: WE, name: Weir, tracks: [1, 2]}
  - {id: DA, name: Dale, tracks: [1, 2]}

sections:
  - {from: CI, to: JN}
  - {from: JN, to: MI, single_track: true}
  - {from: MI, to: WE, single_track: true}
  - {from: WE, to: DA, single_track: true}

train_types:
  - id: express
    running_times: [{from: CI, to: JN, min: 22 min}]
  - id: railcar
    running_times: [{from: JN, to: MI, min: 9 min}, {from: MI, to: WE, min: 12 min}, {from: WE, to: DA, min: 8 min}]

lines:
  - {id: IC, type: express, route: [{station: CI, departure: 0:04}, JN], every: 1 h, back: true, symmetry: 0:00}
  - id: RB
    type: railcar
    route: [JN, MI, WE, DA]
    every: 1 h
    first: 6:00
    last: 21:00
    frequencies:
      - {every: 30 min, first: 6:00, last: 8:00}
      - {every: 30 min, first: 16:00, last: 18:00}
    back: true
    turnaround: 5 min

connections:
  - {from: IC, to: RB, station: JN, min_wait: 3 min, max_wait: 8 min}
  - {from: RB-back, to: IC-back, station: JN, min_wait: 3 min, max_wait: 8 min}

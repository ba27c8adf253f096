name: An hourly pattern
time_step: 1 min
period: 1 h
defaults: {headway: 3 min, min_dwell: 1 min}
stations: [{id: A}, {id: B}, {id: C}]
sections: [{from: A, to: B}, {from: B, to: C}]
train_types: [{id: local, running_times: [{from: A, to: B, min: 8 min}, {from: B, to: C, min: 9 min}]}]
lines:
  - {id: S1, type: local, route: [{station: A, departure: 0:05}, B, C], every: 1 h, back: true, symmetry: 0:00}

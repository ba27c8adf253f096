# The relief line is shut, and the goods train may use only that or the slow one. The local is four minutes quicker
# on the fast line, which is worth its track change and a minute's wait behind the express.
time_step: 1 min
defaults: {headway: 3 min}
stations: [{id: A}, {id: B}]
sections:
  - {id: fast, from: A, to: B}
  - {id: slow, from: A, to: B}
  - {id: relief, from: B, to: A, single_track: true, crossing_headway: 1 min, closures: [7:00-9:00]}
train_types:
  - id: local
    running_times: [{from: A, to: B, min: 14 min}, {from: A, to: B, section: fast, min: 10 min}]
trains:
  - {id: G1, calls: [{station: A, departure: 7:50}, {station: B, sections: [relief, slow], running: {min: 20 min}}]}
  - {id: X1, calls: [{station: A, departure: 8:00}, {station: B, sections: [fast], running: {min: 8 min}}]}
  - {id: L1, type: local, calls: [{station: A, departure: {earliest: 8:02, preferred: 8:02}}, {station: B, preferred_section: slow}]}

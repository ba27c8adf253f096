# The direct way is single track, and an opposing train holds it until 9:30. G1 goes round by C, which is cheaper
# than to wait. G2 wants to leave later, and waits its two minutes.
time_step: 1 min
defaults: {headway: 3 min, crossing_headway: 2 min}
stations: [{id: A}, {id: C}, {id: D}]
sections: [{from: A, to: D, single_track: true}, {from: A, to: C}, {from: C, to: D}]
train_types:
  - id: goods
    running_times: [{from: A, to: D, min: 30 min}, {from: A, to: C, min: 20 min}, {from: C, to: D, min: 20 min}]
trains:
  - {id: Up, type: goods, calls: [{station: D, departure: 9:00}, A]}
  - id: G1
    type: goods
    calls: [{station: A, departure: &early {earliest: 9:00, preferred: 9:00}}, D]
    alternatives: [{id: by C, cost: 200, calls: [{station: A, departure: *early}, {station: C, stop: never}, D]}]
  - id: G2
    type: goods
    calls: [{station: A, departure: &late {earliest: 9:30, preferred: 9:30}}, D]
    alternatives: [{id: by C, cost: 200, calls: [{station: A, departure: *late}, {station: C, stop: never}, D]}]

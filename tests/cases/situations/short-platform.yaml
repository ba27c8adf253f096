# Two sets would seat everyone, but do not fit the halt's platform. One set runs, and leaves 50 passengers behind.
time_step: 1 min
defaults: {headway: 3 min, track_headway: 1 min}
stations: [{id: A}, {id: Halt, tracks: [{id: 1, length: 120 m}]}, {id: B}]
sections: [{from: A, to: Halt}, {from: Halt, to: B}]
train_types:
  - id: local
    running_times: [{from: A, to: Halt, min: 5 min}, {from: Halt, to: B, min: 5 min}]
    formations: [{id: single, seats: 150, length: 100 m, cost: 100}, {id: double, seats: 300, length: 200 m, cost: 200}]
trains:
  - {id: L1, type: local, calls: [{station: A, departure: 8:00}, Halt, B]}
demands:
  - {id: commuters, kind: passenger, origin: A, destination: B, amount: 200, unserved_penalty: 10}

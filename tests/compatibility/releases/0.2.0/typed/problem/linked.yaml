name: A day that repeats, with every kind of link
time_step: 1 min
period: 24 h
horizon: 5:00-32:00
defaults: {headway: 3 min, min_dwell: 1 min}
stations: [{id: A}, {id: H, transfer: 10 min}, {id: B}, {id: C}]
sections: [{from: A, to: H}, {from: H, to: B}, {from: H, to: C}]
train_types:
  - id: unit
    formations: [{id: van, freight_units: 10}]
    running_times: [{from: A, to: H, min: 20 min}, {from: H, to: B, min: 15 min}, {from: H, to: C, min: 25 min}]
trains:
  - {id: R1, type: unit, route: [{station: A, departure: 6:00}, H, B]}
  - {id: R3, type: unit, route: [A, H, B]}
  - {id: R2, type: unit, route: [{station: B, departure: 5:30}, H]}
  - {id: U, type: unit, route: [H, B]}
  - {id: F, type: unit, route: [H, C]}
series: [{trains: [R1, "", R3], interval: 30 min, tolerance: 1 min}]
turnarounds: [{from: R3, to: R2, min_wait: 6 min, max_wait: 23 h, periods_later: 1}]
connections:
  - {from: R1, to: F, station: H, min_wait: 4 min, max_wait: 20 min, from_call: 1, to_call: 0}
  - {from: R3, to: F, station: H, periods_later: 1}
couplings: [{host: R1, unit: U, from: H, to: B, host_call: 1, unit_call: 0}]
demands: [{id: parcels, kind: freight, origin: A, destination: C, amount: 6}]

# A made-up single-track branch with a train every half hour. Each set lays over at Seaview, which has two
# platforms, and forms a train back. docs/links.md has the rules.

name: Seaview branch
time_step: 1 min
horizon: 6:30-11:00

defaults: {headway: 3 min, crossing_headway: 1 min, track_headway: 2 min, min_dwell: 1 min}

stations:
  - {id: CI, name: City, km: 0}
  - {id: JN, name: Junction, km: 18}
  - {id: LO, name: Marsh Loop, km: 29, tracks: [1, 2]}
  - {id: SV, name: Seaview, km: 39, tracks: [1, {id: 2, closures: [6:00-7:15]}]}

sections:
  - {from: CI, to: JN}
  - {from: JN, to: LO, single_track: true, one_train_at_a_time: true}
  - {from: LO, to: SV, single_track: true, one_train_at_a_time: true}

train_types:
  - id: express
    running_times: [{from: CI, to: JN, min: 10 min}]
  - id: branch
    running_times: [{from: JN, to: LO, min: 12 min, max: 14 min}, {from: LO, to: SV, min: 11 min, max: 13 min}]

trains:
  - {id: X1, type: express, route: [CI, JN]}
  # Marsh Loop has no platform: trains stop there only to cross.
  - id: D1
    type: branch
    route: [{station: JN, departure: 7:00}, &loop {station: LO, stop: optional, technical_stop: true}, SV]
  - {id: D2, type: branch, route: [JN, *loop, SV]}
  - {id: D3, type: branch, route: [JN, *loop, SV]}
  - {id: D4, type: branch, route: [JN, *loop, SV]}
  # Leaving at 08:30 would suit its passengers, but D3 would by then be a third set at Seaview.
  - {id: U1, type: branch, route: [{station: SV, departure: {preferred: 8:30}}, *loop, JN]}
  - {id: U2, type: branch, route: [SV, *loop, JN]}
  - {id: U3, type: branch, route: [SV, *loop, JN]}
  - {id: U4, type: branch, route: [SV, *loop, JN]}

series:
  - {trains: [D1, D2, D3, D4], interval: 30 min}
  - {trains: [U1, U2, U3, U4], interval: 30 min}

turnarounds:
  - {from: D1, to: U1, min_wait: 10 min}
  - {from: D2, to: U2, min_wait: 10 min}
  - {from: D3, to: U3, min_wait: 10 min}
  - {from: D4, to: U4, min_wait: 10 min}

connections:
  - {from: X1, to: D2, station: JN, min_wait: 4 min, max_wait: 8 min}

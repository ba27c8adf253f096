# A made-up region's day. An express and a stopping line share the main line, and a single-track branch meets the
# express at Holm. docs/lines.md has the rules.

name: Holm region
time_step: 1 min

defaults: {headway: 3 min, crossing_headway: 1 min, track_headway: 2 min, min_dwell: 1 min}

stations:
  - {id: CI, name: City, km: 0}
  - {id: PA, name: Parkway, km: 7}
  - {id: MI, name: Millbrook, km: 16}
  - {id: HO, name: Holm, km: 28, tracks: [1, 2, 3, 4]}
  - {id: EA, name: Eastfield, km: 43}
  - {id: PO, name: Port, km: 60, tracks: [1, 2]}
  - {id: FE, name: Fen, km: 39, tracks: [1, 2]}
  - {id: SA, name: Sands, km: 50, tracks: [1]}

sections:
  - {from: CI, to: PA}
  - {from: PA, to: MI}
  - {from: MI, to: HO}
  - {from: HO, to: EA}
  - {from: EA, to: PO, single_track: true}
  - {from: HO, to: FE, single_track: true}
  - {from: FE, to: SA, single_track: true}

train_types:
  - id: express
    running_times:
      - {from: CI, to: PA, min: 4 min}
      - {from: PA, to: MI, min: 5 min}
      - {from: MI, to: HO, min: 7 min}
      - {from: HO, to: EA, min: 10 min}
      - {from: EA, to: PO, min: 12 min}
  - id: local
    running_times:
      - {from: CI, to: PA, min: 6 min}
      - {from: PA, to: MI, min: 7 min}
      - {from: MI, to: HO, min: 9 min}
      - {from: HO, to: FE, min: 10 min}
      - {from: FE, to: SA, min: 10 min}

lines:
  # Fixed at five past the hour from City. The symmetry minute makes the return arrive there at five to.
  - id: RE1
    type: express
    route: [{station: CI, departure: 0:05}, HO, EA, PO]
    every: 1 h
    first: 6:00
    last: 22:00
    back: true
    symmetry: 0:00
    turnaround: 8 min
    number: 4101
    exceptions:
      - {slot: 23:00, add: true, to: HO}
  # Half-hourly with a wish for ten past, every quarter of an hour in the peaks, and hourly in the evening.
  - id: S2
    type: local
    route: [{station: CI, departure: {preferred: 0:10}}, PA, MI, HO]
    every: 30 min
    first: 5:30
    last: 23:00
    frequencies:
      - {every: 15 min, first: 6:30, last: 8:00, tolerance: 3 min}
      - {every: 15 min, first: 16:00, last: 17:30, tolerance: 3 min}
      - {every: 1 h, first: 20:00, last: 23:00}
    back: true
    turnaround: 5 min
    number: 5201
  # No times: its connections decide them.
  - id: RB3
    type: local
    route: [HO, FE, SA]
    every: 1 h
    first: 6:00
    last: 21:00
    back: true
    turnaround: 4 min
    number: 6301

connections:
  - {from: RE1, to: RB3, station: HO, min_wait: 3 min, max_wait: 10 min}
  - {from: RB3-back, to: RE1-back, station: HO, min_wait: 3 min, max_wait: 25 min}

# A made-up overnight parcel service. Parcels are ready in Northport at 22:00, and due at 06:00 on the next
# morning, which is 30:00. No train runs from Northport to Eastfield, so those for Eastfield change at the hub.
# docs/express-freight.md has the rules.

name: Overnight parcels
time_step: 1 min
period: 24 h
horizon: 4:00-32:00

defaults: {headway: 5 min, crossing_headway: 2 min, track_headway: 3 min, min_dwell: 2 min}
weights: {deviation: 2}  # A minute off a preferred time is worse than a minute on the way.

# A unit is a roll cage, which takes 10 s to load or unload.
stations:
  - {id: NP, name: Northport, km: 0, load_s_per_unit: 10}
  - {id: HU, name: Hub, km: 240, load_s_per_unit: 10, unload_s_per_unit: 10, transfer: 30 min}
  - {id: SG, name: Southgate, km: 420, unload_s_per_unit: 10}
  - {id: MO, name: Moor Loop, km: 330, tracks: [1, 2], no_freight: true}
  - {id: EF, name: Eastfield, km: 400, unload_s_per_unit: 10}

sections:
  # Every night the line toward Northport is shut for work. The other stays open.
  - {from: NP, to: HU, closures: [{start: 23:00, end: 27:00, toward: NP}]}
  - {from: HU, to: SG}
  - {from: HU, to: MO, single_track: true}
  - {from: MO, to: EF, single_track: true}

train_types:
  - id: parcels
    formations: [{id: 4 vans, freight_units: 100}]
    running_times:
      - {from: NP, to: HU, min: 150 min, max: 165 min}
      - {from: HU, to: SG, min: 110 min, max: 120 min}
      - {from: HU, to: MO, min: 70 min, max: 75 min}
      - {from: MO, to: EF, min: 55 min, max: 60 min}
  - id: local
    running_times:
      - {from: EF, to: MO, min: 45 min, max: 45 min}
      - {from: MO, to: HU, min: 60 min, max: 60 min}

trains:
  # Its crew would rather leave at 21:30, but the parcels are not ready.
  - {id: N1, type: parcels, route: [{station: NP, departure: {preferred: 21:30}}, HU, SG]}
  # Eastfield would rather have it at 06:30, but the parcels are due. It crosses the next morning's L5.
  - id: N3
    type: parcels
    route: [HU, {station: MO, stop: optional, technical_stop: true}, {station: EF, arrival: {preferred: 30:30}}]
  - {id: L5, type: local, route: [{station: EF, departure: 4:05}, MO, HU]}

demands:
  - {id: for Southgate, kind: freight, origin: NP, destination: SG, amount: 30, ready: 22:00, due: 30:00}
  - id: for Eastfield
    kind: freight
    origin: NP
    destination: EF
    amount: 60
    ready: 22:00
    due: 30:00  # With a late_penalty, this would be a price and not a limit.
    indivisible: true

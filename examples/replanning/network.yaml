# A morning on a made-up main line: four tracks to Brook, two from there, and a single-track loop by Fenn.

name: Ashford to Elm Bay, with the Fenn loop
time_step: 1 min
horizon: 6:00-13:00

defaults: {headway: 3 min, crossing_headway: 2 min, track_headway: 2 min, min_dwell: 1 min}

stations:
  - {id: AS, name: Ashford, km: 0}
  - {id: BR, name: Brook, km: 14, tracks: [1, 2, 3, 4]}
  - {id: CO, name: Cole, km: 27, tracks: [1, 2, 3]}
  - {id: DA, name: Dale, km: 40, tracks: [1, 2, 3]}
  - {id: EL, name: Elm Bay, km: 54}
  - {id: FE, name: Fenn, tracks: [1, 2]}

sections:
  - {id: fast, from: AS, to: BR}
  - {id: slow, from: AS, to: BR}
  - {from: BR, to: CO}
  - {from: CO, to: DA}
  - {from: DA, to: EL}
  - {from: BR, to: FE, single_track: true}
  - {from: FE, to: DA, single_track: true}

train_types:
  - id: express
    running_times:
      - {from: AS, to: BR, section: fast, min: 6 min, supplement: 1 min}
      - {from: AS, to: BR, section: slow, min: 9 min, supplement: 1 min}
      - {from: BR, to: CO, min: 7 min}
      - {from: CO, to: DA, min: 7 min}
      - {from: DA, to: EL, min: 7 min, supplement: 1 min}
      - {from: BR, to: FE, min: 12 min}
      - {from: FE, to: DA, min: 12 min}
    formations: [{id: 8 cars, seats: 480}]
  - id: local
    running_times:
      - {from: AS, to: BR, min: 11 min}
      - {from: BR, to: CO, min: 10 min}
      - {from: CO, to: DA, min: 10 min}
      - {from: DA, to: EL, min: 10 min, supplement: 1 min}
    formations: [{id: 3 cars, seats: 190}]

trains:
  - {id: Down 8, type: local, route: [{station: AS, departure: 8:00}, BR, CO, DA, EL]}
  - {id: Down 9, type: local, route: [{station: AS, departure: 9:00}, BR, CO, DA, EL]}
  - {id: Down 10, type: local, route: [{station: AS, departure: 10:00}, BR, CO, DA, EL]}
  - {id: Up 8, type: local, route: [{station: EL, departure: 8:00}, DA, CO, BR, AS]}
  - {id: Up 9, type: local, route: [{station: EL, departure: 9:00}, DA, CO, BR, AS]}
  - {id: Up 10, type: local, route: [{station: EL, departure: 10:00}, DA, CO, BR, AS]}
  - {id: Express 1, type: express, route: [{station: AS, departure: 8:25}, BR, {station: CO, stop: never}, EL]}
  - {id: Express 2, type: express, route: [{station: EL, departure: 8:25}, {station: CO, stop: never}, BR, AS]}

turnarounds:
  - {from_train: Down 8, to_train: Up 9, min_wait: 6 min}
  - {from_train: Up 8, to_train: Down 9, min_wait: 6 min}
  - {from_train: Down 9, to_train: Up 10, min_wait: 6 min}
  - {from_train: Up 9, to_train: Down 10, min_wait: 6 min}

demands:
  - {id: trippers, kind: passenger, origin: AS, destination: EL, amount: 60, departure: 8:00-8:10}
  - {id: shoppers, kind: passenger, origin: EL, destination: AS, amount: 90, departure: 8:50-9:10}

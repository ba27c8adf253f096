# Two hours on a made-up main line. docs/tutorial-main-line.md plans it, and then shuts part of it.
#
#   City ==== Park ==== Fork ---- Mill ---- Port       ==== four tracks
#                          \               /           ---- two tracks
#                           Ford ..... Cove            .... single track

name: City to Port
time_step: 1 min
horizon: 6:00-13:00

defaults: {headway: 3 min, crossing_headway: 1 min, track_headway: 2 min, min_dwell: 1 min}

stations:
  - id: City
    km: 0
    layouts: [{kind: throat, headway: 1 min}]
  - {id: Park, km: 9}
  - id: Fork
    km: 18
    layouts:
      - {kind: flat junction, trunk: Park, main: Mill, branch: Ford, side: right, keep: left, headway: 2 min}
  - id: Mill
    km: 33
    tracks:
      - {id: 1, length: 300 m, toward: [Port]}
      - {id: 2, length: 300 m, toward: [Fork]}
      - {id: loop, length: 750 m, use: stop}
  - {id: Port, km: 48}
  - {id: Ford, tracks: [{id: 1, length: 400 m}, {id: 2, length: 400 m}]}
  - {id: Cove, tracks: [{id: 1, length: 750 m}, {id: 2, length: 150 m}]}

sections:
  # A train that gains nothing on either line takes the one that is listed first.
  - {id: inner slow, from: City, to: Park}
  - {id: inner fast, from: City, to: Park}
  - {id: outer slow, from: Park, to: Fork}
  - {id: outer fast, from: Park, to: Fork}
  - {from: Fork, to: Mill, wrong_line: 3 min}
  - {from: Mill, to: Port, wrong_line: 3 min}
  - {from: Fork, to: Ford, length: 12 km, single_track: true}
  - {from: Ford, to: Cove, length: 14 km, single_track: true}
  - {from: Cove, to: Port, length: 10 km, single_track: true}

train_types:
  - id: express
    accelerate: 1 min
    running_times:
      - {from: City, to: Park, min: 4 min}
      - {from: City, to: Park, section: inner slow, min: 6 min}
      - {from: Park, to: Fork, min: 4 min}
      - {from: Park, to: Fork, section: outer slow, min: 6 min}
      - {from: Fork, to: Mill, min: 6 min, supplement: 1 min}
      - {from: Mill, to: Port, min: 6 min, supplement: 1 min}
      - {from: Fork, to: Ford, min: 9 min}
      - {from: Ford, to: Cove, min: 10 min}
      - {from: Cove, to: Port, min: 8 min}
  - id: local
    running_times:
      - {from: City, to: Park, min: 8 min}
      - {from: Park, to: Fork, min: 8 min}
      - {from: Fork, to: Mill, min: 10 min, supplement: 1 min}
      - {from: Mill, to: Port, min: 10 min, supplement: 1 min}
      - {from: Fork, to: Ford, min: 11 min}
      - {from: Ford, to: Cove, min: 12 min, supplement: 1 min}
  - id: goods
    accelerate: 2 min
    brake: 1 min
    running_times:
      - {from: City, to: Park, section: inner slow, min: 9 min}
      - {from: Park, to: Fork, section: outer slow, min: 9 min}
      - {from: Fork, to: Mill, min: 13 min}
      - {from: Mill, to: Port, min: 13 min}
      - {from: Fork, to: Ford, min: 13 min}
      - {from: Ford, to: Cove, min: 15 min}
      - {from: Cove, to: Port, min: 11 min}

trains:
  - {id: X1, type: express, length: 260 m, importance: 3, route: [{station: City, departure: 7:10}, {station: Mill, stop: never}, Port]}
  - {id: X2, type: express, length: 260 m, importance: 3, route: [{station: Port, departure: 8:00}, {station: Mill, stop: never}, City]}
  - {id: X3, type: express, length: 260 m, importance: 3, route: [{station: City, departure: 8:10}, {station: Mill, stop: never}, Port]}
  - {id: X4, type: express, length: 260 m, importance: 3, route: [{station: Port, departure: 9:00}, {station: Mill, stop: never}, City]}
  - {id: L1, type: local, length: 140 m, route: [{station: City, departure: 7:05}, Park, Fork, Mill, Port]}
  - {id: L2, type: local, length: 140 m, route: [{station: Port, departure: 8:10}, Mill, Fork, Park, City]}
  - {id: L3, type: local, length: 140 m, route: [{station: City, departure: 8:05}, Park, Fork, Mill, Port]}
  - {id: L4, type: local, length: 140 m, route: [{station: Port, departure: 9:10}, Mill, Fork, Park, City]}
  - {id: B1, type: local, length: 70 m, route: [{station: City, departure: {preferred: 7:57}}, Park, Fork, Ford, Cove]}
  - {id: B2, type: local, length: 70 m, route: [{station: Cove, departure: {preferred: 8:55}}, Ford, Fork, Park, City]}
  - id: G1
    type: goods
    length: 700 m
    stop_between: optional
    route: [{station: City, departure: {preferred: 7:45}}, {station: Mill, stop: optional}, Port]
  - id: G2
    type: goods
    length: 380 m
    stop_between: optional
    route: [{station: Port, departure: {preferred: 8:20}}, {station: Mill, stop: optional}, City]

turnarounds:
  - {from: X1, to: X2, min_wait: 10 min}
  - {from: X3, to: X4, min_wait: 10 min}
  - {from: L1, to: L2, min_wait: 5 min}
  - {from: L3, to: L4, min_wait: 5 min}
  - {from: B1, to: B2, min_wait: 5 min}

# A morning on a line with a branch. docs/fleet.md finds its sets.
name: Harbour line
time_step: 1 min
defaults: {headway: 3 min}
stations:
  - {id: CI, name: City, min_turnaround: 10 min, track_headway: 2 min, tracks: [{id: "1"}, {id: "2"}]}
  - {id: JN, name: Junction, min_dwell: 1 min}
  - {id: HA, name: Harbour, min_turnaround: 6 min}
  - {id: MO, name: Moor, min_turnaround: 6 min}
sections:
  - {from: CI, to: JN}
  - {from: JN, to: HA}
  - {from: JN, to: MO}
train_types:
  - id: railcar
    running_times:
      - {from: CI, to: JN, min: 20 min}
      - {from: JN, to: HA, min: 14 min}
      - {from: JN, to: MO, min: 9 min}
trains:
  - {id: H1, type: railcar, route: [{station: CI, departure: "6:00"}, JN, HA]}
  - {id: H2, type: railcar, route: [{station: HA, departure: "6:45"}, JN, CI]}
  - {id: H3, type: railcar, route: [{station: CI, departure: "7:00"}, JN, HA]}
  - {id: H4, type: railcar, route: [{station: HA, departure: "8:45"}, JN, CI]}
  - {id: H5, type: railcar, route: [{station: CI, departure: "8:00"}, JN, HA]}
  - {id: M2, type: railcar, route: [{station: MO, departure: "8:20"}, JN, CI]}

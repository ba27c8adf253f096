# A made-up hourly shuttle. At its preferred times, each set reaches Harbour three minutes too late to form
# the next train back, so the line needs a set more. docs/sets-and-buffers.md has the rules.

name: Harbour shuttle
time_step: 1 min
horizon: 5:30-12:00

defaults: {headway: 3 min, crossing_headway: 1 min, track_headway: 2 min, min_dwell: 1 min}

stations:
  - {id: TO, name: Town, km: 0, min_turnaround: 6 min}
  - {id: MI, name: Mill, km: 11, tracks: [1, 2]}
  - {id: HA, name: Harbour, km: 21, min_turnaround: 6 min}

sections:
  - {from: TO, to: MI, single_track: true}
  - {from: MI, to: HA}

train_types:
  - id: railcar
    running_times: [{from: TO, to: MI, min: 11 min}, {from: MI, to: HA, min: 10 min}]

trains:
  - {id: D1, type: railcar, route: [{station: TO, departure: {preferred: 6:00}}, MI, HA]}
  - {id: D2, type: railcar, route: [{station: TO, departure: {preferred: 7:00}}, MI, HA]}
  - {id: D3, type: railcar, route: [{station: TO, departure: {preferred: 8:00}}, MI, HA]}
  - {id: U1, type: railcar, route: [{station: HA, departure: {preferred: 6:25}}, MI, TO]}
  - {id: U2, type: railcar, route: [{station: HA, departure: {preferred: 7:25}}, MI, TO]}
  - {id: U3, type: railcar, route: [{station: HA, departure: {preferred: 8:25}}, MI, TO]}

series:
  - {trains: [D1, D2, D3], interval: 1 h}
  - {trains: [U1, U2, U3], interval: 1 h}

# A set is worth as much as an hour of deviation.
weights: {sets: 3600}

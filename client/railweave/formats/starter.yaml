# A Railweave problem: a made-up branch line. Change it into yours, then:
#
#   railweave solve THIS-FILE --out result.json
#
# Times are 6:05 or 06:05:30, and go on past midnight: 25:10. Durations have a unit: 90s, 3 min.
# For completion in an editor, save the output of `railweave schema` and point the editor at it.

name: Branch line
time_step: 1 min          # every time in the timetable is a multiple of this
horizon: 6:00-10:00       # all trains depart and arrive within it

# For the stations and sections that do not give their own.
defaults:
  headway: 3 min          # between two trains in one direction
  crossing_headway: 1 min # on single track, before a train may enter from the other end
  track_headway: 2 min    # between two trains on one station track
  min_dwell: 1 min        # the shortest stop

# A station that lists no tracks holds any number of trains. km is for diagrams.
stations:
  - {id: AS, name: Ashford, km: 0, load_s_per_unit: 20}
  - {id: BR, name: Brook, km: 9, tracks: [1, 2]}
  - {id: CL, name: Cole Loop, km: 17, tracks: [1, 2]}
  - {id: DA, name: Dale, km: 28, unload_s_per_unit: 20}

# A section serves both directions, on a track each unless it is single track.
sections:
  - {from: AS, to: BR}
  - {from: BR, to: CL, single_track: true}
  - {from: CL, to: DA, single_track: true, closures: [6:00-6:20]}

train_types:
  - id: local
    accelerate: 1 min     # added to a run that starts from a stop
    running_times:        # each holds in both directions
      - {from: AS, to: BR, min: 6 min, max: 8 min}
      - {from: BR, to: CL, min: 6 min, max: 8 min}
      - {from: CL, to: DA, min: 8 min, max: 10 min}
    formations:           # the solver picks one for each train
      - {id: 2 cars, seats: 120, cost: 400}
      - {id: 3 cars, seats: 190, cost: 600}
  - id: freight
    accelerate: 2 min
    brake: 1 min          # added to a run that ends in a stop
    running_times:
      - {from: AS, to: BR, min: 10 min, max: 12 min}
      - {from: BR, to: CL, min: 9 min, max: 11 min}
      - {from: CL, to: DA, min: 13 min, max: 15 min}
    formations:
      - {id: 12 wagons, freight_units: 24, cost: 1200}

# A route names the stops. The stations between them are filled in, and passed.
trains:
  - id: Local 1
    type: local
    route:
      - {station: AS, departure: {earliest: 6:30, latest: 6:50, preferred: 6:40}}
      - BR
      - {station: CL, stop: optional}   # required (the default), optional or never
      - {station: DA, arrival: {latest: 9:00}}
  - id: Local 2
    type: local
    importance: 2         # its minutes count double
    route:
      - {station: DA, departure: 6:45}  # exactly then
      - BR
      - AS
  - id: Goods 91
    type: freight
    cancel_penalty: 20000 # the price of leaving it out; without one, a train must run
    stop_between: optional # it may wait for other trains on its way
    route:
      - {station: AS, departure: 6:15-8:00}
      - DA

# What is to be carried. Without an unserved_penalty for each unit, all of it must be.
demands:
  - {id: commuters, kind: passenger, origin: DA, destination: AS, amount: 150, arrival: {latest: 7:30}}
  - {id: timber, kind: freight, origin: AS, destination: DA, amount: 18, unserved_penalty: 500}

# What the solver minimises: seconds of travel, seconds from preferred times, and the formations' cost.
weights: {travel_time: 1, deviation: 1, operating_cost: 1}

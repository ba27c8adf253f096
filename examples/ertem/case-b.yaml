# Case B of Ertem & Keskin Özcan (2016), "Freight transportation using high-speed train systems",
# Transportation Letters: a freight unit is coupled to a passenger train for part of the way.
#
# The paper names this case and does not solve it. The network, the rules, the types' running times and the
# passenger tours of scenario 13 are the paper's. What is marked as assumed is not.

name: Ertem & Keskin Özcan (2016), Case B
time_step: 1 min
period: 24 h  # The same timetable every day.
horizon: 5:00-23:20
defaults: {departure_headway: 15 min, arrival_headway: 20 min, min_dwell: 45 min}
weights: {makespan: 1, travel_time: 0}  # The last train is home as early as it can be.

# With no tracks listed, a station has room for all trains.
stations:
  - {id: A, name: Ankara}
  - {id: E, name: Eskişehir}
  - {id: K, name: Konya}
  - {id: I, name: İstanbul}
  - {id: S, name: Sivas}

sections:
  - {from: A, to: E}
  - {from: A, to: K}
  - {from: E, to: I}
  - {from: A, to: S}

train_types:
  - id: passenger
    running_times:
      - {from: A, to: E, min: 90 min, max: 90 min}
      - {from: A, to: K, min: 115 min, max: 115 min}
      - {from: E, to: I, min: 105 min, max: 105 min}
      - {from: A, to: S, min: 170 min, max: 170 min}
  - id: freight
    running_times:
      - {from: A, to: E, min: 120 min, max: 120 min}
      - {from: A, to: K, min: 155 min, max: 155 min}
      - {from: E, to: I, min: 145 min, max: 145 min}
      - {from: A, to: S, min: 230 min, max: 230 min}

# Assumed: a coupled train takes the times of Case A, and a unit by itself those of Case C. Coupling and parting
# fit into the 45 minutes of a stop.
trains:
  - id: P1
    type: passenger
    calls: [A, &to_eskisehir {station: E, running: {min: 100 min, max: 100 min}}, I, E, A]
  - {id: P2, type: passenger, calls: [A, E, I, E, A]}
  - {id: P3, type: passenger, calls: [A, E, I, E, A]}
  - id: P4
    type: passenger
    calls: [A, K, A, &to_sivas {station: S, running: {min: 190 min, max: 190 min}}, A]
  # Assumed: the two units, their tours and their hosts. Each is taken out, and comes home by itself.
  - {id: F5, type: freight, calls: [A, *to_eskisehir, A]}
  - {id: F6, type: freight, calls: [A, *to_sivas, A]}

couplings:
  - {host: P1, unit: F5, from: A, to: E}
  - {host: P4, unit: F6, from: A, to: S}

# Case C of Ertem & Keskin Özcan (2016), "Freight transportation using high-speed train systems",
# Transportation Letters: freight has its own trains, after the passenger trains.
#
# The rules, times and tours are those of the paper's scenario 13, which leaves 220 minutes of the day.

name: Ertem & Keskin Özcan (2016), Case C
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

trains:
  - {id: P1, type: passenger, calls: [A, E, I, E, A]}
  - {id: P2, type: passenger, calls: [A, E, I, E, A]}
  - {id: P3, type: passenger, calls: [A, E, I, E, A]}
  - {id: P4, type: passenger, calls: [A, K, A, S, A]}
  - {id: F5, type: freight, calls: [A, E, I, E, A]}
  - {id: F6, type: freight, calls: [A, K, A, S, A]}

orders:
  - {before: [P1, P2, P3, P4], after: [F5, F6]}

# Case A of Ertem & Keskin Özcan (2016), "Freight transportation using high-speed train systems",
# Transportation Letters: one of each train's six cars carries freight.
#
# The rules, times and tours are those of the paper's scenario 21, which leaves 335 minutes of the day.

name: Ertem & Keskin Özcan (2016), Case A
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
  - id: mixed
    running_times:
      - {from: A, to: E, min: 100 min, max: 100 min}
      - {from: A, to: K, min: 125 min, max: 125 min}
      - {from: E, to: I, min: 120 min, max: 120 min}
      - {from: A, to: S, min: 190 min, max: 190 min}

trains:
  - {id: M1, type: mixed, calls: [A, E, I, E, A]}
  - {id: M2, type: mixed, calls: [A, E, I, E, A]}
  - {id: M3, type: mixed, calls: [A, E, I, E, A]}
  - {id: M4, type: mixed, calls: [A, K, A, S, A]}
  - {id: M5, type: mixed, calls: [A, K, A, S, A]}
  - {id: M6, type: mixed, calls: [A, K, A, S, A]}

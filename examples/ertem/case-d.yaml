# Case D of Ertem & Keskin Özcan (2016), "Freight transportation using high-speed train systems",
# Transportation Letters: freight trains run independently of the passenger trains.
#
# The paper names this case and does not solve it. The network, the rules, the passenger trains' running times
# and their tours of scenario 13 are the paper's. What is marked as assumed is not.

name: Ertem & Keskin Özcan (2016), Case D
time_step: 1 min
period: 24 h  # The same timetable every day.
horizon: 5:00-36:00  # Assumed: freight runs on through the night, and is home by noon.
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
  # Passenger trains keep to the paper's day. Assumed: P4 takes its first departure, at 05:00.
  - {id: P1, type: passenger, calls: [A, E, I, E, &home {station: A, arrival: {latest: 23:20}}]}
  - {id: P2, type: passenger, calls: [A, E, I, E, *home]}
  - {id: P3, type: passenger, calls: [A, E, I, E, *home]}
  - {id: P4, type: passenger, calls: [{station: A, departure: 5:00}, K, A, S, *home]}
  # Assumed: freight trains take the times of Case C, and set out in the evening. F6 could leave Ankara for
  # Konya at 29:00, but that is when the next day's P4 does.
  - {id: F5, type: freight, calls: [&evening {station: A, departure: {earliest: 19:50}}, E, I, E, A]}
  - {id: F6, type: freight, calls: [*evening, S, A, K, A]}

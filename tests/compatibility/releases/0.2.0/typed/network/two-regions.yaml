name: Two regions
stations:
  - {id: West, name: Westport, x_km: 0, y_km: 10}
  - {id: Alder, x_km: -15, y_km: 35}
  - {id: Brook, x_km: 40, y_km: 10}
  - {id: East, x_km: 220, y_km: 15}
  - {id: Ivy, x_km: 245, y_km: 40}
yards:
  - {station: West, sorting_tracks: 6, capacity_wagons: 700, main_cost: 300, satellite_cost: 100, wagon_cost: 0.5}
  - {station: East, main_cost: 310, main_sorting: 2 h, satellite_sorting: 1 h, accumulation_hours: 10}
  - {station: Brook, satellite_cost: 40, satellite_only: true}
lines:
  - {from: West, to: Alder, length: 30 km}
  - {from: West, to: Brook, length: 44 km}
  - {from: Brook, to: East, length: 186 km, capacity_wagons: 180}
  - {from: East, to: Ivy, length: 36 km}
  - {from: Ivy, to: Brook, length: 260 km, one_way: true}
flows:
  - {origin: West, destination: East, wagons: 48, name: containers}
  - {origin: Alder, destination: Ivy, wagons: 22, wagon_length: 20 m, wagon_weight: 80 t}
  - {origin: Ivy, destination: Brook, wagons: 12, empty: true}
hierarchy: [{station: Alder, role: base station, parent: West}]
technology: night jump
wagon_sizes: {length: 16 m, loaded_weight: 62 t, empty_weight: 21 t}
pickup_trains: {speed: 35 km/h, run_cost: 10, km_cost: 0.8}
feeder_trains: {max_wagons: 25, run_cost: 10, km_cost: 0.4}
direct_trains: {max_length: 700 m, max_weight: 1800 t, run_cost: 10, km_cost: 0.4}
wagon_hour_cost: 1.5
night_jump: {evening_cutoff: "18:30", morning_cutoff: "4:00", reach: 3 h}

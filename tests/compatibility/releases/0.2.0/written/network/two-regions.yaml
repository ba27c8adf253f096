name: Two regions
stations:
- {id: West, name: Westport, x: 0 km, y: 10 km}
- {id: Alder, x: -15 km, y: 35 km}
- {id: Brook, x: 40 km, y: 10 km}
- {id: East, x: 220 km, y: 15 km}
- {id: Ivy, x: 245 km, y: 40 km}
yards:
- {station: West, sorting_tracks: 6, capacity_wagons: 700, main_cost: 300, satellite_cost: 100, wagon_cost: 0.5}
- {station: East, main_cost: 310, main_sorting: 120 min, satellite_sorting: 60 min, accumulation_hours: 10}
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
hierarchy:
- {station: Alder, role: base_station, parent: West}
technology: night_jump
wagon_sizes: {length: 16 m, loaded_weight: 62 t, empty_weight: 21 t}
pickup_trains: {speed: 35 km/h, run_cost: 10, km_cost: 0.8}
feeder_trains: {max_wagons: 25, run_cost: 10, km_cost: 0.4}
direct_trains: {max_length: 700 m, max_weight: 1800 t, run_cost: 10, km_cost: 0.4}
wagon_hour_cost: 1.5
night_jump: {evening_cutoff: '18:30', morning_cutoff: '04:00', reach: 180 min}

# A made-up diesel locomotive with 18 wagons.
name: Freight
mass: 480 t
freight: 620 t
length: 330 m
max_speed: 100 km/h
rotating_mass_factor: 1.05
traction:
  effort:
    - [0 km/h, 300 kN]
    - [20 km/h, 280 kN]
    - [30 km/h, 230 kN]
    - [45 km/h, 160 kN]
    - [70 km/h, 103 kN]
    - [100 km/h, 72 kN]
resistance:
  per_weight: {a: 1.4, c: 0.0003}      # per mille of the loaded weight
  starting: 5 permille
braking: {force: 420 kN, safety_factor: 0.8}

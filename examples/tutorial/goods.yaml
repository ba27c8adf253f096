# A made-up diesel locomotive with twelve wagons.
name: Goods
mass: 340 t
freight: 420 t
length: 230 m
max_speed: 80 km/h
rotating_mass_factor: 1.05
traction: {starting_force: 260 kN, power: 1400 kW}
resistance:
  per_weight: {a: 1.4, c: 0.0003}     # per mille of the loaded weight
  starting: 5 permille
braking: {deceleration: 0.3 m/s2}

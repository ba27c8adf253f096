# A made-up electric multiple unit.
name: Regional
mass: 130 t
length: 74 m
max_speed: 160 km/h
seats: 220
rotating_mass_factor: 1.08
traction: {starting_force: 170 kN, power: 2 MW}
resistance:
  newtons: {a: 1500, b: 12, c: 0.35}   # a + b v + c v^2, with v in km/h
braking: {deceleration: 0.7 m/s2, safety_factor: 0.8}

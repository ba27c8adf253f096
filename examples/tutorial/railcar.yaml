# A made-up diesel railcar.
name: Railcar
mass: 70 t
length: 42 m
max_speed: 120 km/h
seats: 120
rotating_mass_factor: 1.08
traction: {starting_force: 90 kN, power: 630 kW}
resistance:
  newtons: {a: 1100, b: 9, c: 0.28}   # a + b v + c v^2, with v in km/h
braking: {deceleration: 0.7 m/s2}

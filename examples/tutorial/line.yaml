# A made-up line that climbs from the coast.
name: Fell line
stations:
  - {id: Quay, position: 0 km}
  - {id: Weir, position: 9.2 km}
  - {id: Heath, position: 19.5 km}
  - {id: Fell, position: 28 km}
speed_limits:   # from, speed
  - [0 km, 50 km/h]
  - [1 km, 100 km/h]
  - [12 km, 70 km/h]
  - [15 km, 100 km/h]
gradients:      # from, slope
  - [0 km, 0]
  - [2 km, 4 permille]
  - [10 km, 12 permille]
  - [19 km, 0]
  - [21 km, 6 permille]

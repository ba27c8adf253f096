# A made-up line over a pass.
name: Moor line
stations:
  - {id: Harbour, position: 0 km}
  - {id: Mill, position: 9.4 km, dwell: 45 s}
  - {id: Summit, position: 21 km, stop: optional}
  - {id: Lakeside, position: 34.2 km}
speed_limits:   # from, speed
  - [0 km, 60 km/h]
  - [1.2 km, 140 km/h]
  - [13 km, 80 km/h]
  - [15.5 km, 120 km/h]
  - [24 km, 160 km/h]
  - [32.8 km, 60 km/h]
gradients:      # from, slope
  - [0 km, 0]
  - [2 km, 5 permille]
  - [8.6 km, 0]
  - [10 km, 1.4%]
  - [20.2 km, 0]
  - [21.8 km, -1 in 80]
  - [31 km, 0]
curves:         # from, to, radius
  - [13 km, 14.1 km, 400 m]
  - [14.4 km, 15.5 km, 450 m]
markers:
  - {name: Tunnel cleared, position: 18.3 km, tail: true}

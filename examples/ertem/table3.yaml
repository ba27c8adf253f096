# The 21 scenarios of the paper's Table 3, in its order:
#
#   railweave study examples/ertem/network.yaml examples/ertem/table3.yaml

base: no
measures: no

axes:
  - name: traffic
    variations:
      - {name: passengers, remove: [trains.type=mixed, trains.type=freight]}
      - {name: Case C, remove: trains.type=mixed}
      - {name: Case A, remove: [trains.type=passenger, trains.type=freight]}

  - name: tours
    variations:
      - name: EK
      - name: IK
        set:
          trains.*.route: [A, E, I, E, A, K, A]
      - name: IKS
        set:
          trains.*.route: [A, E, I, E, A, K, A, S, A]
      - name: mostly I, or K
        set:
          trains.*west, *either.route: &istanbul [A, E, I, E, A]
          trains.*east.route: &konya [A, K, A]
      - name: half I, half K
        set:
          trains.*west.route: *istanbul
          trains.*east, *either.route: *konya
      - name: mostly I, or KS
        set:
          trains.*west, *either.route: *istanbul
          trains.*east.route: &konya-sivas [A, K, A, S, A]
      - name: half I, half KS
        set:
          trains.*west.route: *istanbul
          trains.*east, *either.route: *konya-sivas

# Variations of the branch line that `railweave init` writes:
#
#   railweave init line.yaml
#   railweave study line.yaml examples/studies/branch-line.yaml

measures:
  sets: {min_turnaround: 5 min}

variations:
  - name: As planned

  - name: Double track
    set:
      sections.*.single_track: no
    remove: sections.*.crossing_headway

  - name: Works at Brook
    add:
      sections.AS-BR.closures: 6:55-8:30

  - name: Second goods train
    copy:
      trains.Goods 91: Goods 93
    shift:
      trains.Goods 93: +30 min

axes:
  - name: timber
    scale: demands.timber.amount
    values: [100%, 250%]

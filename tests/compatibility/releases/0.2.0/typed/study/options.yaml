description: Every kind of edit and of path
base: no
variations:
  - name: Rebuilt
    copy: {"trains[091]": "093"}
    remove: [orders, sections.AS-BR.crossing_headway, sections.lower.one_train_at_a_time]
    add: {sections.BR-CO.closures: 11:00-11:30}
    set:
      sections.*.single_track: no
      'trains[type=local][0].calls[-1].min_dwell': 2 min
    shift: {"trains[093]": +30 min}
axes:
  - name: timber
    scale: demands.timber.amount
    values: [50%]

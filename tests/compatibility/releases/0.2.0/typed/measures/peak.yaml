variations: [{name: Double track, set: {sections.*.single_track: no, sections.*.one_train_at_a_time: no}}]
measures:
  sets: {min_turnaround: 10 min, empty_runs: yes}
  punctuality: {days: 200, disturbances: [{place: start, chance: 0.2, mean: 5 min}]}
  capacity: no

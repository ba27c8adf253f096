now: 7:30
closures: [{section: fast, start: 10:00, end: 10:30}]
short_turns: [{train: R1, station: J, visit: 1, return_train: R2, min_wait: 4 min}]
terminations: [{train: R3, station: J, visit: 1}]

now: 8:02
day: tuesday
failures: [{train: R1, duration: 5 min}]
closures: [{from: J, to: E, toward: E, end: 8:35, wrong_line: 3 min, crossing_headway: 2 min}]
slowdowns: [{section: slow, extra: 2 min}]
track_closures: [{station: J, track: 2, start: 10:00, end: 10:30}]
diversions: [{train: R3, alternative: by N}]
skipped_stops: [{train: R2, station: J, visit: 1}]
allow_diversions: true
prices: {diversion: 300, missed_stop: 1800}

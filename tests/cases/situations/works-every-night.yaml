# The track toward B is shut every night. The sleeper takes the other after midnight, and the mail train of the
# next day waits seven minutes for it.
time_step: 1 min
period: 24 h
defaults: {headway: 3 min}
stations: [{id: A}, {id: B}]
sections:
  - {from: A, to: B, wrong_line: 5 min, crossing_headway: 2 min, closures: [{start: 0:00, end: 4:00, toward: B}]}
trains:
  - {id: Sleeper, calls: [{station: A, departure: 24:30}, {station: B, running: {min: 10 min}}]}
  - {id: Mail, calls: [{station: B, departure: {earliest: 0:40, preferred: 0:40}}, {station: A, running: {min: 10 min}}]}

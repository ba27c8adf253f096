# The line beyond Cole is blocked, for the timetable of network.yaml.
# The locals turn on either side and swap their sets' work. The expresses may go round.

now: 8:05
closures:
  - {from: CO, to: DA, end: 9:15}
short_turns:
  - {train: Down 8, station: CO, return_train: Up 8}
  - {train: Up 8, station: DA, return_train: Down 8}
allow_diversions: true

# Departures cross arrivals in the throat. Out cannot slip out ahead of Back, just before In arrives, so it follows.
# Back is In's own set, so it need not wait for that arrival.
time_step: 1 min
defaults: {headway: 3 min}
stations:
  - {id: A}
  - {id: T, route_conflicts: [{first: {event: arrival}, second: {event: departure}, headway: 4 min}]}
sections: [{from: A, to: T}]
train_types: [{id: local, running_times: [{from: A, to: T, min: 10 min, max: 10 min}]}]
trains:
  - {id: In, type: local, calls: [{station: A, departure: 8:00}, T]}
  - {id: Back, type: local, calls: [{station: T, departure: 8:11}, A]}
  - {id: Out, type: local, calls: [{station: T, departure: {earliest: 8:08, preferred: 8:10}}, A]}
turnarounds: [{from: In, to: Back, min_wait: 1 min}]

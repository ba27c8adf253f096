now: 7:05
delays: [{train: Down 7, station: BR, visit: 1, delay: 4 min}]
reports: [{train: Down 7, station: AS, departure: 7:01}]
closures: [{from: BR, to: CO, start: 9:30, end: 9:45}]
slowdowns: [{from: AS, to: BR, extra: 2 min, end: 9:00, trains: [Up 7]}]
added_trains: [{id: Down 10, type: local, route: [{station: AS, departure: 10:30-11:00}, CO]}]
added_demands: [{id: trippers, kind: passenger, origin: AS, destination: CO, amount: 12}]
withdrawn_trains: ["091"]
pinned_times: [{train: Down 8, station: AS, departure: 8:06}]
pinned_tracks: [{train: Down 8, station: BR, track: 1}]
pinned_loads: [{demand: shoppers, train: Down 8}]
allow_extra_stops: true
demand_grace: 30 min
prices: {shift: 2, track_change: 10, cancellation: 90000, unserved: 100}

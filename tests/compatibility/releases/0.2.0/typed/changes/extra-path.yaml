pin_all: true
pin_from: 8:00
pinned_trains: [Down 8]
release_pins: true
added_trains: [{id: "093", type: goods, route: [{station: AS, departure: 9:00-9:30}, CO]}]

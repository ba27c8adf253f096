"""Passengers from A to D, who change at B and at C. A run takes 600 s, and a change 240 s."""

from railweave_service.domain.timetable import Load
from tests.builders import at, formation, line, passengers, path, train, train_type

UNIT = train_type("unit", formation("set", 100))
CHANGE = {"passenger_transfer_s": 240}
# Each leaves as soon as the passengers of the one before can be aboard.
RELAY = {"first": ("AB", 0), "second": ("BC", 840), "third": ("CD", 1680)}


def hubs(runs=RELAY, *demands, **fields):
    """`runs` has each train's route and its departure, as a time or a window."""
    trains = (
        train(name, route, type="unit", departs=at(departs) if isinstance(departs, int) else departs)
        for name, (route, departs) in runs.items()
    )
    given = {"train_types": [UNIT], "demands": list(demands or [through()]), "B": CHANGE, "C": CHANGE}
    return line("ABCD", *trains, **given | fields)


def through(amount=10, **fields):
    return passengers("through", "A", "D", amount) | fields


def paths(runs=RELAY):
    return [
        path(name, route, time_s, time_s + 600, formation="set") for name, (route, time_s) in runs.items()
    ]


def journey(trains=RELAY, amount=10, periods=None, name="J"):
    periods = periods or [None] * len(trains)
    return [Load("through", each, amount, 0, 1, name, n) for each, n in zip(trains, periods, strict=True)]

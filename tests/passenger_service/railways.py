"""Timetables for passengers, with the problems that allow exactly them."""

from railweave_service.domain.days import WEEKDAYS
from railweave_service.passenger_service import assess
from tests.builders import (
    MAY_STOP,
    formation,
    network,
    parse_problem,
    path,
    section,
    timetable,
    train,
    train_type,
)

MINUTE, HOUR, DAY = 60, 3600, 86_400
TRANSFER_S = 4 * MINUTE
WORKDAYS, WEEKEND = [day.value for day in WEEKDAYS[:5]], [day.value for day in WEEKDAYS[5:]]


def run(name, route, *minutes, **fields):
    """A train and its path. It stops everywhere, for no time unless its minutes are a pair."""
    pairs = (at if isinstance(at, tuple) else (at, at) for at in minutes)
    times = [(arrival * MINUTE, departure * MINUTE) for arrival, departure in pairs]
    planned = train(name, route, (MINUTE, None), type="unit", **dict.fromkeys(route[1:-1], MAY_STOP) | fields)
    return planned, path(name, route, *times, formation="single")


def railway(runs, *demands, links=("AH", "HB", "HC", "AB"), seats=200, **fields):
    """Passengers may change at H. Returns the problem's data and the paths."""
    trains, paths = zip(*runs, strict=True)
    data = network(
        [section(*link, headway_s=0) for link in links],
        *trains,
        train_types=[train_type("unit", formation("single", seats=seats))],
        demands=list(demands),
        **{"H": {"passenger_transfer_s": TRANSFER_S}} | fields,
    )
    return data, paths


def service_of(data, paths, *loads):
    return assess(parse_problem(data), timetable(*paths, *loads))


def missed_of(data, paths, *loads):
    return [each for station in service_of(data, paths, *loads).interchanges for each in station.missed]

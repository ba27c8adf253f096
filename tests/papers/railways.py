"""A small line with timetables for it, which need no search."""

from railweave import read_problem
from railweave.formats.times import clock_text, parse_clock
from railweave.v1.timetable_pb2 import Path, Timetable

NAMES = {"A": "Ashford", "B": "Brook", "C": "Cole", "D": "Dale"}


def problem_of(trains, *, sections=("AB", "BC", "CD"), names=NAMES, **more):
    """Each train is its route, such as ABcD with small letters where it passes, or a dict with one."""

    def train(name, route, **fields):
        calls = [
            {"station": each.upper(), "stop": "required" if each.isupper() else "never"} for each in route
        ]
        return {"id": name, "type": "local", "calls": calls, **fields}

    stations = sorted({station for ends in sections for station in ends})
    runs = [{"from": a, "to": b, "min": "20 min" if a + b == "CD" else "10 min"} for a, b in sections]
    tree = {
        "time_step": "1 min",
        "defaults": {"headway": "2 min", "min_dwell": "1 min"},
        "stations": [{"id": each, "name": names.get(each, "")} for each in stations],
        "sections": [{"from": a, "to": b} for a, b in sections],
        "train_types": [{"id": "local", "running_times": runs}],
        "trains": [
            train(name, **each) if isinstance(each, dict) else train(name, each)
            for name, each in trains.items()
        ],
    }
    return read_problem(tree | more)


def timetable_of(paths):
    """Each is as `told` gives it: A 7:00, B 7:10-7:11, c 7:21."""
    timetable = Timetable()
    for train, calls in paths.items():
        path = timetable.paths.add(train=train, cancelled=not calls)
        for station, times in map(str.split, filter(None, calls.split(", "))):
            both = list(map(parse_clock, times.split("-")))
            path.calls.add(
                station=station.upper(), stops=station.isupper(), arrival_s=both[0], departure_s=both[-1]
            )
    return timetable


def told(path: Path):
    return ", ".join(
        f"{call.station if call.stops else call.station.lower()} "
        + "-".join(dict.fromkeys(clock_text(t).removeprefix("0") for t in (call.arrival_s, call.departure_s)))
        for call in path.calls
    )

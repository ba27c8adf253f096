"""Parallel lines, the wrong line, junctions, short loops and other routes, for the capacity tests."""

from itertools import pairwise

from tests.builders import (
    PASSES,
    formation,
    section,
    tracks,
    train,
    train_type,
)
from tests.capacity.lines import timed

TRIANGLE = [section(*ends) for ends in ("AB", "AC", "CB")]
DIVERTED = timed("T", "ACB", 3, (13, 13), 23)._replace(alternative="round")
BRANCH = train("branch", "WJN", J=PASSES)
CROSSING = timed("branch", "WJN", 5, 15, 25)
LOOP = tracks({"id": "main", "use": "TRACK_USE_PASS"}, {"id": "loop", "length_m": 400})
CARS = [train_type("goods", formation("long", cost=1) | {"length_m": 700}, formation("short", cost=2))]
FAST = train("fast", "ABC", 300, B=PASSES)


def closure(start, end, **fields):
    return {"start_s": 60 * start, "end_s": 60 * end, **fields}


def four_tracks(stations):
    return [section(a, b, id=f"{name} {a}{b}") for a, b in pairwise(stations) for name in ("fast", "slow")]


def on(path, *names):
    """The path with these lines: one for all its runs, or one for each."""
    calls = list(path.calls)
    for index, name in enumerate(names * (len(calls) - 1) if len(names) == 1 else names, start=1):
        ends = "".join(sorted(call.station for call in calls[index - 1 : index + 1]))
        calls[index] = calls[index]._replace(section=name and f"{name} {ends}")
    return path._replace(calls=tuple(calls))


def worked(*closures):
    return [section("A", "B", wrong_line_s=120, crossing_headway_s=120, closures=list(closures))]


def flat_junction(headway_s=300):
    """Trains from W to N cross those from E."""
    first = {"event": "EVENT_DEPARTURE", "from_station": "W", "to_station": "N"}
    conflict = {"first": first, "second": {"event": "EVENT_ARRIVAL", "from_station": "E"}}
    return {
        "sections": [section(*ends) for ends in ("WJ", "JE", "JN")],
        "J": {"route_conflicts": [conflict | {"headway_s": headway_s}]},
    }


def with_alternative(name, own, other, **fields):
    return train(name, own, **fields) | {
        "alternatives": [{"id": "round", "calls": train("", other)["calls"]}]
    }


def throat(headway_s):
    arrival = {"event": "EVENT_ARRIVAL"}
    return {"route_conflicts": [{"first": arrival, "second": arrival, "headway_s": headway_s}]}

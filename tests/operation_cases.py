"""Timetables whose sets and buffers are worked out by hand, each with a problem that allows no other."""

from typing import NamedTuple

from railweave_service.domain.problem import DAY_S
from railweave_service.domain.timetable import Timetable
from tests.builders import (
    RUN_S,
    arrival,
    at,
    closure,
    conflict,
    departure,
    formation,
    line,
    network,
    over,
    path,
    section,
    timetable,
    tracks,
    train,
    train_type,
)
from tests.test_days import on

TURN = {"min_turnaround_s": 300}
HOUR = {"period_s": 3600}
KINDS = [
    train_type("unit", formation("short"), formation("long")),
    train_type("dear", set_cost=2.5),
    train_type("free", set_cost=0),
]


class Case(NamedTuple):
    data: dict
    timetable: Timetable
    # The sets at their set_cost, or the seconds of shortfall.
    amount: float


def run(name, route, start_s, run_s=RUN_S, on_track=None, **fields):
    """A train that stops for no time, and its path."""
    times_s = [(start_s + run_s * call,) * 2 for call in range(len(route))]
    calls = {station: {"max_dwell_s": 0} for station in route}
    calls |= {station: calls[station] | {"track": track} for station, track in (on_track or {}).items()}
    return (
        train(name, route, run_s, departs=at(start_s), **calls, **fields),
        path(name, route, *times_s, formation=fields.get("formation", ""), **(on_track or {})),
    )


def case(amount, weights, runs, links, fields):
    trains, paths = zip(*runs, strict=True)
    fields = {"weights": {"travel_time": 0, **weights}, **fields}
    data = network(links, *trains, **fields) if links else line("ABC", *trains, **fields)
    return Case(data, timetable(*paths), amount)


def sets(amount, *runs, **fields):
    return case(amount, {"sets": 1000}, runs, None, {"B": TURN, "train_types": KINDS, **fields})


def buffers(amount, *runs, links=None, **fields):
    return case(amount, {"buffer_s": 180, "buffer_shortfall": 2}, runs, links, fields)


def turn(first, second, **fields):
    return {"turnarounds": [{"from_train": first, "to_train": second, **fields}]}


def coupled(start, end):
    return {"couplings": [{"host": "a", "unit": "b", "from_station": start, "to_station": end}]}


def wrong(whole):
    return whole[0], over(whole[1], wrong_line=True)


OUT = run("a", "AB", 0)
SHORT, LONG = ({"type": "unit", "formation": name} for name in ("short", "long"))
SETS = {
    "turns just in time": sets(1, OUT, run("b", "BA", 900)),
    "turns a second too late": sets(2, OUT, run("b", "BA", 899), time_step_s=1),
    "turns a step too late": sets(2, OUT, run("b", "BA", 840)),
    "never runs empty": sets(2, OUT, run("b", "AB", 7200)),
    "keeps its type": sets(3.5, run("a", "AB", 0, type="dear"), run("b", "BA", 900)),
    "is not counted": sets(1, OUT, run("b", "BA", 0, type="free")),
    "keeps its formation": sets(2, run("a", "AB", 0, **SHORT), run("b", "BA", 900, **LONG)),
    "has the same formation": sets(1, run("a", "AB", 0, **LONG), run("b", "BA", 900, **LONG)),
    "own turnaround is shorter": sets(1, OUT, run("b", "BA", 600), **turn("a", "b")),
    "own turnaround holds": sets(2, OUT, run("b", "BC", 900), run("c", "BA", 3600), **turn("a", "c")),
    "wings part and join": sets(
        2,
        run("a", "ABC", 0),
        run("b", "AB", 0),
        run("c", "CB", 1200),
        run("d", "BA", 900),
        **coupled("A", "B"),
    ),
    "round in an hour": sets(1, run("a", "AB", 3000), run("b", "BA", 300), **HOUR),
    "round in two hours": sets(2, run("a", "AB", 3000), run("b", "BA", 240), **HOUR),
    "runs for longer than the period": sets(3, run("a", "AB", 60, 4800), run("b", "BA", 5160, 4800), **HOUR),
    "waits a period as told": sets(2, OUT, run("b", "BA", 900), **HOUR, **turn("a", "b", periods_later=1)),
    "waits for the next repetition": sets(2, OUT, run("b", "BA", 540), **HOUR, **turn("a", "b")),
}

SINGLE = [section("A", "B", single_track=True)]
ALONE = [section("A", "B", single_track=True, one_train_at_a_time=True)]
CLOSED = [section("A", "B", crossing_headway_s=120, wrong_line_s=0, closures=[closure(0, 9000, "B")])]
PLATFORMS = {"B": tracks("1", "2")}
JUNCTION = {"B": {"route_conflicts": [conflict(arrival("A"), departure(None, "C"))]}}
BUFFERS = {
    "follows with the whole buffer": buffers(0, OUT, run("b", "AB", 300)),
    "follows a step short": buffers(60, OUT, run("b", "AB", 240)),
    "follows a second short": buffers(1, OUT, run("b", "AB", 299), time_step_s=1),
    "catches up": buffers(120, OUT, run("b", "AB", 600, 180)),
    "falls behind": buffers(120, OUT, run("b", "AB", 180, 1200)),
    "each pair counts": buffers(420, OUT, run("b", "AB", 120), run("c", "AB", 240)),
    "each section counts": buffers(120, run("a", "ABC", 0), run("b", "ABC", 240)),
    "follows the other way": buffers(60, run("a", "BA", 0), run("b", "BA", 240), run("c", "AB", 0)),
    "follows only the other way": buffers(60, run("a", "BA", 0), run("b", "BA", 240)),
    "has a headway off the step": buffers(120, OUT, run("b", "AB", 240), links=[section("A", "B", 130)]),
    "passes on double track": buffers(0, OUT, run("b", "BA", 600)),
    "crosses": buffers(120, OUT, run("b", "BA", 780), links=SINGLE),
    "crosses after a long headway": buffers(
        60, OUT, run("b", "BA", 1620), links=[SINGLE[0] | {"crossing_headway_s": 900}]
    ),
    "waits for the section": buffers(120, OUT, run("b", "AB", 780), links=ALONE),
    "crosses one on the wrong line": buffers(120, wrong(OUT), run("b", "BA", 780), links=CLOSED),
    "takes the wrong line after another": buffers(
        120, run("b", "BA", 0), wrong(run("a", "AB", 780)), links=CLOSED
    ),
    "follows on the wrong line": buffers(60, wrong(OUT), wrong(run("b", "AB", 240)), links=CLOSED),
    "takes the same track": buffers(
        60, run("a", "AB", 0, on_track={"B": "1"}), run("b", "CB", 240, on_track={"B": "1"}), **PLATFORMS
    ),
    "takes a track with no headway": buffers(
        60,
        run("a", "AB", 0, on_track={"B": "1"}),
        run("b", "CB", 120, on_track={"B": "1"}),
        B=tracks("1", headway_s=0),
    ),
    "takes another track": buffers(
        0, run("a", "AB", 0, on_track={"B": "1"}), run("b", "CB", 240, on_track={"B": "2"}), **PLATFORMS
    ),
    "crosses a junction": buffers(60, OUT, run("b", "BC", 840), **JUNCTION),
    "crosses a junction first": buffers(120, OUT, run("b", "BC", 420), **JUNCTION),
    "is no conflict at a junction": buffers(60, OUT, run("b", "AB", 300, 540), run("c", "BC", 0), **JUNCTION),
    "is one set": buffers(0, OUT, run("b", "BA", 600), links=SINGLE, **turn("a", "b")),
    "is coupled": buffers(0, OUT, run("b", "AB", 0), **coupled("A", "B")),
    "meets the next period": buffers(60, run("a", "AB", 3540), run("b", "AB", 7380), **HOUR),
    "meets a far later period": buffers(60, OUT, run("b", "AB", 10560), **HOUR),
    "follows itself": buffers(60, OUT, period_s=240, horizon={"end_s": 1200}),
    "runs on another day": buffers(
        0, run("a", "AB", 0, days=on("1")), run("b", "AB", 120, days=on("2")), period_s=DAY_S
    ),
    "shares two days": buffers(
        180, run("a", "AB", 0, days=on("123")), run("b", "AB", 120, days=on("23")), period_s=DAY_S
    ),
}

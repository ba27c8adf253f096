"""Which other routes are found. A word such as "AXC" stands for sections in a row."""

import json
from itertools import pairwise

import pytest

from railweave import read_problem
from railweave_service.domain.limits import DEFAULT_LIMITS
from railweave_service.domain.validation import problem_errors
from railweave_service.routing import RouteWishes, find_alternatives
from tests.builders import (
    MAY_STOP,
    PASSES,
    left,
    message,
    parse_problem,
    passengers,
    pinned,
    section,
    tracks,
    train,
    was,
)
from tests.cli.commands import run, saved

THROUGH = dict.fromkeys("BCD", MAY_STOP)


def network(*lines, own=None, untimed="", **fields):
    """Each line has the minutes of each of its sections. The train runs along the first."""
    minutes = {ends: each for stations, each in lines for ends in pairwise(stations)}
    times = [
        {"from_station": a, "to_station": b, "min_s": 60 * each}
        for (a, b), each in minutes.items()
        if a + b != untimed
    ]
    names = sorted({name for ends in minutes for name in ends})
    return {
        "stations": [{"id": name, **fields.get(name, {})} for name in names],
        "sections": [section(*ends) for ends in minutes],
        "train_types": [{"id": "goods", "running_times": times}],
        "trains": [train("T", lines[0][0], None, type="goods", **(THROUGH | (own or {})))],
    } | {name: value for name, value in fields.items() if name not in names}


def found(data, closed=(), **wishes):
    problem = parse_problem(data)
    routes = find_alternatives(problem, {"T"}, RouteWishes(**wishes), closed).get("T", [])
    own = problem.trains[0]
    with_routes = own.model_copy(
        update={"alternatives": (*own.alternatives, *(r.alternative for r in routes))}
    )
    trains = with_routes, *problem.trains[1:]
    assert problem_errors(problem.model_copy(update={"trains": trains}), DEFAULT_LIMITS) == ()
    return {"".join(call.station for call in each.alternative.calls): each for each in routes}


MAIN = "ABCDE", 10
LOOPS = MAIN, ("AXC", 12), ("CYE", 11), ("BZD", 16)


def test_the_quickest_come_first():
    routes = found(network(*LOOPS))
    assert [(way, each.alternative.id, each.extra_s, each.stations) for way, each in routes.items()] == [
        ("ABCYE", "via Y", 120, ("C", "Y", "E")),
        ("AXCDE", "via X", 240, ("A", "X", "C")),
        ("ABZDE", "via Z", 720, ("B", "Z", "D")),
    ]
    assert list(found(network(*LOOPS), max_routes=1)) == ["ABCYE"]
    assert list(found(network(*LOOPS), max_extra_s=240)) == ["ABCYE", "AXCDE"]


@pytest.mark.parametrize(("minutes", "is_found"), [(25, True), (26, False)])
def test_a_far_way_round_is_not_sensible(minutes, is_found):
    assert bool(found(network(MAIN, ("AXC", minutes)))) == is_found


def test_a_required_stop_is_missed_only_at_a_price():
    data = network(*LOOPS, own={"D": {}})
    assert list(found(data)) == ["AXCDE", "ABZDE"]
    routes = found(data, missed_stop_cost=50, cost=7)
    assert [(way, each.missed_stops, each.alternative.cost) for way, each in routes.items()] == [
        ("AXCDE", (), 7),
        ("ABZDE", (), 7),
        ("ABCYE", ("D",), 57),
    ]


@pytest.mark.parametrize(
    ("fields", "ways"),
    [
        ({"untimed": "XC"}, []),
        ({"X": tracks({"id": "1", "toward": ["A"]})}, []),
        ({"C": tracks({"id": "1", "reachable_from": ["B"]})}, []),
        ({"A": tracks({"id": "1", "toward": ["B"]})}, []),
        ({"X": tracks({"id": "1", "use": "TRACK_USE_STOP", "length_m": 400}), "own": {"length_m": 401}}, []),
        ({"X": tracks({"id": "1", "length_m": 400}), "own": {"length_m": 401}}, ["AXCDE"]),
    ],
)
def test_it_goes_only_where_the_train_can(fields, ways):
    assert list(found(network(MAIN, ("AXC", 12), **fields))) == ways


def test_a_turn_that_no_track_allows_is_gone_round():
    data = network(MAIN, ("AXYC", 5), ("XZY", 5), Y=tracks({"id": "1", "reachable_from": ["Z"]}))
    assert list(found(data)) == ["AXZYCDE"]


def test_calls_keep_their_wishes_but_not_those_of_the_old_run():
    wish = {"departure": {"preferred_s": 1800}, "running": {"min_s": 900}, **PASSES}
    (route,) = found(network(MAIN, ("AXC", 12), own={"C": wish})).values()
    waiting, joining = route.alternative.calls[1:3]
    assert (route.extra_s, joining.running, joining.departure.preferred_s) == (-60, None, 1800)
    assert (waiting.stop, waiting.technical_stop) == ("STOP_OPTIONAL", True)


@pytest.mark.parametrize(
    ("past", "ways"),
    [
        ({"A": was(0)}, ["ABCYE", "AXCDE", "ABZDE"]),
        ({"A": left(0)}, ["ABCYE", "ABZDE"]),
        ({"A": left(0), "B": left(600, **MAY_STOP)}, ["ABCYE"]),
    ],
)
def test_a_train_turns_off_only_where_it_has_not_been(past, ways):
    assert list(found(network(*LOOPS, own=past, now_s=660))) == ways


def test_links_and_pinned_loads_keep_their_stations():
    data = network(*LOOPS, connections=[{"from_train": "T", "to_train": "U", "station": "B"}])
    data["trains"].append(train("U", "BZ"))
    assert list(found(data)) == ["ABCYE", "ABZDE"]
    data["train_types"][0]["formations"] = [{"id": "cars", "seats": 9}]
    data["demands"] = [passengers("P", "A", "D", 1, pinned_loads=pinned("T", 1, 0, 3))]
    assert list(found(data)) == ["ABZDE"]


def test_a_route_goes_round_every_closed_run():
    assert list(found(network(*LOOPS), {("B", "C")})) == ["AXCDE", "ABZDE"]
    assert list(found(network(*LOOPS), {("B", "C"), ("X", "C")})) == ["ABZDE"]
    (both,) = found(network(*LOOPS), {("A", "B"), ("D", "E")}).values()
    assert (both.alternative.id, "".join(both.stations), both.extra_s) == ("via X and Y", "AXCYE", 360)


@pytest.fixture
def command(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: run(*arguments, f"--server={server.address}")


def test_the_command_writes_routes_that_the_search_then_takes(command):
    data = network(*LOOPS, own={"departs": {"earliest_s": 0, "latest_s": 0}})
    data["sections"][0]["closures"] = [{"start_s": 0, "end_s": 7200}]
    shown = command("routes", saved(message(data)), "--cost", "100", "--out", "more.yaml")
    assert "T      via X         +4 min  A, X, C" in shown.stdout
    assert [each.id for each in read_problem("more.yaml").trains[0].alternatives] == [
        "via Y",
        "via X",
        "via Z",
    ]
    assert "No other route" in command("routes", "more.yaml").stdout
    result = json.loads(command("solve", "more.yaml", "--json").stdout.splitlines()[-1])["result"]
    assert (result["objective"], result["timetable"]["paths"][0]["alternative"]) == (44 * 60 + 100, "via X")


def test_bad_flags_are_named(command):
    refused = command("routes", saved(message(network(*LOOPS))), "--train", "t", "--max-routes", "11")
    assert refused.exit_code == 2
    assert "--train: There is no train 't'. Did you mean 'T'?" in refused.stderr
    assert "--max-routes" in refused.stderr

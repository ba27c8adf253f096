"""R14 and R15: what has happened and what is pinned, in the search, the checker and validation.

A run takes 600 s and every headway is 120 s.
"""

import pytest

from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.timetable import Load
from tests.builders import (
    MAY_STOP,
    PASSES,
    at,
    cancelled,
    formation,
    freight,
    left,
    line,
    parse_problem,
    passengers,
    path,
    pinned,
    section,
    tracks,
    train,
    train_type,
    was,
    window,
)
from tests.checking.judging import assert_breaks, assert_valid, verdict
from tests.situations import PLANNERS

MIXED = train_type("mixed", formation("short", 100, 10, cost=100), formation("long", 200, 20, cost=300))
SOON = window(preferred_s=0)


@pytest.fixture(params=PLANNERS)
def planner(request):
    return request.param


def test_train_inside_a_section_when_it_closes_runs_on_and_the_next_waits(planner):
    trains = train("inside", "AB", A=left(0)), train("next", "AB", departs=SOON)
    closed = section("A", "B", closures=[{"start_s": 300, "end_s": 2100}])
    best = planner.optimum(line("AB", *trains, now_s=300, sections=[closed]))
    assert (best.trip("inside"), best.trip("next")) == ((0, 600), (2100, 2700))


def test_trains_under_way_too_close_together_arrive_a_headway_apart(planner):
    trains = train("second", "AB", A=left(60)), train("first", "AB", A=left(0))
    best = planner.optimum(line("AB", *trains, train("third", "AB", departs=SOON), now_s=120))
    assert [best.trip(name) for name in ("first", "second", "third")] == [(0, 600), (60, 720), (240, 840)]


def test_past_that_broke_every_rule_stands_and_holds_up_the_next_train(planner):
    trains = (
        train("slow", "AB", A=left(0), B=was(1140, 1140), departs=at(600)),
        train("overtaker", "AB", A=left(60), B=left(120)),
        train("head-on", "BA", B=left(60), A=left(180)),
        train("next", "BA", departs=SOON),
    )
    best = planner.optimum(line("AB", *trains, single_track=True, now_s=1200))
    assert (best.trip("overtaker"), best.trip("next")) == ((60, 120), (1260, 1860))


def test_train_held_where_it_should_pass_keeps_its_track_until_it_leaves(planner):
    trains = (
        train("held", "ABC", A=left(0), B=was(600, **PASSES, track="1", departure=window(1800))),
        train("behind", "ABC", A=left(300)),
    )
    best = planner.optimum(line("ABC", *trains, B=tracks("1"), now_s=660))
    assert (best.stay("held", "B"), best.call("behind", "B").arrival_s) == ((600, 1800), 1920)


def test_train_that_should_have_left_by_now_and_has_not_is_infeasible(planner):
    planner.assert_infeasible(line("AB", train("late", "AB", departs=window(0, 300)), now_s=360))


def test_freight_aboard_is_delivered_late_and_none_boards_in_the_past(planner):
    goods = train("goods", "ABC", type="mixed", A=left(0), B=MAY_STOP)
    coal = freight("coal", "A", "B", 15, arrival=window(0, 60), unserved_penalty=1000)
    coal["pinned_loads"] = pinned("goods", 12)
    data = line("ABC", goods, train_types=[MIXED], demands=[coal], now_s=60, B={"unload_s_per_unit": 10})
    best = planner.optimum(data)
    assert (best.loads, best.stay("goods", "B")) == ({("coal", "goods"): 12}, (600, 720))


def test_pinned_load_keeps_its_train_running_and_takes_its_room(planner):
    spare = train("spare", "AB", type="mixed", cancel_penalty=0, formation="short")
    demands = [
        passengers("party", "A", "B", 70, pinned_loads=pinned("spare", 70)),
        passengers("others", "A", "B", 70, unserved_penalty=1000),
    ]
    best = planner.optimum(line("AB", spare, train_types=[MIXED], demands=demands))
    assert best.loads == {("party", "spare"): 70, ("others", "spare"): 30}


@pytest.mark.parametrize(("price", "track", "arrival_s"), [(60, "2", 600), (600, "1", 720)])
def test_train_changes_track_only_if_that_is_cheaper_than_waiting(planner, price, track, arrival_s):
    trains = (
        train("parked", "CB", arrives=at(600), B={"track": "1"}),
        train("guest", "AB", arrives=window(600, None, 600), B={"preferred_track": "1"}),
    )
    best = planner.optimum(line("ABC", *trains, B=tracks("1", "2"), weights={"track_change": price}))
    assert (best.call("guest", "B").track, best.call("guest", "B").arrival_s) == (track, arrival_s)
    assert best.objective == 1200 + min(price, 120)


def test_timetable_that_rewrites_the_past_breaks_r14():
    data = line("AB", train("one", "AB", A=left(60), cancel_penalty=1), train("two", "BA"), now_s=300)
    one, two = path("one", "AB", 60, 660), path("two", "BA", 300, 900)
    assert_valid(data, one, two)
    assert_breaks("R14", "but it did so at 00:01", data, path("one", "AB", (0, 60), 660), two)
    assert_breaks("R14", "but by 00:05 it had not", data, one, path("two", "BA", (240, 300), 900))
    assert_breaks("R14", "has begun its journey", data, cancelled("one"), two)


def test_trains_under_way_are_still_judged_where_they_arrive():
    data = line("AB", train("one", "AB", A=left(0)), train("two", "AB", A=left(60)), now_s=120)
    assert_breaks("R6", "the headway is 2 min", data, path("one", "AB", 0, 600), path("two", "AB", 60, 660))
    assert_breaks("R6", "overtakes", data, path("one", "AB", 0, 900), path("two", "AB", 60, 660))


def test_load_that_boards_a_train_that_has_left_breaks_r14():
    demand = passengers("crowd", "A", "B", 9, unserved_penalty=1, pinned_loads=pinned("one", 5))
    data = line(
        "AB", train("one", "AB", type="mixed", A=left(0)), train_types=[MIXED], demands=[demand], now_s=60
    )
    run = path("one", "AB", 0, 600, formation="short")
    assert_valid(data, run, Load("crowd", "one", 5, 0, 1))
    assert_breaks("R14", "has left with 5", data, run, Load("crowd", "one", 6, 0, 1))


def test_timetable_that_ignores_a_pin_breaks_r15():
    one = train("one", "AB", type="mixed", formation="long", B={"track": "1", "preferred_track": "2"})
    demand = passengers("crowd", "A", "B", 9, unserved_penalty=0, pinned_loads=pinned("one", 5))
    data = line("AB", one, train_types=[MIXED], demands=[demand], B=tracks("1", "2"))
    run, load = path("one", "AB", 0, 600, formation="long", B="1"), Load("crowd", "one", 6, 0, 1)
    assert_valid(data, run, load)
    assert verdict(data, run, load).parts.deviation == 60
    assert_breaks("R15", "pinned to 'long'", data, run._replace(formation="short"), load)
    assert_breaks("R15", "pinned to '1'", data, path("one", "AB", 0, 600, formation="long", B="2"), load)
    assert_breaks("R15", "5 are pinned", data, run, load._replace(amount=4))


@pytest.mark.parametrize(
    ("of_train", "of_problem", "code", "field"),
    [
        ({"A": left(0)}, {"now_s": None}, "MISSING_FIELD", "now_s"),
        ({"A": left(600)}, {}, "IMPOSSIBLE_ACTUAL_TIME", "trains[0].calls[0].actual_arrival_s"),
        ({"A": was(60, 0)}, {}, "IMPOSSIBLE_ACTUAL_TIME", "trains[0].calls[0].actual_departure_s"),
        ({"A": was(0, 61)}, {}, "IMPOSSIBLE_ACTUAL_TIME", "trains[0].calls[0].actual_departure_s"),
        ({"A": was(None, 60)}, {}, "MISSING_FIELD", "trains[0].calls[0].actual_arrival_s"),
        ({"A": left(0), "B": was(60)}, {}, "MISSING_FIELD", "trains[0].calls[1].track"),
        ({"B": {"preferred_track": "9"}}, {}, "UNKNOWN_TRACK", "trains[0].calls[1].preferred_track"),
        ({"formation": "huge"}, {}, "UNKNOWN_FORMATION", "trains[0].formation"),
        ({}, {"pins": pinned("none", 1)}, "UNKNOWN_TRAIN", "demands[0].pinned_loads[0].train"),
        ({}, {"pins": pinned("one", 1, 0, 2)}, "IMPOSSIBLE_LOAD", "demands[0].pinned_loads[0]"),
        ({}, {"pins": pinned("one", 10)}, "IMPOSSIBLE_LOAD", "demands[0].amount"),
    ],
)
def test_past_or_pin_that_cannot_be_is_refused(of_train, of_problem, code, field):
    demand = passengers("crowd", "A", "B", 9, pinned_loads=of_problem.get("pins"))
    one, now_s = train("one", "AB", type="mixed", **of_train), of_problem.get("now_s", 600)
    with pytest.raises(InvalidRequestError) as refusal:
        parse_problem(line("AB", one, train_types=[MIXED], demands=[demand], B=tracks("1"), now_s=now_s))
    assert [(error.code, error.field) for error in refusal.value.errors] == [(code, f"problem.{field}")]

"""R22 in the model and the kernel: what just fits, and its twin that just does not."""

import pytest

from tests.builders import at, closure, left, network, section, train, train_type, window
from tests.timetabling.rules.parts import IMPOSSIBLE


def four_tracks(*trains, fast=None, slow=None, **fields):
    sections = section("A", "B", id="fast", **fast or {}), section("B", "A", id="slow", **slow or {})
    return network(sections, *trains, **fields)


def on(*names, **fields):
    return {"sections": list(names), **fields}


@pytest.mark.parametrize(
    ("allowed", "expected"), [([], 1800), (["slow", "fast"], 1800), (["slow"], IMPOSSIBLE)]
)
def test_express_overtakes_on_the_move_only_on_another_section(optimum, allowed, expected):
    goods = train("goods", "AB", 1200, departs=at(0), B=on("slow"))
    assert optimum(four_tracks(goods, train("express", "AB", departs=at(120), B=on(*allowed)))) == expected


def test_third_train_at_once_waits_for_a_headway(optimum):
    trains = (train(name, "AB", departs=window(0, None, 0)) for name in "abc")
    assert optimum(four_tracks(*trains)) == 1800 + 120


@pytest.mark.parametrize(("name", "expected"), [("fast", 1200), ("slow", IMPOSSIBLE)])
def test_each_section_has_its_own_headways(optimum, name, expected):
    trains = (train(f"t{start_s}", "AB", departs=at(start_s), B=on(name)) for start_s in (0, 120))
    assert optimum(four_tracks(*trains, slow={"arrival_headway_s": 180})) == expected


def timed(start, end, name, run_s):
    return {"from_station": start, "to_station": end, "section": name, "min_s": run_s, "max_s": run_s}


UNIT = {
    "train_types": [
        train_type("unit", running_times=[timed("A", "B", "", 600), timed("B", "A", "fast", 480)])
    ]
}


@pytest.mark.parametrize(("closed_from_s", "expected"), [(480, 480), (420, 600)])
def test_quicker_section_is_taken_unless_it_is_closed(optimum, closed_from_s, expected):
    runner, shut = train("t", "AB", None, type="unit", departs=at(0)), [closure(closed_from_s, 3600)]
    assert optimum(four_tracks(runner, fast={"closures": shut}, **UNIT)) == expected


@pytest.mark.parametrize(("arrives_s", "expected"), [(480, 480), (540, IMPOSSIBLE), (600, 600)])
def test_run_takes_the_time_of_one_section_and_none_between(optimum, arrives_s, expected):
    runner = train("t", "AB", None, type="unit", departs=at(0), arrives=at(arrives_s))
    assert optimum(four_tracks(runner, **UNIT)) == expected


def test_type_keeps_off_a_section_for_which_it_has_no_running_time(optimum):
    only_slow = [train_type("goods", running_times=[timed("A", "B", "slow", 600)])]
    trains = (train(name, "AB", None, type="goods", departs=window(0, None, 0)) for name in "ab")
    assert optimum(four_tracks(*trains, train_types=only_slow)) == 1200 + 120


@pytest.mark.parametrize(("price", "expected"), [(119, 599), (121, 600)])
def test_preferred_section_is_left_if_that_saves_more_than_it_costs(optimum, price, expected):
    runner = train("t", "AB", None, type="unit", B={"preferred_section": "slow"})
    assert optimum(four_tracks(runner, weights={"track_change": price}, **UNIT)) == expected


@pytest.mark.parametrize(("departs_s", "expected"), [(720, 1800), (660, IMPOSSIBLE)])
def test_two_single_tracks_each_have_their_own_crossings(optimum, departs_s, expected):
    single, down = {"single_track": True}, [train(name, "AB", departs=at(0)) for name in "ab"]
    data = four_tracks(*down, train("up", "BA", departs=at(departs_s)), fast=single, slow=single)
    assert optimum(data) == expected


@pytest.mark.parametrize(("allowed", "expected"), [([], 1200), (["fast"], IMPOSSIBLE)])
def test_order_holds_only_on_a_section_that_both_take(optimum, allowed, expected):
    trains = train("a", "AB", departs=at(0), B=on("fast")), train("b", "AB", departs=at(600), B=on(*allowed))
    assert optimum(four_tracks(*trains, orders=[{"before": ["b"], "after": ["a"]}])) == expected


@pytest.mark.parametrize(
    ("unit", "expected"), [(on(preferred_section="fast"), 1260), (on("fast"), IMPOSSIBLE)]
)
@pytest.mark.parametrize("roles", [("a", "b"), ("b", "a")])
def test_coupled_trains_take_one_section(optimum, roles, unit, expected):
    coupling = {"host": roles[0], "unit": roles[1], "from_station": "A", "to_station": "B"}
    trains = train("a", "AB", B=on("slow")), train("b", "AB", B=unit)
    assert optimum(four_tracks(*trains, couplings=[coupling])) == expected


@pytest.mark.parametrize(("allowed", "expected"), [([], 1800), (["slow"], 1800 + 600)])
def test_train_under_way_holds_up_only_its_own_section(optimum, allowed, expected):
    goods = train("goods", "AB", 1200, A=left(0), B=on("slow"))
    express = train("express", "AB", departs=window(preferred_s=120), B=on(*allowed))
    assert optimum(four_tracks(goods, express, now_s=60)) == expected


@pytest.mark.parametrize(("allowed", "expected"), [([], 1200), (["fast"], IMPOSSIBLE)])
def test_last_train_of_the_hour_runs_beside_the_next_hours_first(optimum, allowed, expected):
    first = train("first", "AB", departs=at(0), B=on("fast"))
    last = train("last", "AB", departs=at(3540), B=on(*allowed))
    assert optimum(four_tracks(first, last, period_s=3600, horizon={"end_s": 7200})) == expected

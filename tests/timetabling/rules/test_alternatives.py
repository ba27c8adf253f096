"""Alternatives in the model and the kernel: what just fits, and its twin that just does not."""

import pytest

from railweave_service.domain.problem import Alternative
from tests.builders import (
    MAY_STOP,
    alternative,
    at,
    closure,
    formation,
    freight,
    left,
    network,
    passengers,
    pinned,
    section,
    tracks,
    train,
    train_type,
    was,
    window,
)
from tests.timetabling.generators import INFRASTRUCTURE_SEEDS, small_problem
from tests.timetabling.rules.parts import IMPOSSIBLE
from tests.timetabling.solving import prepared

SOON = window(0, None, 0)
SEATS = [train_type("unit", formation("set", seats=9))]


def diamond(*trains, shut_s=0, **fields):
    """From A to D by B, which is shut until `shut_s`, or else by C and E."""
    direct = section("A", "B", closures=[closure(0, shut_s)] if shut_s else [])
    return network([direct, "BD", "AC", "CE", "ED"], *trains, **fields)


def diverting(name="x", cost=100, departs=SOON, round_about=None, **fields):
    """By B it costs 1,200, and round about 1,800 and the cost."""
    other = alternative("round", "ACED", cost, **{"departs": departs} | (round_about or {}))
    return train(name, "ABD", departs=departs, alternatives=[other], **fields)


@pytest.mark.parametrize(("shut_s", "weight", "expected"), [(660, 1, 1860), (720, 1, 1900), (720, 2, 1920)])
def test_train_is_diverted_if_that_costs_less_than_waiting(optimum, shut_s, weight, expected):
    assert optimum(diamond(diverting(), shut_s=shut_s, weights={"operating_cost": weight})) == expected


@pytest.mark.parametrize(("penalty", "expected"), [(1899, 1899), (1901, 1900), (None, 1900)])
def test_train_is_cancelled_only_if_no_route_is_worth_it(optimum, penalty, expected):
    trains = diverting(departs=at(0), cancel_penalty=penalty), train("y", "DB")
    assert optimum(diamond(*trains, shut_s=60)) == expected + 600


@pytest.mark.parametrize(("arrives_s", "expected"), [(1800, 1900), (1740, IMPOSSIBLE)])
def test_alternative_has_its_own_windows(optimum, arrives_s, expected):
    runner = diverting(departs=at(0), round_about={"arrives": window(None, arrives_s)})
    assert optimum(diamond(runner, shut_s=60)) == expected


def test_cheapest_of_several_alternatives_is_taken_even_if_it_ends_short(optimum):
    runner = diverting(departs=at(0))
    runner["alternatives"].append(alternative("short", "AC", 1299, departs=at(0)))
    assert optimum(diamond(runner, shut_s=60)) == 600 + 1299


def test_two_trains_at_once_take_a_route_each(optimum):
    assert optimum(diamond(*(diverting(name, departs=at(0)) for name in "xy"))) == 1200 + 1900


@pytest.mark.parametrize(("departs_s", "expected"), [(720, 1900 + 600), (660, IMPOSSIBLE)])
def test_diverted_train_keeps_its_headways(optimum, departs_s, expected):
    runner = diverting(departs=at(0), round_about={"arrives": at(1800)})
    assert optimum(diamond(runner, train("y", "CE", departs=at(departs_s)), shut_s=60)) == expected


def test_route_that_is_not_taken_is_in_no_ones_way(optimum):
    assert optimum(diamond(diverting(departs=at(0)), train("y", "AC", departs=at(0)))) == 1200 + 600


@pytest.mark.parametrize(("penalty", "expected"), [(699, 1899), (701, 1900)])
def test_train_goes_round_for_demand_that_is_worth_it(optimum, penalty, expected):
    waiting = [passengers("p", "C", "D", 1, unserved_penalty=penalty)]
    assert optimum(diamond(diverting(type="unit"), train_types=SEATS, demands=waiting)) == expected


@pytest.mark.parametrize(("destination", "call", "expected"), [("D", 2, 1900), ("B", 1, 1200 + 3600)])
def test_route_must_carry_the_pinned_loads(optimum, destination, call, expected):
    booked = [passengers("p", "A", destination, 1, pinned_loads=pinned("x", 1, 0, call), unserved_penalty=1)]
    assert (
        optimum(diamond(diverting(type="unit"), shut_s=3600, train_types=SEATS, demands=booked)) == expected
    )


@pytest.mark.parametrize("barred", [{"A": {"no_boarding": True}}, {"D": {"no_alighting": True}}])
def test_route_must_pick_up_and_set_down_the_pinned_loads(optimum, barred):
    booked = [passengers("p", "A", "D", 1, pinned_loads=pinned("x", 1, 0, 2))]
    runner = diverting(type="unit", round_about=barred)
    assert optimum(diamond(runner, shut_s=3600, train_types=SEATS, demands=booked)) == 1200 + 3600


def test_pinned_freight_is_loaded_with_the_rest_on_whichever_route_runs(optimum):
    start, vans = {"A": {"arrival": at(0)}}, [train_type("unit", formation("vans", freight_units=9))]
    goods = [freight("f", "A", "D", 6, pinned_loads=pinned("x", 5, 0, 2))]
    runner, yard = diverting(type="unit", round_about=start, **start), {"load_s_per_unit": 60}
    assert optimum(diamond(runner, shut_s=3600, train_types=vans, demands=goods, A=yard)) == 1900 + 360


@pytest.mark.parametrize(("departs_s", "expected"), [(1860, 1900 + 600), (1800, IMPOSSIBLE)])
def test_connection_holds_from_the_same_station_on_an_alternative(optimum, departs_s, expected):
    link = {"from_train": "x", "to_train": "y", "station": "D", "from_call": 2, "min_wait_s": 60}
    trains = diverting(round_about={"D": MAY_STOP}), train("y", "DB", departs=at(departs_s))
    assert optimum(diamond(*trains, shut_s=3600, connections=[link])) == expected


@pytest.mark.parametrize(("departs_s", "expected"), [(2100, 1900 + 600), (2040, 1900 + 5000)])
def test_set_comes_by_whichever_route_runs(optimum, departs_s, expected):
    turn = {"from_train": "x", "to_train": "back", "min_wait_s": 300}
    trains = diverting(), train("back", "DB", departs=at(departs_s), cancel_penalty=5000)
    assert optimum(diamond(*trains, shut_s=3600, turnarounds=[turn])) == expected


def test_set_goes_on_by_whichever_route_runs(optimum):
    turn = {"from_train": "in", "to_train": "x", "min_wait_s": 300}
    trains = train("in", "CA", departs=at(0)), diverting()
    assert optimum(diamond(*trains, shut_s=3600, turnarounds=[turn])) == 600 + 900 + 1900


@pytest.mark.parametrize(("shut_s", "expected"), [(0, 1260 + 1260), (60, 1900 + 1260)])
def test_series_compares_different_routes_by_their_first_departures_only(optimum, shut_s, expected):
    dawdler = train("y", "ABD", departs=window(preferred_s=1800), B={"min_dwell_s": 60})
    series = [{"trains": ["x", "y"], "interval_s": 1800}]
    assert optimum(diamond(diverting(departs=at(0)), dawdler, shut_s=shut_s, series=series)) == expected


def test_series_holds_the_first_departure_of_a_diverted_train(optimum):
    follower = train("y", "ABD", departs=window(preferred_s=1500))
    series = [{"trains": ["x", "y"], "interval_s": 1800}]
    assert optimum(diamond(diverting(departs=at(0)), follower, shut_s=60, series=series)) == 1900 + 1200 + 300


def test_order_holds_for_a_diverted_train(optimum):
    trains = diverting(), train("y", "AC", departs=at(60))
    data = diamond(*trains, shut_s=3600, orders=[{"before": ["y"], "after": ["x"]}])
    assert optimum(data) == 1900 + 180 + 600


def test_train_that_stands_at_the_fork_may_still_be_diverted_but_not_cancelled(optimum):
    runner = diverting(A=was(0), round_about={"A": was(0)}, cancel_penalty=1)
    assert optimum(diamond(runner, shut_s=3600, now_s=60)) == 1900 + 60


@pytest.mark.parametrize(("toward", "expected"), [("BC", 1900 + 60), ("C", 1900 + 60), ("B", 1200 + 3600)])
def test_train_that_stands_is_diverted_only_where_its_track_leads(optimum, toward, expected):
    stands, fork = {"A": was(0, track="1")}, tracks({"id": "1", "toward": list(toward)}, "2")
    assert (
        optimum(diamond(diverting(round_about=stands, **stands), shut_s=3600, now_s=60, A=fork)) == expected
    )


def test_train_under_way_may_end_short(optimum):
    short = alternative("short", "AB", 1000, A=left(0))
    data = diamond(train("x", "ABD", A=left(0), alternatives=[short]), now_s=60)
    data["sections"][1]["closures"] = [closure(0, 3600)]
    assert optimum(data) == 600 + 1000


@pytest.mark.parametrize("seed", INFRASTRUCTURE_SEEDS[:60])
def test_calls_are_lowered_on_an_alternative_just_as_they_are_as_a_trains_own(seed):
    problem = small_problem(seed)
    trains = tuple(
        each.model_copy(update={"alternatives": (Alternative(id="twin", calls=each.calls),)})
        for each in problem.trains
    )
    instance, _ = prepared(problem.model_copy(update={"trains": trains, "couplings": ()}))
    lowered = [(each.calls, each.runs) for each in instance.trains]
    assert lowered[len(trains) :] == lowered[: len(trains)]

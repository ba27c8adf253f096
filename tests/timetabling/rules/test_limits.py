"""More limits and prices in the model and the kernel, mostly met exactly and then missed by a step."""

import pytest

from railweave_service.timetabling.model import Scope
from railweave_service.timetabling.plan import empty_plan, score
from tests.builders import (
    MAY_STOP,
    at,
    freight,
    line,
    parse_problem,
    passengers,
    pinned,
    tracks,
    train,
    train_type,
    was,
    window,
)
from tests.timetabling.rules.parts import IMPOSSIBLE, UNIT, with_demand
from tests.timetabling.solving import prepared, solve_model


@pytest.mark.parametrize("is_of_type", [True, False])
@pytest.mark.parametrize(("most", "longest_s"), [({}, 1080), ({"max_s": 840}, 840)])
def test_run_takes_its_supplement_and_at_most_its_longest_time(optimum, is_of_type, most, longest_s):
    running = {"min_s": 660, "supplement_s": 60} | most
    types = [train_type("local", running_times=[{"from_station": "A", "to_station": "B"} | running])]
    own = {} if is_of_type else {"B": {"running": running}}
    for earliest_s, expected in (0, 720), (longest_s, longest_s), (longest_s + 60, IMPOSSIBLE):
        local = train("t", "AB", None, type="local", departs=at(0), arrives=window(earliest_s), **own)
        assert optimum(line("AB", local, train_types=types)) == expected


@pytest.mark.parametrize(("arrives_s", "expected"), [(1200, 600), (1140, IMPOSSIBLE)])
def test_train_takes_the_platform_just_as_it_opens(optimum, arrives_s, expected):
    platform = tracks({"id": "1", "closures": [{"start_s": 600, "end_s": 1200}]})
    assert optimum(line("AB", train("t", "AB", arrives=at(arrives_s)), B=platform)) == expected


def test_track_serves_each_side_that_it_lists(optimum):
    through = tracks({"id": "1", "reachable_from": ["A", "C"], "toward": ["C", "A"]})
    assert optimum(line("ABC", train("t", "CBA"), B=through)) == 1200


def test_party_with_no_latest_time_takes_a_late_train(optimum):
    party = passengers("party", "A", "C", 5, departure=window(60), arrival=window(60))
    assert optimum(with_demand(party, departs=at(3600))) == 1250


@pytest.mark.parametrize(("departs_s", "expected"), [(780, 3600), (720, IMPOSSIBLE)])
def test_connection_is_between_the_calls_that_it_names(optimum, departs_s, expected):
    link = {"from_train": "feeder", "to_train": "branch", "station": "B", "min_wait_s": 180}
    branch = train("branch", "BCBC", departs=at(departs_s), arrives=at(departs_s + 1800))
    connections = [link | {"from_call": 3, "to_call": 2}]
    assert (
        optimum(line("ABC", train("feeder", "ABAB", departs=at(0)), branch, connections=connections))
        == expected
    )


def test_coupling_starts_at_the_calls_that_it_names(optimum):
    link = {"host": "host", "unit": "van", "from_station": "A", "to_station": "B"}
    trains = train("host", "ABAB", departs=at(0)), train("van", "ABAB", departs=at(120))
    assert optimum(line("AB", *trains, couplings=[link | {"host_call": 2, "unit_call": 2}])) == 3600 + 120


@pytest.mark.parametrize(
    ("departs_s", "expected"), [(840, IMPOSSIBLE), (900, 1200), (1200, 1200), (1260, IMPOSSIBLE)]
)
def test_set_turns_neither_too_soon_nor_too_late(optimum, departs_s, expected):
    turn = {"from_train": "in", "to_train": "out", "min_wait_s": 300, "max_wait_s": 600}
    trains = train("in", "AB", departs=at(0)), train("out", "BA", departs=at(departs_s))
    assert optimum(line("AB", *trains, turnarounds=[turn])) == expected


def test_travel_time_and_a_change_of_platform_cost_their_weights(optimum):
    closed = {"id": "1", "closures": [{"start_s": 0, "end_s": 3600}]}
    local = train("t", "AB", departs=at(0), B={"preferred_track": "1"})
    weights = {"travel_time": 2, "track_change": 7}
    assert optimum(line("AB", local, B=tracks(closed, "2"), weights=weights)) == 2 * 600 + 7


def test_parcels_with_no_ready_time_are_loaded_before_midnight(optimum):
    parcels = freight("parcels", "A", "C", 5, due_s=3600)
    data = with_demand(parcels, departs=at(86_400 + 240), A={"load_s_per_unit": 60}, period_s=86_400)
    assert optimum(data) == 1250


@pytest.mark.parametrize("is_booked", [True, False])
def test_van_leaves_ten_minutes_early_because_lateness_costs_more(optimum, is_booked):
    booking = {"pinned_loads": pinned("t", 5, 0, 2)} if is_booked else {}
    parcels = freight("parcels", "A", "C", 5, due_s=1200, late_penalty=60, **booking)
    assert optimum(with_demand(parcels, departs=window(preferred_s=600))) == 1250 + 600


@pytest.mark.parametrize(
    "link",
    [
        {"connections": [{"from_train": "in", "to_train": "out", "station": "B"}]},
        {"turnarounds": [{"from_train": "in", "to_train": "out"}]},
    ],
)
def test_linked_train_starts_from_a_stop_where_it_could_have_entered_at_speed(optimum, link):
    trains = train("in", "AB"), train("out", "BC", type="heavy", B=MAY_STOP)
    assert optimum(line("ABC", *trains, train_types=[train_type("heavy", accelerate_s=60)], **link)) == 1260


def test_van_stops_to_be_coupled_even_if_its_host_has_no_need_to(optimum):
    trains = train("host", "AB", (600, 660), A=MAY_STOP), train("van", "AB", type="heavy", A=MAY_STOP)
    coupling = {"host": "host", "unit": "van", "from_station": "A", "to_station": "B"}
    types = [train_type("heavy", accelerate_s=60)]
    assert optimum(line("AB", *trains, couplings=[coupling], train_types=types)) == 2 * 660


def test_empty_working_runs_for_the_sake_of_the_train_that_its_set_forms(optimum):
    trains = (train(name, route, cancel_penalty=0) for name, route in (("empty", "AB"), ("shunt", "BA")))
    turns = [{"from_train": "empty", "to_train": "shunt"}, {"from_train": "shunt", "to_train": "out"}]
    assert optimum(line("AB", *trains, train("out", "AB"), turnarounds=turns)) == 1800


def test_set_that_may_form_any_repetition_still_keeps_its_longest_wait(optimum):
    turn = {"from_train": "in", "to_train": "out", "min_wait_s": 300, "max_wait_s": 600}
    trains = train("in", "AB", departs=at(0)), train("out", "BA", departs=window(0, 7200, 1800))
    hourly = {"period_s": 3600, "horizon": {"end_s": 4 * 3600}}
    assert optimum(line("AB", *trains, turnarounds=[turn], B=tracks("1"), **hourly)) == 1200 + 600


def test_set_whose_next_train_is_cancelled_holds_the_platform_until_it_is_empty(optimum):
    trains = (
        train("in", "AB", departs=window(0, 600, 600), B={"min_dwell_s": 600}),
        train("out", "BA", cancel_penalty=0),
        train("other", "CB", arrives=at(1320)),
    )
    turn = {"from_train": "in", "to_train": "out"}
    assert optimum(line("ABC", *trains, turnarounds=[turn], B=tracks("1"))) == 1200 + 600


def test_two_trains_that_already_stand_on_one_platform_both_leave(optimum):
    trains = (train(to, "B" + to, B=was(0, track="1"), departs=at(600)) for to in "AC")
    assert optimum(line("ABC", *trains, B=tracks("1"), now_s=60)) == 1200


def test_lateness_on_one_train_counts_while_another_is_planned(optimum):
    data = with_demand(freight("parcels", "A", "C", 5, due_s=1140, late_penalty=2), departs=at(0))
    data["trains"].append(train("other", "CB"))
    assert optimum(data) == 1250 + 600 + 5 * 2


def test_model_that_may_leave_trains_out_places_those_that_fit():
    instance, rides = prepared(parse_problem(line("AB", *(train(n, "AB", departs=at(0)) for n in "ab"))))
    plan = solve_model(
        instance, rides, Scope(frozenset([0, 1]), empty_plan(instance), allow_missing=True)
    ).plan
    assert score(instance, plan).unplaced_trains == 1


def test_train_that_stops_on_request_leaves_earlier_than_if_it_passed(optimum):
    local = train("local", "AB", type="unit", departs=window(0, 480, 480), A=MAY_STOP)
    rule = {"headway_rules": [{"leader_stops": True, "headway_s": 300}]}
    data = line("AB", local, train("next", "AB", departs=at(600)), A=rule, train_types=[UNIT])
    assert optimum(data | {"demands": [passengers("hiker", "A", "B", 1)]}) == 1250 + 180

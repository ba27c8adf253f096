"""R10 to R12 in the model and the kernel: what just fits, and its twin that just does not."""

import pytest

from railweave_service.timetabling.model import Scope
from railweave_service.timetabling.plan import Ride
from tests.builders import (
    PASSES,
    formation,
    freight,
    line,
    parse_problem,
    passengers,
    train,
    train_type,
    window,
)
from tests.timetabling.rules.parts import IMPOSSIBLE, with_demand
from tests.timetabling.solving import prepared, proved_optimum, solve_model


@pytest.mark.parametrize(("amount", "expected"), [(40, 1250), (41, 1280), (140, 1280), (141, IMPOSSIBLE)])
def test_formation_seats_everyone_on_the_fullest_run(optimum, amount, expected):
    demands = passengers("through", "A", "C", 60), passengers("joining", "B", "C", amount)
    assert optimum(with_demand(*demands)) == expected


def test_seats_are_free_again_after_passengers_alight(optimum):
    assert optimum(with_demand(passengers("off", "A", "B", 100), passengers("on", "B", "C", 100))) == 1250


@pytest.mark.parametrize(("second_party", "expected"), [(50, 600), (51, 1200)])
def test_relief_train_is_dropped_only_if_both_its_parties_fit_on_the_regular_one(second_party, expected):
    types = [train_type("regular", formation("one", 100)), train_type("relief", formation("two", 200))]
    trains = (train(each["id"], "AB", type=each["id"]) for each in types)
    parties = [passengers("choir", "A", "B", 50), passengers("band", "A", "B", second_party)]
    instance, rides = prepared(parse_problem(line("AB", *trains, train_types=types, demands=parties)))
    on_relief = {Ride(0, 1, 0, 1): 50, Ride(1, 1, 0, 1): second_party}
    plan = solve_model(instance, rides).plan._replace(loads=on_relief)
    problem = instance.problem
    optional = problem.trains[0], problem.trains[1].model_copy(update={"cancel_penalty": 0})
    instance, rides = prepared(problem.model_copy(update={"trains": optional}))
    assert proved_optimum(instance, solve_model(instance, rides, Scope(frozenset([1]), plan))) == expected


@pytest.mark.parametrize(
    ("latest_s", "penalty", "expected"), [(600, None, 1250), (540, 7, 1250 + 35), (540, None, IMPOSSIBLE)]
)
def test_parcels_arrive_by_their_deadline_or_stay_behind(optimum, latest_s, penalty, expected):
    parcels = freight("parcels", "A", "B", 5, arrival=window(0, latest_s), unserved_penalty=penalty)
    assert optimum(with_demand(parcels)) == expected


def test_crowd_that_costs_nothing_to_leave_behind_does_not_lengthen_the_train(optimum):
    assert optimum(with_demand(passengers("crowd", "A", "C", 150, unserved_penalty=0))) == 1250


@pytest.mark.parametrize(
    "limits",
    [
        {"departure": window(4200)},
        {"departure": window(None, 3000)},
        {"arrival": window(5400)},
        {"arrival": window(None, 4200)},
    ],
)
def test_train_is_moved_ten_minutes_into_its_passengers_window(optimum, limits):
    party = passengers("party", "A", "C", 5, **limits)
    assert optimum(with_demand(party, stop=PASSES, departs=window(preferred_s=3600))) == 1250 + 600


@pytest.mark.parametrize("ends", ["AB", "BC"])
def test_train_stops_on_request_to_set_down_and_to_pick_up(optimum, ends):
    assert optimum(with_demand(passengers("hiker", *ends, 1), B={"min_dwell_s": 60})) == 1250 + 60


@pytest.mark.parametrize("ends", ["AB", "BC"])
def test_halt_takes_passengers_but_no_freight_and_a_technical_stop_neither(optimum, ends):
    halt, hiker = {"no_freight": True}, passengers("hiker", *ends, 1)
    assert optimum(with_demand(hiker, B=halt)) == 1250
    assert optimum(with_demand(freight("parcel", *ends, 1), B=halt)) == IMPOSSIBLE
    assert optimum(with_demand(hiker, stop={"technical_stop": True})) == IMPOSSIBLE


@pytest.mark.parametrize(
    ("field", "allowed", "barred"), [("no_boarding", "AB", "BC"), ("no_alighting", "BC", "AB")]
)
def test_stop_may_be_only_to_set_down_or_to_pick_up(optimum, field, allowed, barred):
    assert optimum(with_demand(passengers("hiker", *allowed, 1), stop={field: True})) == 1250
    assert optimum(with_demand(passengers("hiker", *barred, 1), stop={field: True})) == IMPOSSIBLE


@pytest.mark.parametrize(("is_sequential", "expected"), [(False, 1550), (True, IMPOSSIBLE)])
def test_stop_covers_unloading_and_loading(optimum, is_sequential, expected):
    handling = {"load_s_per_unit": 30, "unload_s_per_unit": 20, "sequential_handling": is_sequential}
    demands = freight("off", "A", "B", 10), freight("on", "B", "C", 10)
    assert optimum(with_demand(*demands, stop={"max_dwell_s": 480}, B=handling)) == expected


@pytest.mark.parametrize(("ends", "rate"), [("AB", "unload_s_per_unit"), ("BC", "load_s_per_unit")])
def test_crate_that_takes_a_minute_and_a_second_holds_the_train_for_two_and_a_passenger_not_at_all(
    optimum, ends, rate
):
    assert optimum(with_demand(freight("crate", *ends, 1), B={rate: 61})) == 1250 + 120
    assert optimum(with_demand(passengers("hiker", *ends, 1), B={rate: 61})) == 1250


@pytest.mark.parametrize(
    ("rate", "dwell_s"), [(20, 60), (20.0000001, 60), (20.00000034, 120), (20.000001, 120)]
)
def test_handling_just_past_a_step_takes_another(optimum, rate, dwell_s):
    assert optimum(with_demand(freight("on", "B", "C", 3), B={"load_s_per_unit": rate})) == 1250 + dwell_s


@pytest.mark.parametrize(("latest_s", "expected"), [(600, 1250), (540, IMPOSSIBLE)])
def test_first_train_of_the_day_is_loaded_before_it_leaves_and_unloaded_at_the_end(
    optimum, latest_s, expected
):
    yards = {"A": {"load_s_per_unit": 60}, "C": {"unload_s_per_unit": 60}}
    assert (
        optimum(with_demand(freight("mail", "A", "C", 10), departs=window(0, latest_s), **yards)) == expected
    )

"""R1 to R5 in the model and the kernel: what just fits, and its twin that just does not."""

import pytest

from tests.builders import MAY_STOP, PASSES, at, formation, left, line, passengers, train, train_type, window
from tests.timetabling.rules.parts import IMPOSSIBLE

DAY = 86_400
HEAVY = train_type("heavy", formation("coach", 10), accelerate_s=120, brake_s=60)
ONLY_PUNCTUALITY = {"travel_time": 0}


@pytest.mark.parametrize(("penalty", "expected"), [(5000, 5600), (None, IMPOSSIBLE)])
def test_one_of_two_trains_in_the_same_slot_is_cancelled_if_it_may_be(optimum, penalty, expected):
    second = train("b", "AB", departs=at(0), cancel_penalty=penalty)
    assert optimum(line("AB", train("a", "AB", departs=at(0)), second)) == expected


@pytest.mark.parametrize(("arrives_s", "expected"), [(990, 990), (991, IMPOSSIBLE)])
def test_run_with_no_longest_time_takes_at_most_half_as_long_again(optimum, arrives_s, expected):
    slow = train("t", "AB", departs=at(0), arrives=window(arrives_s), B={"running": {"min_s": 660}})
    assert optimum(line("AB", slow, time_step_s=1)) == expected


def test_step_is_fine_enough_for_the_default_longest_time(optimum):
    """All is given in whole minutes, but the default ends at half a minute."""
    calls = {"A": {"departure": at(0)}, "B": {"running": {"min_s": 660}, "arrival": window(preferred_s=1200)}}
    assert optimum(line("AB", train("t", "AB", **calls), time_step_s=1, weights=ONLY_PUNCTUALITY)) == 210


def test_only_a_train_that_has_begun_spends_its_supplement(optimum):
    running = {"running": {"min_s": 540, "supplement_s": 60}}
    assert optimum(line("AB", train("t", "AB", B=running))) == 600
    assert optimum(line("AB", train("t", "AB", A=left(0), B=running), now_s=60)) == 540


def test_train_that_is_free_to_cancel_does_not_run(optimum):
    assert optimum(line("AB", train("t", "AB", cancel_penalty=0))) == 0


@pytest.mark.parametrize(("end_s", "expected"), [(4200, 600), (4199, IMPOSSIBLE)])
def test_last_train_arrives_before_the_horizon_ends(optimum, end_s, expected):
    assert optimum(line("AB", train("t", "AB"), horizon={"start_s": 3600, "end_s": end_s})) == expected


def test_first_train_loads_before_the_horizon_starts(optimum):
    loading = train("t", "AB", departs=at(3600), A={"min_dwell_s": 600})
    assert optimum(line("AB", loading, horizon={"start_s": 3600, "end_s": 7200})) == 600


@pytest.mark.parametrize(("stay_s", "expected"), [(DAY, 600), (DAY + 60, IMPOSSIBLE)])
def test_last_train_is_stabled_for_at_most_a_day_past_the_horizon(optimum, stay_s, expected):
    assert (
        optimum(line("AB", train("t", "AB", B={"min_dwell_s": stay_s}), horizon={"end_s": 600})) == expected
    )


@pytest.mark.parametrize("event", ["arrival", "departure"])
@pytest.mark.parametrize(
    ("slot", "expected"), [(at(600), 1200), (window(601), IMPOSSIBLE), (window(None, 599), IMPOSSIBLE)]
)
def test_express_that_leaves_at_midnight_passes_the_junction_in_its_slot(optimum, event, slot, expected):
    assert optimum(line("ABC", train("t", "ABC", departs=at(0), B=PASSES | {event: slot}))) == expected


@pytest.mark.parametrize(("stop", "expected"), [(MAY_STOP, 1500), (PASSES, IMPOSSIBLE)])
def test_early_train_can_wait_only_where_it_may_stop(optimum, stop, expected):
    assert optimum(line("ABC", train("t", "ABC", departs=at(0), arrives=at(1500), B=stop))) == expected


@pytest.mark.parametrize(("latest_s", "expected"), [(1380, 1380), (1320, IMPOSSIBLE)])
def test_stop_lasts_the_stations_dwell_rounded_up_to_a_step(optimum, latest_s, expected):
    stopping = train("t", "ABC", departs=at(0), arrives=window(0, latest_s))
    assert optimum(line("ABC", stopping, B={"min_dwell_s": 121})) == expected


@pytest.mark.parametrize(
    ("call", "dwell_s"), [({}, 300), ({"min_dwell_s": 0}, 0), ({"technical_stop": True}, 0)]
)
def test_stations_dwell_holds_unless_the_call_has_its_own_or_is_only_technical(optimum, call, dwell_s):
    assert optimum(line("ABC", train("t", "ABC", B=call), B={"min_dwell_s": 300})) == 1200 + dwell_s


@pytest.mark.parametrize("end", ["A", "B"])
def test_stations_dwell_does_not_hold_where_a_train_starts_or_ends(optimum, end):
    brief = train("t", "AB", **{end: {"max_dwell_s": 0}})
    assert optimum(line("AB", brief, **{end: {"min_dwell_s": 300}})) == 600


def wanted_to_take(time_s, call, **fields):
    """The objective is by how much it misses that."""
    ends = {"departs": window(preferred_s=0), "arrives": window(preferred_s=time_s)}
    return line(
        "ABC", train("t", "ABC", B=call, **ends, **fields), train_types=[HEAVY], weights=ONLY_PUNCTUALITY
    )


def test_train_with_time_to_spare_stands_no_longer_than_it_may(optimum):
    assert optimum(wanted_to_take(3600, {"max_dwell_s": 120})) == 3600 - 1320


def test_train_with_a_minute_to_spare_either_passes_or_makes_a_whole_stop(optimum):
    assert optimum(wanted_to_take(1260, MAY_STOP | {"min_dwell_s": 120})) == 60


@pytest.mark.parametrize(("latest_s", "expected"), [(120, 600), (60, IMPOSSIBLE)])
def test_train_that_could_enter_at_speed_makes_a_whole_stop_for_a_passenger(optimum, latest_s, expected):
    local = train("t", "AB", type="light", departs=window(0, latest_s), A=MAY_STOP | {"min_dwell_s": 120})
    types, hiker = [train_type("light", formation("coach", 10))], passengers("hiker", "A", "B", 1)
    assert optimum(line("AB", local, train_types=types, demands=[hiker])) == expected


def test_train_that_passes_cannot_dawdle_as_if_it_had_braked(optimum):
    assert optimum(wanted_to_take(1440, MAY_STOP | {"min_dwell_s": 3600}, type="heavy")) == 60


@pytest.mark.parametrize(("stop", "expected"), [(MAY_STOP, 1380), ({}, IMPOSSIBLE)])
def test_braking_and_accelerating_for_a_stop_miss_the_connection(optimum, stop, expected):
    heavy = train("t", "ABC", type="heavy", departs=at(0), arrives=window(0, 1500), B=stop)
    types = [train_type("heavy", accelerate_s=120, brake_s=60)]
    assert optimum(line("ABC", heavy, train_types=types)) == expected


@pytest.mark.parametrize(("at_speed", "extra_s"), [("A", 60), ("B", 120)])
def test_train_that_enters_at_speed_only_brakes_and_one_that_leaves_at_speed_only_accelerates(
    optimum, at_speed, extra_s
):
    heavy = train("t", "AB", type="heavy", **{at_speed: PASSES})
    assert optimum(line("AB", heavy, train_types=[HEAVY])) == 600 + extra_s


def test_request_stop_costs_its_braking_and_its_accelerating(optimum):
    heavy, hiker = train("t", "ABC", type="heavy", B=MAY_STOP), passengers("hiker", "B", "C", 1)
    assert optimum(line("ABC", heavy, train_types=[HEAVY], demands=[hiker])) == 2 * 780


def test_two_supplements_of_half_a_minute_take_one_minute_together(optimum):
    railbus = train_type("railbus", formation("one", 10), accelerate_s=30, brake_s=30)
    local = train("t", "AB", (600, None), type="railbus", A=MAY_STOP, B=MAY_STOP)
    assert (
        optimum(line("AB", local, train_types=[railbus], demands=[passengers("hiker", "A", "B", 1)])) == 660
    )


UPHILL = {"from_station": "A", "to_station": "B", "min_s": 900}
DOWNHILL = {"from_station": "B", "to_station": "A", "min_s": 480}


@pytest.mark.parametrize(
    ("running_times", "own_s", "expected"),
    [([UPHILL], None, 900), ([DOWNHILL, UPHILL], None, 480), ([DOWNHILL], 300, 300)],
    ids=["both directions", "reverse has its own", "call has its own"],
)
def test_downhill_train_takes_the_running_time_that_fits_it_best(optimum, running_times, own_s, expected):
    types = [train_type("local", running_times=running_times)]
    assert optimum(line("AB", train("t", "BA", own_s, type="local"), train_types=types)) == expected

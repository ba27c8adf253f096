"""R16 to R19 in the model and the kernel, beyond the situations that every strategy solves."""

import pytest

from railweave_service.timetabling.model import Scope
from tests.builders import MAY_STOP, at, left, line, parse_problem, tracks, train, train_type, window
from tests.timetabling.rules.parts import IMPOSSIBLE
from tests.timetabling.solving import prepared, solve_model

SOON = window(preferred_s=0)
HEAVY = train_type("heavy", brake_s=60)


def junction(feeder=None, branch=None, link=None, **fields):
    """The feeder is at B from 600 s. The branch train starts there."""
    trains = (
        train("feeder", "AB", **{"departs": at(0)} | (feeder or {})),
        train("branch", "BC", **branch or {}),
    )
    connection = {
        "from_train": "feeder",
        "to_train": "branch",
        "station": "B",
        "min_wait_s": 180,
        "max_wait_s": 630,
    }
    return line("ABC", *trains, connections=[connection | (link or {})], train_types=[HEAVY], **fields)


@pytest.mark.parametrize(
    ("departs_s", "expected"), [(720, IMPOSSIBLE), (780, 1200), (1200, 1200), (1260, IMPOSSIBLE)]
)
def test_connection_counts_from_arrival_to_departure_however_long_both_stand(optimum, departs_s, expected):
    stands = {"B": {"min_dwell_s": 600}}
    assert optimum(junction(stands, stands | {"departs": at(departs_s)})) == expected


def test_connection_into_the_next_hour(optimum):
    hourly = {"period_s": 3600, "horizon": {"end_s": 7200}}
    data = junction({"departs": at(3000)}, {"departs": SOON}, {"periods_later": 1}, **hourly)
    assert optimum(data) == 1200 + 180


def test_feeder_brakes_for_its_connection_where_it_could_have_passed(optimum):
    assert optimum(junction({"type": "heavy", "B": MAY_STOP})) == 1200 + 60


def test_branch_train_does_not_wait_for_a_cancelled_feeder(optimum):
    assert optimum(junction({"cancel_penalty": 5000}, {"departs": at(0)})) == 5600


def test_passengers_of_a_feeder_that_has_arrived_wait_as_long_as_it_takes(optimum):
    assert optimum(junction({"A": left(0), "B": left(600)}, {"departs": at(3600)}, now_s=660)) == 1200


def test_connection_that_was_missed_is_history(optimum):
    assert optimum(junction({"A": left(0)}, {"B": left(60)}, now_s=120)) == 1200


def terminus(inbound=None, outbound=None, onward="BA", **fields):
    trains = train("in", "AB", **{"departs": at(0)} | (inbound or {})), train("out", onward, **outbound or {})
    return line(
        "ABC", *trains, turnarounds=[{"from_train": "in", "to_train": "out"}], train_types=[HEAVY], **fields
    )


@pytest.mark.parametrize(("departs_s", "expected"), [(1020, 1200), (960, IMPOSSIBLE)])
def test_set_is_unloaded_before_it_is_loaded_again(optimum, departs_s, expected):
    data = terminus({"B": {"min_dwell_s": 120}}, {"B": {"min_dwell_s": 300}, "departs": at(departs_s)})
    assert optimum(data) == expected


def test_return_working_is_lost_with_the_train_that_brings_its_set(optimum):
    assert optimum(terminus({"cancel_penalty": 0}, {"cancel_penalty": 1000})) == 1000


def test_set_brakes_to_turn_where_it_could_have_run_through(optimum):
    assert optimum(terminus({"type": "heavy", "B": MAY_STOP})) == 1200 + 60


@pytest.mark.parametrize(("onward", "expected"), [("BA", 1200), ("BC", IMPOSSIBLE)])
def test_set_that_ends_in_a_bay_can_only_go_back(optimum, onward, expected):
    bays = tracks(*({"id": side, "toward": [side], "reachable_from": [side]} for side in "AC"))
    assert optimum(terminus(onward=onward, B=bays)) == expected


@pytest.mark.parametrize(("period_s", "expected"), [(1320, 1200), (1260, IMPOSSIBLE)])
def test_set_turns_at_once_on_single_track_but_must_clear_it_for_the_next_set(optimum, period_s, expected):
    data = terminus(
        outbound={"departs": at(600)}, single_track=True, period_s=period_s, horizon={"end_s": 3600}
    )
    assert optimum(data) == expected


def test_a_group_without_the_middle_train_of_a_set_finds_no_clash_between_the_other_two():
    data = line(
        "ABC",
        train("in", "AB", departs=at(0)),
        train("loop", "BCB", departs=at(600)),
        train("out", "BA", departs=at(2400)),
        turnarounds=[{"from_train": "in", "to_train": "loop"}, {"from_train": "loop", "to_train": "out"}],
        B={"tracks": [{"id": "1"}], "track_headway_s": 3600},
    )
    instance, rides = prepared(parse_problem(data))
    assert solve_model(instance, rides).is_optimal
    assert solve_model(instance, rides, Scope.group([0, 2])).is_optimal


def half_hourly(*places, tolerance_s=0, **fields):
    series = {
        "trains": [each["id"] if each else "" for each in places],
        "interval_s": 1800,
        "tolerance_s": tolerance_s,
    }
    return line("AB", *filter(None, places), series=[series], **fields)


@pytest.mark.parametrize(
    ("departs_s", "expected"), [(3480, IMPOSSIBLE), (3540, 1200), (3660, 1200), (3720, IMPOSSIBLE)]
)
def test_series_keeps_its_interval_over_an_empty_place(optimum, departs_s, expected):
    places = train("a", "AB", departs=at(0)), None, train("c", "AB", departs=at(departs_s))
    assert optimum(half_hourly(*places, tolerance_s=60)) == expected


def test_fast_train_of_a_series_slows_to_the_pace_of_the_slow_one(optimum):
    assert optimum(half_hourly(train("a", "AB", (600, 900)), train("b", "AB", 720))) == 2 * 720


def test_train_that_left_late_does_not_hold_up_the_departure_of_the_next_in_its_series(optimum):
    trains = train("a", "AB", A=left(120)), train("b", "AB", (600, 900), departs=at(1800))
    assert optimum(half_hourly(*trains, now_s=180)) == 600 + 720


def coupled(to_station, host=None, van=None, **fields):
    trains = train("host", "ABC", (600, 660), **host or {}), train("van", "ABC", (600, 660), **van or {})
    coupling = {"host": "host", "unit": "van", "from_station": "A", "to_station": to_station}
    return line("ABC", *trains, couplings=[coupling], train_types=[HEAVY], **fields)


@pytest.mark.parametrize(("departs_s", "expected"), [(0, 2400), (60, IMPOSSIBLE)])
def test_van_leaves_with_its_host(optimum, departs_s, expected):
    assert optimum(coupled("C", {"departs": at(0)}, {"departs": at(departs_s)})) == expected


def test_van_keeps_its_distance_once_they_part(optimum):
    assert optimum(coupled("B")) == 2400 + 120


def test_van_stays_behind_with_its_host(optimum):
    assert optimum(coupled("C", {"cancel_penalty": 0}, {"cancel_penalty": 2000})) == 2000


def test_host_brakes_where_it_would_leave_the_van_even_if_that_is_cancelled(optimum):
    assert optimum(coupled("B", {"type": "heavy", "B": MAY_STOP}, {"cancel_penalty": 0})) == 2 * 660


def test_van_brakes_wherever_its_host_stops(optimum):
    assert optimum(coupled("C", van={"type": "heavy", "B": MAY_STOP})) == 4 * 660


def test_van_and_host_cannot_both_have_their_own_platform(optimum):
    wishes = ({"B": {"preferred_track": track}} for track in "12")
    assert optimum(coupled("C", *wishes, B=tracks("1", "2"))) == 2400 + 60


def test_order_does_not_part_a_van_from_its_host(optimum):
    assert optimum(coupled("C", orders=[{"before": ["host"], "after": ["van"]}])) == 2400

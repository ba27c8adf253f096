"""Days of operation in the model and the kernel: what just fits, and its twin that just does not."""

import pytest

from railweave_service.domain.problem import DAY_S
from tests.builders import freight, train, window
from tests.test_days import CARS, fixed, on, week
from tests.timetabling.rules.parts import IMPOSSIBLE


@pytest.mark.parametrize(("days", "expected"), [("34", 1200), ("32", IMPOSSIBLE), ("", IMPOSSIBLE)])
def test_opposing_trains_share_single_track_only_on_different_days(optimum, days, expected):
    assert (
        optimum(week(fixed("down", "AB", "12", 0), fixed("up", "BA", days, 60), single_track=True))
        == expected
    )


@pytest.mark.parametrize(("days", "expected"), [("1", 1200), ("2", 1200 + 360)])
def test_night_train_is_in_the_way_on_the_next_day(optimum, days, expected):
    up = train("up", "BA", departs=window(60, 900, 60), days=on(days))
    assert optimum(week(fixed("night", "AB", "1", DAY_S - 300), up, single_track=True)) == expected


@pytest.mark.parametrize(
    ("days", "demand", "is_carried"),
    [
        ("12", {"days": on("12")}, True),
        ("13", {"days": on("12")}, False),
        ("3", {"days": on("1")}, False),
        ("3", {"days": on("1"), "ready_s": 0, "due_s": 2 * DAY_S + 4200}, True),
        ("3", {"days": on("1"), "ready_s": 0, "due_s": 2 * DAY_S + 4140}, False),
    ],
)
def test_demand_rides_only_a_repetition_that_runs_on_all_its_days(optimum, days, demand, is_carried):
    post = freight("post", "A", "B", 5, unserved_penalty=1000, **demand)
    data = week(fixed("van", "AB", days, 3600, type="cars"), train_types=CARS, demands=[post])
    assert optimum(data) == 600 + 5000 * (not is_carried)


@pytest.mark.parametrize(("days", "late_days"), [("1", 0), ("3", 2)])
def test_freight_waits_at_its_change_for_a_day_on_which_the_next_train_runs(optimum, days, late_days):
    post = freight("post", "A", "C", 1, days=on("1"), ready_s=0, due_s=4200, late_penalty=1)
    trains = fixed("in", "AB", "1", 0, type="cars"), fixed("on", "BC", days, 3600, type="cars")
    data = week(*trains, stations="ABC", train_types=CARS, demands=[post], B={"transfer_s": 0})
    assert optimum(data) == 1200 + 1440 * late_days

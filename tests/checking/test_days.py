"""Days of operation: which trains meet, and which a demand may ride."""

import pytest

from railweave_service.domain.problem import DAY_S
from railweave_service.domain.timetable import Load
from tests.builders import line, path, tracks, train, window
from tests.checking.judging import assert_breaks, assert_valid, verdict
from tests.hubs import RELAY, hubs, journey, paths, through
from tests.test_days import on


def two(days, other_days, route="BA", **fields):
    trains = train("one", "AB", days=on(days)), train("other", route, days=on(other_days))
    return line("AB", *trains, single_track=True, period_s=DAY_S, **fields)


@pytest.mark.parametrize(("route", "rule"), [("BA", "R7"), ("AB", "R6")])
def test_trains_conflict_only_on_the_days_that_they_share(route, rule):
    both = path("one", "AB", 0, 600), path("other", route, 60, 660)
    assert_valid(two("12", "34", route), *both)
    assert_breaks(rule, "This happens on Tuesday.", two("12", "32", route), *both)
    assert_breaks(rule, "This happens on Wednesday and Thursday.", two("", "34", route), *both)


def test_conflict_of_daily_trains_names_no_days():
    data = two("", "")
    data["trains"].append(train("sunday", "AB", days=on("7")))
    found = verdict(
        data, path("one", "AB", 0, 600), path("other", "BA", 60, 660), path("sunday", "AB", 9000, 9600)
    )
    assert ["happens on" in each.message for each in found.violations] == [False]


def test_train_that_runs_past_midnight_meets_those_of_the_next_day():
    both = path("one", "AB", DAY_S - 300, DAY_S + 300), path("other", "BA", 60, 660)
    assert_valid(two("2", "12"), *both)
    assert_breaks("R7", "This happens on Tuesday.", two("2", "3"), *both)


def test_trains_of_different_days_share_a_track():
    both = path("one", "AB", 0, (600, 9000), B="1"), path("other", "AB", 3000, 3600, B="1")
    assert_valid(two("1", "2", "AB", B=tracks("1")), *both)
    assert_breaks("R9", "Monday", two("1", "1", "AB", B=tracks("1")), *both)


def weekly(demand, **days):
    data = hubs(RELAY, demand, period_s=DAY_S)
    for each in data["trains"]:
        each["days"] = on(days.get(each["id"], ""))
    return data


def test_demand_needs_its_train_on_each_of_its_days():
    ride, demand = Load("through", "first", 10, 0, 1), through(destination="B", days=on("56"))
    assert_valid(weekly(demand, first="456"), *paths(), ride)
    assert_breaks("R11", "does not run on Saturday.", weekly(demand, first="45"), *paths(), ride)


def test_demand_that_names_no_days_travels_when_any_train_runs():
    ride, demand = Load("through", "first", 10, 0, 1), through(destination="B")
    assert_valid(weekly(demand, first="12", second="1", third="2"), *paths(), ride)
    assert_breaks("R11", "on Wednesday.", weekly(demand, first="12", second="1", third="3"), *paths(), ride)


@pytest.mark.parametrize("days", ["", "12"])
def test_demand_with_no_times_starts_on_its_own_days_even_on_a_daily_train(days):
    ride, own = Load("through", "first", 10, 0, 1, periods_later=1), {"destination": "B", "days": on("1")}
    assert_breaks("R11", "it travels on its own days", weekly(through(**own), first=days), *paths(), ride)
    assert_valid(weekly(through(**own, departure=window(0)), first=days), *paths(), ride)


def test_journey_goes_on_by_the_first_train_that_runs():
    data = weekly(through(days=on("1")), second="3", third="5") | {"weights": {"passenger_time": 1}}
    found = verdict(data, *paths(), *journey())
    assert (found.is_valid, found.parts.passenger_time) == (True, 10 * (4 * DAY_S + 2280))
    assert_breaks("R11", "does not run on Tuesday.", data, *paths(), *journey(periods=[0, 1, 4]))


def test_train_that_stands_for_days_is_in_the_way_on_the_last_of_them():
    both = path("one", "AB", 0, (600, 5 * DAY_S + 9000), B="1"), path("other", "AB", 3000, 3600, B="1")
    fields = {"B": tracks("1"), "horizon": {"end_s": 6 * DAY_S}}
    assert_valid(two("1", "7", "AB", **fields), *both)
    assert_breaks("R9", "'other'", two("1", "6", "AB", **fields), *both)


def test_order_binds_only_the_trains_that_share_a_day_with_the_leader():
    days = {"leader": "1", "monday": "1", "tuesday": "2"}
    trains = (train(name, "AB", days=on(own)) for name, own in days.items())
    data = line(
        "AB", *trains, period_s=DAY_S, orders=[{"before": ["leader"], "after": ["monday", "tuesday"]}]
    )
    runs = path("leader", "AB", 900, 1500), path("monday", "AB", 0, 600), path("tuesday", "AB", 0, 600)
    assert_breaks("R13", "'monday'", data, *runs)

"""Connections and turnarounds that take whichever repetition suits, under every strategy."""

import pytest

from tests.builders import at, line, tracks, train, window
from tests.situations import under_every_strategy

pytestmark = under_every_strategy

HOUR = 3600
HOURLY = {"period_s": HOUR, "horizon": {"end_s": 4 * HOUR}}


def hub(departs, **link):
    """The feeder reaches B at 1:50."""
    trains = train("feeder", "AB", 5400, departs=at(1200)), train("onward", "BC", 1800, departs=departs)
    waits = {"min_wait_s": 240, "max_wait_s": 600}
    connection = {"from_train": "feeder", "to_train": "onward", "station": "B", **waits, **link}
    return line("ABC", *trains, connections=[connection], **HOURLY)


@pytest.mark.parametrize("departs_s", [3300, 3300 + 2 * HOUR])
def test_r16_connection_takes_a_later_or_an_earlier_repetition(planner, departs_s):
    assert planner.optimum(hub(at(departs_s))).objective == 7200


def test_r16_search_chooses_the_repetition_that_costs_least(planner):
    assert planner.optimum(hub(window(preferred_s=2 * HOUR + 600))).trip("onward")[0] == 2 * HOUR


def test_r16_no_repetition_leaves_soon_enough(planner):
    planner.assert_infeasible(hub(window(60, 3180)))


def test_r16_periods_later_of_0_pins_the_train_as_written(planner):
    planner.assert_infeasible(hub(at(3300), periods_later=0))


def terminus(*others, **fields):
    """In at 1:50, and out at 0:55."""
    trains = train("in", "AB", departs=at(6000)), train("out", "BA", departs=at(3300))
    turn = {"from_train": "in", "to_train": "out", "min_wait_s": 240}
    return line("ABC", *trains, *others, **{"turnarounds": [turn], "B": tracks("1")} | HOURLY | fields)


def test_r17_set_forms_the_next_repetition_and_needs_no_headway_from_it(planner):
    data = terminus(single_track=True)
    data["sections"][0]["crossing_headway_s"] = 360
    assert planner.optimum(data).objective == 1200


def test_r17_set_holds_its_track_until_that_repetition_leaves(planner):
    planner.assert_infeasible(
        terminus(train("other", "CB", arrives=at(2 * HOUR + 3120)), B=tracks("1", headway_s=0))
    )


def test_r17_track_is_free_for_the_rest_of_the_hour(planner):
    other = train("other", "CB", arrives=window(preferred_s=3180))
    assert planner.optimum(terminus(other)).trip("other")[1] == 3420


def test_r17_set_that_is_still_unloading_forms_the_repetition_after(planner):
    data = terminus(B={})
    data["trains"][0]["calls"][-1]["min_dwell_s"] = 600
    assert planner.optimum(data).objective == 1200


def test_r17_circle_of_turnarounds_takes_as_many_sets_as_it_needs(planner):
    waits = {"min_wait_s": 300, "max_wait_s": 600}
    turns = [{"from_train": a, "to_train": b, **waits} for a, b in (("out", "back"), ("back", "out"))]
    trains = train("out", "AB", 3000, departs=at(0)), train("back", "BA", 3000, departs=window(0, 1800))
    best = planner.optimum(line("AB", *trains, turnarounds=turns, A=tracks("1"), B=tracks("1"), **HOURLY))
    assert best.trip("back") == (0, 3000)

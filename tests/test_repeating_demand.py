"""Passengers and freight that take whichever repetition they can reach, under every strategy."""

import pytest

from tests.builders import at, formation, freight, line, passengers, pinned, train, train_type, window
from tests.situations import under_every_strategy

pytestmark = under_every_strategy

HOUR, DAY = 3600, 86_400
VAN = train_type("van", formation("van", 10, 10))


def night_hub(onward=None, **times):
    """Parcels reach B at 23:30. The onward train leaves every day at 01:00, and takes an hour."""
    return line(
        "ABC",
        train("feeder", "AB", HOUR, departs=at(DAY - 5400), type="van"),
        train("onward", "BC", HOUR, departs=onward or at(HOUR), type="van"),
        train_types=[VAN],
        demands=[freight("parcels", "A", "C", 5, **times)],
        B={"transfer_s": 1800},
        period_s=DAY,
    )


@pytest.mark.parametrize(
    "times", [{}, {"ready_s": 22 * HOUR}, {"due_s": 26 * HOUR}, {"arrival": window(25 * HOUR, 26 * HOUR)}]
)
def test_r21_parcels_go_on_with_the_next_days_train(planner, times):
    best = planner.optimum(night_hub(**times))
    assert (best.objective, best.periods_later) == (2 * HOUR, {"feeder": None, "onward": 1})


@pytest.mark.parametrize("times", [{"due_s": 26 * HOUR - 60}, {"arrival": window(None, 26 * HOUR - 60)}])
def test_r21_limits_hold_at_the_true_time_of_arrival(planner, times):
    planner.assert_infeasible(night_hub(**times))


def test_r21_lateness_counts_to_the_true_time_of_arrival(planner):
    assert planner.optimum(night_hub(due_s=25 * HOUR, late_penalty=2)).objective == 2 * HOUR + 5 * 60 * 2


def test_r21_onward_train_waits_for_last_nights_parcels_rather_than_leave_them_a_day(planner):
    data = night_hub(window(0, HOUR, 0), due_s=26 * HOUR, late_penalty=1)
    data["stations"][1]["transfer_s"] = 2400
    assert planner.optimum(data).trip("onward")[0] == 600


def daily(demand, departs_s=HOUR, **fields):
    mail = train("mail", "AB", departs=at(departs_s), type="van")
    return line("AB", mail, train_types=[VAN], demands=[demand], period_s=DAY, **fields)


def test_r20_parcels_that_are_ready_at_22_take_the_train_at_1(planner):
    parcels = freight("parcels", "A", "B", 5, ready_s=22 * HOUR, due_s=30 * HOUR, unserved_penalty=1000)
    best = planner.optimum(daily(parcels))
    assert (best.objective, best.periods_later) == (600, {"mail": 1})


@pytest.mark.beyond_the_kernel
def test_r20_parcels_that_cannot_be_loaded_in_time_wait_a_day(planner):
    parcels = freight("parcels", "A", "B", 5, ready_s=HOUR - 240, due_s=DAY, late_penalty=1)
    best = planner.optimum(daily(parcels, A={"load_s_per_unit": 60}))
    assert (best.objective, best.periods_later) == (600 + 5 * 70, {"mail": 1})


def test_r20_ready_time_of_0_holds_for_the_train_of_the_night_before(planner):
    parcels = freight("parcels", "A", "B", 5, ready_s=0, due_s=HOUR)
    planner.assert_infeasible(daily(parcels, DAY + 240, A={"load_s_per_unit": 60}))


def test_r11_passengers_take_a_train_that_is_written_a_day_later(planner):
    people = passengers("people", "A", "B", 5, departure=window(0, 2 * HOUR))
    assert planner.optimum(daily(people, DAY + HOUR)).periods_later == {"mail": -1}


def test_r11_nothing_sets_out_before_midnight_to_be_in_time(planner):
    planner.assert_infeasible(daily(freight("parcels", "A", "B", 5, due_s=HOUR), 23 * HOUR))


def test_r10_loads_of_different_repetitions_share_the_room(planner):
    data = daily(freight("today", "A", "B", 6, due_s=2 * HOUR))
    data["demands"].append(freight("tonight", "A", "B", 6, ready_s=22 * HOUR, due_s=30 * HOUR))
    planner.assert_infeasible(data)


def test_r15_pinned_load_rides_the_train_as_written_and_the_rest_need_not(planner):
    parcels = freight(
        "parcels", "A", "B", 5, due_s=DAY + HOUR, late_penalty=1, pinned_loads=pinned("mail", 2)
    )
    assert planner.optimum(daily(parcels, DAY + HOUR)).objective == 600 + 2 * 10

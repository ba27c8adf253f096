"""R21 for passengers, and the price of their time."""

import pytest

from railweave_service.domain.timetable import Load
from tests.builders import cancelled, formation, freight, pinned, train_type, window
from tests.checking.judging import assert_breaks, assert_valid, verdict
from tests.hubs import RELAY, hubs, journey, paths, through

PRICED = {"passenger_time": 2, "change_s": 300}


@pytest.mark.parametrize("order", [1, -1])
def test_passengers_change_as_often_as_they_like_in_whatever_order_the_loads_are(order):
    assert_valid(hubs(), *paths(), *journey()[::order])


@pytest.mark.parametrize(("station", "trains"), [("B", ("first", "second")), ("C", ("second", "third"))])
def test_each_change_takes_its_time_to_the_second(station, trains):
    data = hubs(**{station: {"passenger_transfer_s": 241, "transfer_s": 0}})
    assert_breaks(
        "R21", f"'through' leaves '{trains[0]}' at '{station}'", data, *paths(), *journey(), trains=trains
    )
    assert_breaks("R21", "departs at", data, *paths(), *journey())


@pytest.mark.parametrize("period_s", [None, 3600])
def test_passengers_do_not_change_where_only_freight_may(period_s):
    words = "has no passenger_transfer_s; passengers may not"
    assert_breaks("R21", words, hubs(C={"transfer_s": 0}, period_s=period_s), *paths(), *journey())


def test_freight_does_not_change_where_only_passengers_may_nor_twice():
    vans = [train_type("unit", formation("set", 0, 10))]
    once = hubs(RELAY, freight("through", "A", "C", 10), train_types=vans)
    assert_breaks("R21", "has no transfer_s; freight may not", once, *paths(), *journey()[:2])
    yards = {station: {"transfer_s": 0} for station in "BC"}
    twice = hubs(RELAY, freight("through", "A", "D", 10), train_types=vans, **yards)
    assert_breaks(
        "R21", "has 3 loads; a journey has two.", twice, *paths(), *journey(), trains=("first", "third")
    )


def test_journey_has_more_than_one_load():
    data = hubs(RELAY, through(destination="B"))
    assert_breaks(
        "R21", "has 1 load; a journey has two or more.", data, *paths(), *journey()[:1], trains=("first",)
    )


def test_journey_has_no_gap():
    assert_breaks("R21", "but 'third' takes it on from 'C'", hubs(), *paths(), *journey()[::2])


def test_every_load_of_a_journey_has_its_amount():
    first, second, third = journey()
    loads = first, second._replace(amount=9), third
    assert_breaks("R21", "has loads of 10 and 9", hubs(), *paths(), *loads, trains=("first", "second"))


def test_journey_on_a_cancelled_train_is_reported_once():
    data = hubs()
    data["trains"][1]["cancel_penalty"] = 0
    assert_breaks("R11", "which is cancelled", data, *paths()[::2], cancelled("second"), *journey())


def test_windows_hold_at_the_two_ends_only():
    assert_valid(
        hubs(RELAY, through(departure=window(0, 0), arrival=window(2280, 2280))), *paths(), *journey()
    )
    assert_breaks("R11", "boards 'first'", hubs(RELAY, through(departure=window(60))), *paths(), *journey())
    assert_breaks(
        "R11", "leaves 'third'", hubs(RELAY, through(arrival=window(0, 2220))), *paths(), *journey()
    )


def test_passengers_need_a_seat_on_the_middle_train_too():
    data = hubs(RELAY, through(), through(91, id="locals", origin="B", destination="C"))
    assert_breaks("R10", "'second'", data, *paths(), *journey(), Load("locals", "second", 91, 0, 1))


def test_time_counts_from_the_first_departure_to_the_last_arrival_with_each_change():
    parts = verdict(hubs(weights=PRICED), *paths(), *journey()).parts
    assert (parts.passenger_time, parts.total) == (2 * 10 * (2280 + 600), 1800 + 2 * 10 * (2280 + 600))
    assert verdict(hubs(weights={"change_s": 300}), *paths(), *journey()).parts.passenger_time == 0


def test_direct_and_pinned_passengers_count_and_freight_does_not():
    locals_ = through(3, id="locals", destination="B", pinned_loads=pinned("first", 1))
    demands = locals_, freight("post", "A", "B", 1), freight("through", "A", "C", 10)
    mixed = [train_type("unit", formation("set", 9, 99))]
    data = hubs(RELAY, *demands, weights=PRICED, train_types=mixed, B={"transfer_s": 0})
    found = verdict(
        data, *paths(), Load("locals", "first", 3, 0, 1), Load("post", "first", 1, 0, 1), *journey()[:2]
    )
    assert (found.is_valid, found.parts.passenger_time) == (True, 2 * 3 * 600)


@pytest.mark.parametrize(
    ("transfer_s", "periods", "journey_s"),
    [(240, None, 2280), (241, None, 5880), (240, [0, 1, 2], 9480), (240, [1, 1, 1], 2280)],
)
def test_change_that_is_missed_leads_to_the_next_period(transfer_s, periods, journey_s):
    data = hubs(period_s=3600, weights={"passenger_time": 1}, B={"passenger_transfer_s": transfer_s})
    found = verdict(data, *paths(), *journey(periods=periods))
    assert (found.is_valid, found.parts.passenger_time) == (True, 10 * journey_s)


def test_journey_does_not_go_back_to_an_earlier_period():
    assert_breaks("R21", "'third' departs", hubs(period_s=3600), *paths(), *journey(periods=[0, 1, 0]))


def test_journey_may_take_a_repetition_before_the_written_one():
    runs = RELAY | {"third": ("CD", 5280)}
    data = hubs(runs, period_s=3600, weights={"passenger_time": 1})
    for periods in (None, [0, 0, -1]):
        found = verdict(data, *paths(runs), *journey(periods=periods))
        assert (found.is_valid, found.parts.passenger_time) == (True, 22_800)


@pytest.mark.parametrize("station", "AD")
def test_passengers_do_not_change_at_either_end(station):
    runs = {"there": ("AB", 0), "back": ("BA", 840), "on": ("AB", 1680), "home": ("BC", 2520)}
    data = hubs(runs, through(destination="C"), A={"passenger_transfer_s": 0})
    if station == "D":
        runs = {"there": ("CD", 0), "back": ("DC", 840), "on": ("CD", 1680)}
        data = hubs(runs, through(origin="C"), D={"passenger_transfer_s": 0})
    found = verdict(data, *paths(runs), *journey(runs))
    assert any(f"at '{station}'; it must change between" in each.message for each in found.violations)


def test_freight_that_misses_its_change_is_told_of_in_its_own_words():
    vans = [train_type("unit", formation("set", 0, 10))]
    data = hubs(RELAY, freight("through", "A", "C", 10), train_types=vans, B={"transfer_s": 241})
    words = "is unloaded from 'first' at 'B' by 00:10, and 'second' starts loading at 00:14"
    assert_breaks("R21", words, data, *paths(), *journey()[:2])


def test_only_the_last_load_waits_for_the_window_of_arrival():
    data = hubs(RELAY, through(arrival=window(5880, 5880)), period_s=3600)
    assert_valid(data, *paths(), *journey())

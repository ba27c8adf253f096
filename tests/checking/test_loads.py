"""R10 to R12: each clause broken alone, beside the nearest valid case."""

import pytest

from railweave_service.domain.timetable import Load
from tests.builders import (
    MAY_STOP,
    cancelled,
    formation,
    freight,
    line,
    passengers,
    path,
    train,
    train_type,
    window,
)
from tests.checking.judging import assert_breaks, assert_valid

MIXED = train_type("mixed", formation("short", seats=100, freight_units=10))
RUN = path("T", "ABC", 600, (1200, 1500), 2100, formation="short")


def carrying(*demands, **fields):
    mixed = train("T", "ABC", type="mixed", cancel_penalty=1, B=MAY_STOP)
    return line("ABC", mixed, train_types=[MIXED], demands=list(demands), **fields)


def whole(demand):
    board, alight = ("ABC".index(demand[end]) for end in ("origin", "destination"))
    return Load(demand["id"], "T", demand["amount"], board, alight)


def all_aboard(*demands, **fields):
    return carrying(*demands, **fields), RUN, *map(whole, demands)


@pytest.mark.parametrize(("name", "words"), [("", "has no formation"), ("long", "its type does not list")])
def test_r10_running_train_has_one_of_its_types_formations(name, words):
    assert_breaks("R10", words, carrying(), RUN._replace(formation=name), trains=("T",))


def test_r10_train_without_formations_has_none_and_carries_nothing():
    data = line("ABC", train("T", "ABC"), train_types=[MIXED])
    assert_breaks("R10", "does not list", data, RUN)
    one = passengers("D", "A", "B", 1)
    assert_breaks("R10", "room for 0", data | {"demands": [one]}, RUN._replace(formation=""), whole(one))


@pytest.mark.parametrize(("kind", "room"), [(passengers, 100), (freight, 10)])
def test_r10_what_is_on_board_together_must_fit(kind, room):
    through = kind("through", "A", "C", room - 1)
    assert_valid(*all_aboard(through, kind("out", "A", "B", 1), kind("on", "B", "C", 1)))
    overfull = all_aboard(through, kind("on", "B", "C", 2))
    assert_breaks("R10", f"room for {room}", *overfull, stations=("B", "C"), times_s=(1500, 2100))


def test_r10_train_that_sets_out_overfull_is_so_only_until_some_alight():
    overfull = all_aboard(passengers("through", "A", "C", 100), passengers("out", "A", "B", 1))
    assert_breaks("R10", "with 101 passengers", *overfull, stations=("A", "B"))


def test_r10_seats_and_freight_units_are_apart():
    assert_valid(*all_aboard(passengers("people", "A", "C", 100), freight("parcels", "A", "C", 10)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"demand": "ghost"}, "no such demand"),
        ({"train": "ghost"}, "not in the problem"),
        ({"amount": 0}, "must be positive"),
        ({"amount": -5}, "must be positive"),
        ({"board_call": -3}, "must board before it alights"),
        ({"board_call": 2}, "must board before it alights"),
        ({"alight_call": 3}, "within calls 0 to 2"),
        ({"board_call": 1}, "must do so at 'A'"),
        ({"alight_call": 1}, "must do so at 'C'"),
        ({"amount": 6}, "carry 6 of 'D', which has only 5"),
    ],
)
def test_r11_load_must_be_a_ride_of_its_demand(change, words):
    demand = passengers("D", "A", "C", 5, unserved_penalty=1)
    load = whole(demand)._replace(**change)
    assert_breaks("R11", words, carrying(demand), RUN, load, demand=load.demand)


def test_r11_nothing_rides_on_a_cancelled_train():
    demand = passengers("D", "A", "C", 5)
    assert_breaks("R11", "which is cancelled", carrying(demand), cancelled("T"), whole(demand))


@pytest.mark.parametrize("ends", ["AB", "BC"])
def test_r11_train_stops_at_origin_and_destination(ends):
    demand = freight("D", *ends, 5)
    through = path("T", "ABC", 0, 600, 1200, formation="short")
    assert_breaks("R11", "does not stop", carrying(demand), through, whole(demand), stations=("B",))


@pytest.mark.parametrize(("ends", "event", "time_s"), [("BC", "departure", 1500), ("AB", "arrival", 1200)])
def test_r11_ride_keeps_the_demands_windows(ends, event, time_s):
    def within(*limits_s):
        return all_aboard(passengers("D", *ends, 5, **{event: window(*limits_s)}))

    assert_valid(*within(time_s, time_s))
    assert_breaks("R11", "earliest allowed", *within(time_s + 1), times_s=(time_s, time_s + 1))
    assert_breaks("R11", "latest allowed", *within(None, time_s - 1), times_s=(time_s, time_s - 1))


def test_r11_all_is_carried_unless_there_is_a_penalty():
    demand = passengers("D", "A", "C", 5)
    most = whole(demand)._replace(amount=4)
    assert_breaks("R11", "carry 4 of the 5", carrying(demand), RUN, most, demand="D")
    assert_valid(carrying(demand | {"unserved_penalty": 0}), RUN, most)


def test_r11_demand_is_split_over_trains():
    demand, trains = passengers("D", "A", "B", 150), [train(name, "AB", type="mixed") for name in "TU"]
    paths = path("T", "AB", 0, 600, formation="short"), path("U", "AB", 120, 720, formation="short")
    loads = Load("D", "T", 100, 0, 1), Load("D", "U", 50, 0, 1)
    assert_valid(line("AB", *trains, train_types=[MIXED], demands=[demand]), *paths, *loads)


def test_load_on_a_train_with_a_broken_path_is_not_reported_again():
    demand = passengers("D", "A", "C", 5)
    assert_breaks("R1", "no path", carrying(demand), whole(demand))


def handled_at_b(unloaded, loaded, **station):
    """The stop lasts 300 s."""
    demands = freight("off", "A", "B", unloaded), freight("on", "B", "C", loaded)
    return all_aboard(*demands, B={"unload_s_per_unit": 50, "load_s_per_unit": 100} | station)


def test_r12_stop_covers_the_longer_of_loading_and_unloading():
    assert_valid(*handled_at_b(6, 3))
    assert_breaks("R12", "takes 5 min 50 s", *handled_at_b(7, 3), stations=("B",), times_s=(1200, 1500))
    assert_breaks("R12", "takes 6 min 40 s", *handled_at_b(6, 4))


def test_r12_sequential_handling_takes_their_sum():
    assert_valid(*handled_at_b(2, 2, sequential_handling=True))
    assert_breaks("R12", "takes 5 min 50 s", *handled_at_b(3, 2, sequential_handling=True))


@pytest.mark.parametrize(("station", "rate"), [("A", "load_s_per_unit"), ("C", "unload_s_per_unit")])
def test_r12_holds_at_the_ends_and_for_freight_only(station, rate):
    slow = {station: {rate: 1}}
    assert_breaks("R12", "takes 5 s", *all_aboard(freight("D", "A", "C", 5), **slow), stations=(station,))
    assert_valid(*all_aboard(passengers("D", "A", "C", 5), **slow))


def test_r12_rounding_of_a_decimal_rate_is_no_violation():
    unloading_s, loading_s = 3 * 0.1, 3 * 99.9
    assert unloading_s + loading_s > 300
    rates = {"unload_s_per_unit": 0.1, "load_s_per_unit": 99.9}
    assert_valid(*handled_at_b(3, 3, sequential_handling=True, **rates))

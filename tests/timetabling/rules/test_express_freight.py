"""R20, R21 and lateness in the model and the kernel, beyond the situations that every strategy solves."""

import pytest

from tests.builders import at, formation, freight, line, passengers, train, train_type, window
from tests.timetabling.rules.parts import IMPOSSIBLE

SOON = window(preferred_s=0)
VAN = train_type("van", formation("van", 10, 10))


def vans(*departures, **times):
    trains = (train(f"van {n}", "AB", departs=departs, type="van") for n, departs in enumerate(departures))
    return line("AB", *trains, train_types=[VAN], demands=[freight("parcels", "A", "B", 5, **times)])


def test_early_van_does_not_wait_for_parcels_that_the_next_one_takes(optimum):
    assert optimum(vans(SOON, at(3600), ready_s=1800)) == 1200


@pytest.mark.parametrize(("penalty", "expected"), [(None, IMPOSSIBLE), (0, 600), (2, 600 + 5 * 2 * 1.5)])
def test_parcels_that_are_late_by_a_minute_and_a_half_go_only_at_a_price(optimum, penalty, expected):
    assert optimum(vans(at(0), due_s=510, late_penalty=penalty)) == expected


def test_van_keeps_its_slot_and_pays_for_ten_late_minutes(optimum):
    assert optimum(vans(window(preferred_s=600), due_s=600, late_penalty=1)) == 600 + 5 * 10


def hub(departs=None, transfer_s=300, kind=freight, **times):
    """The first train is at B at 1,200 s. Freight takes a minute to load at A, and to unload at C."""
    trains = (
        train("first", "AB", departs=at(600), type="van"),
        train("second", "BC", departs=departs, type="van"),
    )
    yards = {"A": {"load_s_per_unit": 12}, "B": {"transfer_s": transfer_s}, "C": {"unload_s_per_unit": 12}}
    return line("ABC", *trains, train_types=[VAN], demands=[kind("parcels", "A", "C", 5, **times)], **yards)


@pytest.mark.parametrize(
    ("departs", "expected"), [(at(1500), 1200), (at(1440), IMPOSSIBLE), (window(1440, 1500, 1440), 1260)]
)
def test_parcels_just_catch_the_second_train(optimum, departs, expected):
    assert optimum(hub(departs)) == expected


def test_only_freight_changes_trains_and_only_where_a_station_has_a_transfer_time(optimum):
    assert optimum(hub(transfer_s=0)) == 1200
    assert optimum(hub(transfer_s=None)) == IMPOSSIBLE
    assert optimum(hub(kind=passengers)) == IMPOSSIBLE


@pytest.mark.parametrize(
    ("ready_s", "due_s", "expected"), [(540, 2160, 1200), (600, 2160, IMPOSSIBLE), (540, 2100, IMPOSSIBLE)]
)
def test_journey_is_loaded_once_it_is_ready_and_unloaded_by_when_it_is_due(optimum, ready_s, due_s, expected):
    assert optimum(hub(ready_s=ready_s, due_s=due_s)) == expected


def test_parcels_cannot_keep_their_departure_window_by_a_trip_round_the_loop(optimum):
    trains = (
        train("loop", "ABA", departs=at(0), type="van"),
        train("main", "AC", departs=at(3600), type="van"),
    )
    parcels = freight("parcels", "A", "C", 5, departure=at(0))
    assert (
        optimum(line("BAC", *trains, train_types=[VAN], demands=[parcels], A={"transfer_s": 0})) == IMPOSSIBLE
    )

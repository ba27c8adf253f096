"""R14 and R15, and what the past changes in the other rules, in the model and the kernel."""

import pytest

from tests.builders import (
    PASSES,
    at,
    freight,
    left,
    line,
    passengers,
    pinned,
    section,
    tracks,
    train,
    was,
    window,
)
from tests.timetabling.rules.parts import IMPOSSIBLE, UNIT, with_demand


@pytest.mark.parametrize(("latest_s", "expected"), [(600, 600), (540, IMPOSSIBLE)])
def test_train_that_has_not_left_leaves_now_at_the_earliest(optimum, latest_s, expected):
    assert optimum(line("AB", train("t", "AB", departs=window(0, latest_s)), now_s=600)) == expected


@pytest.mark.parametrize(("latest_s", "expected"), [(900, 600), (840, IMPOSSIBLE)])
def test_train_that_has_not_reached_its_platform_cannot_have_been_loading(optimum, latest_s, expected):
    late = train("t", "AB", departs=window(0, latest_s), A={"min_dwell_s": 300})
    assert optimum(line("AB", late, now_s=600)) == expected


def test_train_that_left_early_stays_early(optimum):
    early = train("t", "AB", A=left(0), departs=window(preferred_s=300))
    assert optimum(line("AB", early, now_s=60)) == 600 + 300


def test_train_that_stands_at_its_first_platform_is_not_cancelled(optimum):
    assert optimum(line("AB", train("t", "AB", A=was(0), cancel_penalty=0), now_s=60)) == 600


def test_train_that_ran_too_fast_and_stopped_too_briefly_goes_on(optimum):
    hasty = train("t", "ABC", A=left(0), B=was(60, 120, min_dwell_s=300))
    assert optimum(line("ABC", hasty, now_s=180)) == 720


@pytest.mark.parametrize("planned", [PASSES, {"max_dwell_s": 60}])
def test_train_is_held_at_a_station_for_longer_than_it_should_stand(optimum, planned):
    held = train("t", "ABC", A=left(0), B=was(600, **planned, departure=window(1800)))
    assert optimum(line("ABC", held, now_s=660)) == 2400


def test_express_under_way_is_held_behind_the_goods_train_that_entered_just_before(optimum):
    trains = train("goods", "AB", 1200, A=left(0)), train("express", "AB", A=left(60))
    assert optimum(line("AB", *trains, now_s=120)) == 1200 + 1260


@pytest.mark.parametrize(("departs_s", "expected"), [(720, 1200), (660, IMPOSSIBLE)])
def test_train_under_way_on_single_track_holds_up_the_opposing_one(optimum, departs_s, expected):
    trains = train("up", "AB", A=left(0)), train("down", "BA", departs=at(departs_s))
    assert optimum(line("AB", *trains, single_track=True, now_s=60)) == expected


def test_train_inside_a_section_when_it_closes_runs_on(optimum):
    closed = section("A", "B", closures=[{"start_s": 300, "end_s": 3600}])
    assert optimum(line("AB", train("t", "AB", A=left(0)), sections=[closed], now_s=60)) == 600


def test_goods_train_that_has_slipped_out_ahead_of_its_turn_runs_on(optimum):
    trains = train("goods", "AB", A=left(0)), train("express", "AB")
    assert (
        optimum(line("AB", *trains, orders=[{"before": ["express"], "after": ["goods"]}], now_s=60)) == 1200
    )


@pytest.mark.parametrize(("arrives_s", "expected"), [(1920, 1200), (1860, IMPOSSIBLE)])
def test_train_that_stands_keeps_its_platform_until_a_headway_after_it_leaves(optimum, arrives_s, expected):
    trains = (
        train("held", "AB", A=was(0, track="1"), departs=window(1800)),
        train("next", "BA", arrives=at(arrives_s)),
    )
    assert optimum(line("AB", *trains, A=tracks("1"), now_s=60)) == expected


@pytest.mark.parametrize(("track", "expected"), [("open", 600), ("closed", IMPOSSIBLE)])
def test_train_that_is_pinned_to_a_closed_platform_cannot_take_the_other(optimum, track, expected):
    platforms = tracks("open", {"id": "closed", "closures": [{"start_s": 0, "end_s": 3600}]})
    assert optimum(line("AB", train("t", "AB", departs=at(0), B={"track": track}), B=platforms)) == expected


def test_empty_train_keeps_its_pinned_formation(optimum):
    assert optimum(line("AB", train("t", "AB", type="unit", formation="long"), train_types=[UNIT])) == 680


def booked(kind, ends, amount, **fields):
    """A demand that is all pinned to the train."""
    return kind("booked", *ends, amount, pinned_loads=pinned("t", amount, *map("ABC".index, ends)), **fields)


@pytest.mark.parametrize(("amount", "cost"), [(100, 50), (101, 80)])
def test_booked_party_keeps_its_train_running_with_the_seats_that_it_needs(optimum, amount, cost):
    spare = train("t", "ABC", type="unit", cancel_penalty=0)
    assert (
        optimum(line("ABC", spare, train_types=[UNIT], demands=[booked(passengers, "AC", amount)]))
        == 1200 + cost
    )


@pytest.mark.parametrize("ends", ["AB", "BC"])
@pytest.mark.parametrize(("others", "cost"), [(30, 50), (31, 80)])
def test_other_passengers_get_the_seats_that_a_booked_party_leaves(optimum, ends, others, cost):
    assert (
        optimum(with_demand(booked(passengers, ends, 70), passengers("others", "A", "C", others)))
        == 1200 + cost
    )


def test_train_stops_for_a_booked_party_and_waits_for_its_window(optimum):
    assert optimum(with_demand(booked(passengers, "BC", 5), B={"min_dwell_s": 60})) == 1250 + 60
    assert (
        optimum(with_demand(booked(passengers, "BC", 5, departure=window(900)), departs=at(0))) == 1250 + 300
    )


@pytest.mark.parametrize(("others", "dwell_s"), [(0, 120), (6, 300)])
def test_booked_freight_is_loaded_along_with_the_rest(optimum, others, dwell_s):
    demands = booked(freight, "BC", 4), freight("others", "B", "C", others)
    assert optimum(with_demand(*demands, B={"load_s_per_unit": 30})) == 1250 + dwell_s


def test_booked_freight_is_not_loaded_before_it_is_ready(optimum):
    mail = booked(freight, "BC", 4, ready_s=900)
    assert optimum(with_demand(mail, departs=at(0), B={"load_s_per_unit": 30})) == 1250 + 300 + 120


@pytest.mark.parametrize(
    ("limits", "price"),
    [({"arrival": window(0, 60)}, 0), ({"due_s": 60}, 0), ({"due_s": 60, "late_penalty": 2}, 4 * 2 * 9)],
)
def test_freight_aboard_is_delivered_however_late(optimum, limits, price):
    under_way = train("t", "AB", type="unit", A=left(0))
    data = line("AB", under_way, train_types=[UNIT], demands=[booked(freight, "AB", 4, **limits)], now_s=60)
    assert optimum(data) == 650 + price

"""R14 and R15, and what the past changes in the other rules. A run takes 600 s and every headway is 120 s."""

import pytest

from railweave_service.domain.timetable import Load
from tests.builders import (
    MAY_STOP,
    PASSES,
    at,
    cancelled,
    formation,
    freight,
    left,
    line,
    path,
    pinned,
    section,
    tracks,
    train,
    train_type,
    was,
    window,
)
from tests.checking.judging import assert_breaks, assert_valid

VAN = train_type("van", formation("short", 0, 10), formation("long", 0, 20))
RUN = path("T", "AB", 0, 600)


@pytest.mark.parametrize("stay", [(0, 120), (120, 120), (60, 60), (60, 180)])
def test_stop_that_is_over_is_neither_put_off_nor_brought_forward(stay):
    data = line("AB", train("T", "AB", (0, None), A=was(60, 120)), now_s=300)
    assert_valid(data, path("T", "AB", (60, 120), 720))
    assert_breaks("R14", "but it did so at", data, path("T", "AB", stay, 720))


def test_train_that_stands_at_its_first_platform_is_not_cancelled():
    data = line("AB", train("T", "AB", A=was(0), cancel_penalty=1), now_s=60)
    assert_breaks("R14", "has begun its journey", data, cancelled("T"))


def test_stop_on_request_is_neither_invented_nor_denied_afterwards():
    def through(call, stops):
        first, middle, last = path("T", "ABC", 0, (600, call["actual_departure_s"]), 1800).calls
        data = line("ABC", train("T", "ABC", A=left(0), B=MAY_STOP | call), now_s=900)
        return data, RUN._replace(calls=(first, middle._replace(stops=stops), last))

    assert_valid(*through(left(600), stops=False))
    assert_breaks("R14", "stops, but it passed", *through(left(600), stops=True))
    assert_breaks("R14", "passes, but it stopped", *through(was(600, 660), stops=False))


def test_train_that_came_early_and_too_fast_to_the_wrong_track_is_not_judged_for_it():
    wrong = tracks({"id": "main", "use": "TRACK_USE_PASS"}, "platform")
    hasty = train("T", "AB", A=left(0), B=was(60, track="main"), arrives=at(1200))
    data = line("AB", hasty, B=wrong, now_s=600, horizon={"start_s": 600, "end_s": 3600})
    assert_valid(data, path("T", "AB", 0, (60, 600), B="main"))


@pytest.mark.parametrize("planned", [PASSES, {"max_dwell_s": 60}])
def test_train_is_held_at_a_station_for_longer_than_it_should_stand(planned):
    data = line("ABC", train("T", "ABC", A=left(0), B=was(600, **planned)), now_s=660)
    assert_valid(data, path("T", "ABC", 0, (600, 1800), 2400))


def test_train_under_way_may_be_held_on_the_line_but_not_hurried():
    data = line("AB", train("T", "AB", A=left(0)), now_s=60)
    assert_valid(data, path("T", "AB", 0, 3600))
    assert_breaks("R5", "at least 10 min", data, path("T", "AB", 0, 540))


@pytest.mark.parametrize(("arrived", "now_s"), [({}, 120), (was(600), 660)], ids=["under way", "arrived"])
def test_train_that_entered_too_close_behind_another_still_arrives_a_headway_after_it(arrived, now_s):
    trains = train("T", "AB", A=left(0), B=arrived), train("close", "AB", A=left(60))
    data, first = line("AB", *trains, now_s=now_s), path("T", "AB", 0, (600, 660))
    assert_valid(data, first, path("close", "AB", 60, 720))
    assert_breaks("R6", "the headway is 2 min", data, first, path("close", "AB", 60, 660))


def test_train_that_could_leave_just_now_waits_for_the_headway_behind_one_that_has_left():
    data = line("AB", train("T", "AB", A=left(0)), train("next", "AB", (600, None)), now_s=60)
    assert_breaks("R6", "the headway is 2 min", data, RUN, path("next", "AB", 60, 720))


def test_trains_that_met_on_single_track_and_on_one_platform_are_history():
    trains = train("T", "AB", A=left(0, track="1")), train("down", "BA", B=left(0), A=left(60, track="1"))
    data = line("AB", *trains, single_track=True, A=tracks("1"), now_s=120)
    assert_valid(data, path("T", "AB", 0, 600, A="1"), path("down", "BA", 0, 60, A="1"))


def test_closure_lets_the_train_under_way_run_on_but_not_one_that_leaves_just_now():
    closed = [section("A", "B", closures=[{"start_s": 300, "end_s": 3600}])]
    assert_valid(line("AB", train("T", "AB", A=left(0)), sections=closed, now_s=60), RUN)
    data = line("AB", train("T", "AB"), sections=closed, now_s=60)
    assert_breaks("R8", "closed", data, path("T", "AB", 60, 660))


def test_goods_train_that_has_slipped_out_ahead_of_its_turn_runs_on():
    orders = [{"before": ["express"], "after": ["T"]}]
    data = line("AB", train("T", "AB", A=left(0)), train("express", "AB"), orders=orders, now_s=60)
    assert_valid(data, RUN, path("express", "AB", 120, 720))


def coal_train(coal, calls, **fields):
    demand = freight("coal", "A", "B", 15, unserved_penalty=1, **coal)
    return line("AB", train("T", "AB", type="van", **calls), train_types=[VAN], demands=[demand], **fields)


def carrying(amount, ends_s=600):
    return path("T", "AB", 0, (600, ends_s), formation="short"), *(
        [Load("coal", "T", amount, 0, 1)] if amount else []
    )


def test_coal_that_left_overloaded_unready_and_in_a_hurry_is_delivered_late():
    coal = {"pinned_loads": pinned("T", 15), "ready_s": 60, "due_s": 300, "arrival": window(0, 300)}
    assert_valid(coal_train(coal, {"A": left(0)}, A={"load_s_per_unit": 60}, now_s=60), *carrying(15))


def test_train_that_has_arrived_still_stands_until_it_is_unloaded():
    calls = {"A": left(0), "B": was(600)}
    data = coal_train({"pinned_loads": pinned("T", 5)}, calls, B={"unload_s_per_unit": 60}, now_s=660)
    assert_valid(data, *carrying(5, ends_s=900))
    assert_breaks("R12", "takes 5 min", data, *carrying(5, ends_s=840))


@pytest.mark.parametrize(("aboard", "claimed"), [(0, 1), (5, 6), (5, 4)])
def test_train_has_left_with_its_pinned_loads_and_no_others(aboard, claimed):
    data = coal_train({"pinned_loads": pinned("T", aboard)} if aboard else {}, {"A": left(0)}, now_s=60)
    assert_valid(data, *carrying(aboard))
    assert_breaks("R14", f"has left with {aboard}", data, *carrying(claimed))


@pytest.mark.parametrize("amount", [4, 0])
def test_pinned_load_may_be_topped_up_but_not_left_behind(amount):
    data = coal_train({"pinned_loads": pinned("T", 5)}, {})
    assert_valid(data, *carrying(6))
    assert_breaks("R15", "5 are pinned", data, *carrying(amount))


def test_train_keeps_its_pinned_formation():
    assert_breaks("R15", "pinned to 'long'", coal_train({}, {"formation": "long"}), *carrying(0))


def test_train_keeps_its_pinned_platform():
    data = line("AB", train("T", "AB", B={"track": "1"}), B=tracks("1", "2"))
    assert_valid(data, path("T", "AB", 0, 600, B="1"))
    assert_breaks("R15", "pinned to '1'", data, path("T", "AB", 0, 600, B="2"))

"""More limits that are met exactly and then missed by a second, and links that name their calls."""

import pytest

from railweave_service.domain.timetable import Load
from tests.builders import (
    cancelled,
    formation,
    freight,
    left,
    line,
    passengers,
    path,
    pinned,
    tracks,
    train,
    train_type,
    was,
    window,
)
from tests.checking.judging import assert_breaks, assert_valid, verdict
from tests.checking.test_to_the_second import ANY_SPEED, assert_limit

VAN = train_type("van", formation("van", 10, 10))


@pytest.mark.parametrize(("met_s", "missed_s"), [(100, 99), (400, 401)])
def test_train_runs_inside_the_horizon(met_s, missed_s):
    data = line("AB", train("T", "AB"), horizon={"start_s": 100, "end_s": 1000})
    assert_limit("R2", data, lambda s: [path("T", "AB", s, s + 600)], met_s, missed_s)


@pytest.mark.parametrize(("met_s", "missed_s"), [(700, 699), (730, 731)])
def test_train_arrives_inside_its_window(met_s, missed_s):
    data = line("AB", train("T", "AB", arrives=window(700, 730)))
    assert_limit("R2", data, lambda s: [path("T", "AB", s - 600, s)], met_s, missed_s)


@pytest.mark.parametrize("is_of_type", [True, False])
@pytest.mark.parametrize(
    ("most", "met_s", "missed_s"), [({}, 700, 699), ({}, 1050, 1051), ({"max_s": 800}, 800, 801)]
)
def test_run_takes_its_supplement_and_at_most_its_longest_time(is_of_type, most, met_s, missed_s):
    running = {"min_s": 660, "supplement_s": 40} | most
    local = train_type("local", running_times=[{"from_station": "A", "to_station": "B"} | running])
    own = {} if is_of_type else {"B": {"running": running}}
    data = line("AB", train("T", "AB", None, type="local", **own), train_types=[local])
    assert_limit("R5", data, lambda s: [path("T", "AB", 0, s)], met_s, missed_s)


@pytest.mark.parametrize(("met_s", "missed_s"), [(900, 901), (1200, 1199)])
def test_train_may_touch_the_closure_of_its_track(met_s, missed_s):
    platform = tracks({"id": "1", "closures": [{"start_s": 900, "end_s": 1200}]})
    data = line("AB", train("T", "AB", ANY_SPEED), B=platform)
    assert_limit("R8", data, lambda s: [path("T", "AB", 0, s, B="1")], met_s, missed_s)


def test_track_is_reached_from_each_side_that_it_lists():
    through = tracks({"id": "1", "reachable_from": ["A", "C"], "toward": ["A", "C"]})
    assert_valid(line("ABC", train("T", "CBA"), B=through), path("T", "CBA", 0, (600, 600), 1200, B="1"))


def test_event_with_no_preferred_time_costs_no_deviation():
    data = line("AB", train("T", "AB", departs=window(60), arrives=window(60)))
    assert verdict(data, path("T", "AB", 60, 660)).parts.deviation == 0


def test_party_that_is_booked_from_the_second_call_has_no_latest_departure():
    party = passengers("party", "B", "C", 5, departure=window(60), pinned_loads=pinned("T", 5, 1, 2))
    data = line("ABC", train("T", "ABC", type="van"), train_types=[VAN], demands=[party])
    assert_valid(data, path("T", "ABC", 0, (600, 600), 1200, formation="van"), Load("party", "T", 5, 1, 2))


def shuttle(name, route, start_s):
    return path(name, route, *((s, s) for s in range(start_s, start_s + 600 * len(route), 600)))


@pytest.mark.parametrize(("met_s", "missed_s"), [(780, 779), (7200, 779)])
def test_connection_is_between_the_calls_that_it_names(met_s, missed_s):
    link = {"from_train": "feeder", "to_train": "branch", "station": "B", "min_wait_s": 180}
    trains = train("feeder", "ABAB"), train("branch", "BCBC")
    data = line("ABC", *trains, connections=[link | {"from_call": 3, "to_call": 2}])
    feeder = shuttle("feeder", "ABAB", 0)
    assert_limit("R16", data, lambda s: [feeder, shuttle("branch", "BCBC", s)], met_s, missed_s)


def test_coupling_starts_at_the_calls_that_it_names():
    link = {"host": "host", "unit": "van", "from_station": "A", "to_station": "B"}
    trains = train("host", "ABAB"), train("van", "ABAB")
    data = line("AB", *trains, couplings=[link | {"host_call": 2, "unit_call": 2}])

    def second_trips_at(van_s):
        starts = ("host", 0, 1500), ("van", 120, van_s)
        return [path(n, "ABAB", s, (s + 600,) * 2, (s + 1200, t), t + 600) for n, s, t in starts]

    assert {each.rule for each in verdict(data, *second_trips_at(1800)).violations} == {"R19"}
    assert_valid(data, *second_trips_at(1500))


def test_connection_to_a_cancelled_train_is_not_judged():
    link = {"from_train": "feeder", "to_train": "branch", "station": "B", "min_wait_s": 180}
    data = line("ABC", train("feeder", "AB"), train("branch", "BC", cancel_penalty=0), connections=[link])
    assert_valid(data, path("feeder", "AB", 0, 600), cancelled("branch"))


def van_that_leaves_just_now(demand, **fields):
    van = train("T", "AB", type="van", A=was(540))
    data = line("AB", van, train_types=[VAN], demands=[demand], now_s=600, **fields)
    return data, path("T", "AB", (540, 600), 1200, formation="van"), Load("mail", "T", demand["amount"], 0, 1)


def test_train_that_leaves_just_now_is_still_judged():
    assert_breaks("R10", "", *van_that_leaves_just_now(freight("mail", "A", "B", 11)))
    assert_breaks(
        "R12", "", *van_that_leaves_just_now(freight("mail", "A", "B", 2), A={"load_s_per_unit": 31})
    )
    assert_breaks("R20", "", *van_that_leaves_just_now(freight("mail", "A", "B", 2, ready_s=601)))


def test_train_that_arrives_just_now_may_not_enter_a_closed_track():
    platform = tracks({"id": "1", "closures": [{"start_s": 540, "end_s": 1200}]})
    data = line("AB", train("T", "AB", A=left(0)), B=platform, now_s=600)
    assert_breaks("R8", "", data, path("T", "AB", 0, 600, B="1"))


def test_travel_time_has_its_weight_and_a_track_that_nobody_prefers_is_free():
    data = line("AB", train("T", "AB", B={"min_dwell_s": 0}), B=tracks("1"), weights={"travel_time": 2})
    assert verdict(data, path("T", "AB", 0, 600, B="1")).parts.total == 1200


def test_party_that_is_not_indivisible_may_be_split():
    vans = train("a", "AB", type="van"), train("b", "AB", type="van")
    data = line("AB", *vans, train_types=[VAN], demands=[passengers("party", "A", "B", 4)])
    paths = path("a", "AB", 0, 600, formation="van"), path("b", "AB", 120, 720, formation="van")
    assert_valid(data, *paths, Load("party", "a", 1, 0, 1), Load("party", "b", 3, 0, 1))


def test_train_that_keeps_its_pins_is_free_elsewhere():
    van = train("T", "AB", type="van", formation="van", A={"track": "1"}, B={"min_dwell_s": 0})
    data = line("AB", van, train_types=[VAN], A=tracks("1"), B=tracks("2"))
    assert_valid(data, path("T", "AB", 0, 600, formation="van", A="1", B="2"))


def test_party_boards_where_nobody_alights_and_alights_where_nobody_boards():
    van = train("T", "AB", type="van", A={"no_alighting": True}, B={"no_boarding": True})
    party = passengers("party", "A", "B", 4, departure=window(0, 60), arrival=window(0, 600))
    data = line("AB", van, train_types=[VAN], demands=[party])
    assert_valid(data, path("T", "AB", 0, 600, formation="van"), Load("party", "T", 4, 0, 1))


def test_both_trains_of_a_set_may_be_cancelled():
    trains = train("in", "AB", cancel_penalty=0), train("out", "BA", cancel_penalty=0)
    data = line("AB", *trains, turnarounds=[{"from_train": "in", "to_train": "out"}])
    assert_valid(data, cancelled("in"), cancelled("out"))


def test_train_that_leaves_just_now_must_wait_its_turn_and_for_its_party():
    orders = [{"before": ["express"], "after": ["goods"]}]
    data = line("AB", train("goods", "AB"), train("express", "AB"), orders=orders, now_s=600)
    assert_breaks("R13", "", data, path("goods", "AB", 600, 1200), path("express", "AB", 720, 1320))
    assert_breaks("R11", "", *van_that_leaves_just_now(freight("mail", "A", "B", 2, departure=window(660))))


def test_train_of_a_series_that_arrived_late_does_not_bind_the_next():
    trains = train("a", "AB", A=left(0), B=left(720)), train("b", "AB")
    data = line("AB", *trains, series=[{"trains": ["a", "b"], "interval_s": 1800}], now_s=780)
    assert_valid(data, path("a", "AB", 0, 720), path("b", "AB", 1800, 2400))

"""More limits and prices in the model and the kernel, mostly met exactly and then missed by a step."""

import pytest

from tests.builders import MAY_STOP, at, freight, line, passengers, pinned, tracks, train, train_type, window
from tests.timetabling.rules.parts import IMPOSSIBLE, with_demand


@pytest.mark.parametrize("is_of_type", [True, False])
@pytest.mark.parametrize(("most", "longest_s"), [({}, 1080), ({"max_s": 840}, 840)])
def test_run_takes_its_supplement_and_at_most_its_longest_time(optimum, is_of_type, most, longest_s):
    running = {"min_s": 660, "supplement_s": 60} | most
    types = [train_type("local", running_times=[{"from_station": "A", "to_station": "B"} | running])]
    own = {} if is_of_type else {"B": {"running": running}}
    for earliest_s, expected in (0, 720), (longest_s, longest_s), (longest_s + 60, IMPOSSIBLE):
        local = train("t", "AB", None, type="local", departs=at(0), arrives=window(earliest_s), **own)
        assert optimum(line("AB", local, train_types=types)) == expected


@pytest.mark.parametrize(("arrives_s", "expected"), [(1200, 600), (1140, IMPOSSIBLE)])
def test_train_takes_the_platform_just_as_it_opens(optimum, arrives_s, expected):
    platform = tracks({"id": "1", "closures": [{"start_s": 600, "end_s": 1200}]})
    assert optimum(line("AB", train("t", "AB", arrives=at(arrives_s)), B=platform)) == expected


def test_track_serves_each_side_that_it_lists(optimum):
    through = tracks({"id": "1", "reachable_from": ["A", "C"], "toward": ["C", "A"]})
    assert optimum(line("ABC", train("t", "CBA"), B=through)) == 1200


def test_party_with_no_latest_time_takes_a_late_train(optimum):
    party = passengers("party", "A", "C", 5, departure=window(60), arrival=window(60))
    assert optimum(with_demand(party, departs=at(3600))) == 1250


@pytest.mark.parametrize(("departs_s", "expected"), [(780, 3600), (720, IMPOSSIBLE)])
def test_connection_is_between_the_calls_that_it_names(optimum, departs_s, expected):
    link = {"from_train": "feeder", "to_train": "branch", "station": "B", "min_wait_s": 180}
    branch = train("branch", "BCBC", departs=at(departs_s), arrives=at(departs_s + 1800))
    connections = [link | {"from_call": 3, "to_call": 2}]
    assert (
        optimum(line("ABC", train("feeder", "ABAB", departs=at(0)), branch, connections=connections))
        == expected
    )


def test_coupling_starts_at_the_calls_that_it_names(optimum):
    link = {"host": "host", "unit": "van", "from_station": "A", "to_station": "B"}
    trains = train("host", "ABAB", departs=at(0)), train("van", "ABAB", departs=at(120))
    assert optimum(line("AB", *trains, couplings=[link | {"host_call": 2, "unit_call": 2}])) == 3600 + 120


@pytest.mark.parametrize(
    ("departs_s", "expected"), [(840, IMPOSSIBLE), (900, 1200), (1200, 1200), (1260, IMPOSSIBLE)]
)
def test_set_turns_neither_too_soon_nor_too_late(optimum, departs_s, expected):
    turn = {"from_train": "in", "to_train": "out", "min_wait_s": 300, "max_wait_s": 600}
    trains = train("in", "AB", departs=at(0)), train("out", "BA", departs=at(departs_s))
    assert optimum(line("AB", *trains, turnarounds=[turn])) == expected


def test_travel_time_and_a_change_of_platform_cost_their_weights(optimum):
    closed = {"id": "1", "closures": [{"start_s": 0, "end_s": 3600}]}
    local = train("t", "AB", departs=at(0), B={"preferred_track": "1"})
    weights = {"travel_time": 2, "track_change": 7}
    assert optimum(line("AB", local, B=tracks(closed, "2"), weights=weights)) == 2 * 600 + 7


def test_parcels_with_no_ready_time_are_loaded_before_midnight(optimum):
    parcels = freight("parcels", "A", "C", 5, due_s=3600)
    data = with_demand(parcels, departs=at(86_400 + 240), A={"load_s_per_unit": 60}, period_s=86_400)
    assert optimum(data) == 1250


@pytest.mark.parametrize("is_booked", [True, False])
def test_van_leaves_ten_minutes_early_because_lateness_costs_more(optimum, is_booked):
    booking = {"pinned_loads": pinned("t", 5, 0, 2)} if is_booked else {}
    parcels = freight("parcels", "A", "C", 5, due_s=1200, late_penalty=60, **booking)
    assert optimum(with_demand(parcels, departs=window(preferred_s=600))) == 1250 + 600


@pytest.mark.parametrize(
    "link",
    [
        {"connections": [{"from_train": "in", "to_train": "out", "station": "B"}]},
        {"turnarounds": [{"from_train": "in", "to_train": "out"}]},
    ],
)
def test_linked_train_starts_from_a_stop_where_it_could_have_entered_at_speed(optimum, link):
    trains = train("in", "AB"), train("out", "BC", type="heavy", B=MAY_STOP)
    assert optimum(line("ABC", *trains, train_types=[train_type("heavy", accelerate_s=60)], **link)) == 1260


def test_van_stops_to_be_coupled_even_if_its_host_has_no_need_to(optimum):
    trains = train("host", "AB", (600, 660), A=MAY_STOP), train("van", "AB", type="heavy", A=MAY_STOP)
    coupling = {"host": "host", "unit": "van", "from_station": "A", "to_station": "B"}
    types = [train_type("heavy", accelerate_s=60)]
    assert optimum(line("AB", *trains, couplings=[coupling], train_types=types)) == 2 * 660


def test_empty_working_runs_for_the_sake_of_the_train_that_its_set_forms(optimum):
    trains = (train(name, route, cancel_penalty=0) for name, route in (("empty", "AB"), ("shunt", "BA")))
    turns = [{"from_train": "empty", "to_train": "shunt"}, {"from_train": "shunt", "to_train": "out"}]
    assert optimum(line("AB", *trains, train("out", "AB"), turnarounds=turns)) == 1800

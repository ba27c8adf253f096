"""R9, and closed tracks, in the model and the kernel: what just fits, and its twin that just does not."""

import pytest

from tests.builders import PASSES, at, line, passengers, tracks, train, was
from tests.timetabling.rules.parts import IMPOSSIBLE, with_demand

MAIN = {"id": "main", "use": "TRACK_USE_PASS"}
SIDING = {"id": "siding", "use": "TRACK_USE_STOP"}


@pytest.mark.parametrize(
    ("loop", "expected"),
    [
        ({"id": "2"}, 2400),
        ({"id": "2", "toward": ["A"]}, 2400),
        ({"id": "2", "use": "TRACK_USE_PASS"}, IMPOSSIBLE),
    ],
)
def test_two_stopping_trains_meet_only_where_both_have_a_platform(optimum, loop, expected):
    ends = {"departs": at(0), "arrives": at(1200)}
    assert (
        optimum(line("ABC", train("up", "ABC", **ends), train("down", "CBA", **ends), B=tracks("1", loop)))
        == expected
    )


@pytest.mark.parametrize(("track", "expected"), [(MAIN, 1200), (SIDING, IMPOSSIBLE)])
def test_express_cannot_run_through_a_siding(optimum, track, expected):
    assert optimum(line("ABC", train("express", "ABC", B=PASSES), B=tracks(track))) == expected


@pytest.mark.parametrize(("waiting", "expected"), [(0, 1250), (1, IMPOSSIBLE)])
def test_request_stop_cannot_be_made_on_the_main_while_the_siding_is_closed(optimum, waiting, expected):
    closed = SIDING | {"closures": [{"start_s": 0, "end_s": 3600}]}
    hikers = passengers("hikers", "B", "C", waiting)
    assert optimum(with_demand(hikers, departs=at(0), B=tracks(MAIN, closed))) == expected


@pytest.mark.parametrize(
    ("route", "expected"), [("AB", 600), ("BA", 600), ("BC", IMPOSSIBLE), ("CB", IMPOSSIBLE)]
)
def test_bay_serves_the_trains_that_start_or_end_on_its_side(optimum, route, expected):
    bay = {"id": "bay", "toward": ["A"], "reachable_from": ["A"]}
    assert optimum(line("ABC", train("local", route), B=tracks(bay))) == expected


@pytest.mark.parametrize(
    ("platforms", "arrives_s", "expected"), [("1", 720, 1200), ("1", 660, IMPOSSIBLE), ("12", 660, 1200)]
)
def test_train_from_the_other_side_waits_for_the_platform_or_takes_another(
    optimum, platforms, arrives_s, expected
):
    trains = train("up", "AB", arrives=at(600)), train("down", "CB", arrives=at(arrives_s))
    assert optimum(line("ABC", *trains, B=tracks(*platforms))) == expected


@pytest.mark.parametrize(("passes_s", "expected"), [(1200, 2400), (1140, IMPOSSIBLE)])
def test_passing_takes_no_time_but_needs_a_free_track_even_with_no_headway(optimum, passes_s, expected):
    standing = (train(f"at {s}", "AB", arrives=at(s), B={"min_dwell_s": 600}) for s in (600, 840))
    express = train("express", "ABC", departs=at(passes_s - 600), B=PASSES)
    assert optimum(line("ABC", *standing, express, B=tracks("1", "2") | {"track_headway_s": 0})) == expected


@pytest.mark.parametrize(("third_s", "expected"), [(1320, 1800), (1260, IMPOSSIBLE)])
def test_third_train_waits_until_one_of_two_platforms_is_free(optimum, third_s, expected):
    trains = (train(f"at {s}", "AB", arrives=at(s), B={"min_dwell_s": 600}) for s in (600, 720, third_s))
    assert optimum(line("AB", *trains, B=tracks("1", "2"))) == expected


@pytest.mark.parametrize(("arrives_s", "expected"), [(720, 180), (660, IMPOSSIBLE)])
def test_shuttle_that_is_soon_back_holds_the_platform_for_others_anew(optimum, arrives_s, expected):
    trains = (
        train("shuttle", "BAB", 60, departs=at(0), arrives=at(120)),
        train("other", "CB", 60, arrives=at(arrives_s)),
    )
    assert optimum(line("ABC", *trains, B=tracks("1", headway_s=600))) == expected


@pytest.mark.parametrize(("stay_s", "expected"), [(3480, 600), (3540, IMPOSSIBLE)])
def test_hourly_train_frees_its_platform_for_its_own_next_run(optimum, stay_s, expected):
    hourly = train("t", "AB", departs=at(0), B={"min_dwell_s": stay_s})
    assert optimum(line("AB", hourly, B=tracks("1"), period_s=3600, horizon={"end_s": 7200})) == expected


@pytest.mark.parametrize(("start_s", "expected"), [(720, 600), (660, IMPOSSIBLE)])
def test_train_leaves_the_platform_just_as_it_closes(optimum, start_s, expected):
    closing = {"id": "1", "closures": [{"start_s": start_s, "end_s": 3600}]}
    assert (
        optimum(line("AB", train("t", "AB", departs=at(0), B={"min_dwell_s": 120}), B=tracks(closing)))
        == expected
    )


@pytest.mark.parametrize(("taken", "changes"), [("1", 0), ("2", 1)])
def test_train_that_has_arrived_or_takes_over_a_set_may_be_on_its_preferred_track(optimum, taken, changes):
    wish, platforms = {"preferred_track": "1"}, tracks("1", "2")
    standing = train("t", "AB", A=was(0, track=taken, **wish))
    assert optimum(line("AB", standing, A=platforms, now_s=60)) == 600 + 60 * changes
    trains = train("in", "BA", A={"track": taken}), train("out", "AB", A=wish)
    turn = {"from_train": "in", "to_train": "out"}
    assert optimum(line("AB", *trains, A=platforms, turnarounds=[turn])) == 1200 + 60 * changes

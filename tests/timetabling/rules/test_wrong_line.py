"""R23 in the model and the kernel: what just fits, and its twin that just does not."""

import pytest

from tests.builders import at, closure, left, network, section, train, window
from tests.timetabling.rules.parts import IMPOSSIBLE

WRONG = train("down", "AB", departs=at(3600))


def one_track_shut(*trains, also=(), lost_s=120, **fields):
    """Toward B, from 3,600 s to 7,200 s. A run takes 600 s on its own track, and 720 s on the other."""
    closures = [closure(3600, 7200, "B"), *also]
    shut = section("A", "B", wrong_line_s=lost_s, crossing_headway_s=180, closures=closures)
    return network([shut], *trains, **fields)


@pytest.mark.parametrize(("departs_s", "expected"), [(3000, 600), (3060, 720), (7140, 720), (7200, 600)])
def test_run_that_overlaps_the_closure_loses_time(optimum, departs_s, expected):
    assert optimum(one_track_shut(train("down", "AB", departs=at(departs_s)))) == expected


@pytest.mark.parametrize(("lost_s", "expected"), [(0, 600), (None, IMPOSSIBLE)])
def test_section_must_allow_the_wrong_line(optimum, lost_s, expected):
    assert optimum(one_track_shut(WRONG, lost_s=lost_s)) == expected


@pytest.mark.parametrize(
    ("departs_s", "arrives_s", "expected"),
    [(2880, 3600, IMPOSSIBLE), (2940, 3660, 720), (3600, 4380, IMPOSSIBLE), (7200, 7920, IMPOSSIBLE)],
)
def test_longer_time_is_only_for_a_run_that_overlaps_the_closure(optimum, departs_s, arrives_s, expected):
    assert (
        optimum(one_track_shut(train("down", "AB", departs=at(departs_s), arrives=at(arrives_s)))) == expected
    )


def test_one_second_of_overlap_is_enough_though_all_times_are_whole_minutes(optimum):
    down = train("down", "AB", departs=window(preferred_s=2880), arrives=window(3600))
    assert optimum(one_track_shut(down, time_step_s=1, weights={"travel_time": 0})) == 1


@pytest.mark.parametrize(("wished_s", "expected"), [(7020, 720), (7140, 660)])
def test_train_waits_for_its_own_track_if_that_is_quicker(optimum, wished_s, expected):
    assert optimum(one_track_shut(train("down", "AB", departs=window(wished_s, None, wished_s)))) == expected


@pytest.mark.parametrize(("closed_from_s", "expected"), [(4320, 720), (4260, IMPOSSIBLE)])
@pytest.mark.parametrize("toward", ["A", None])
def test_other_track_must_be_open(optimum, toward, closed_from_s, expected):
    assert optimum(one_track_shut(WRONG, also=[closure(closed_from_s, 4380, toward)])) == expected


def test_closure_of_both_tracks_leaves_no_wrong_line(optimum):
    assert optimum(one_track_shut(train("down", "AB", departs=at(0)), also=[closure(0, 60)])) == IMPOSSIBLE


@pytest.mark.parametrize(
    ("departs_s", "expected"), [(2820, 1320), (2880, IMPOSSIBLE), (4440, IMPOSSIBLE), (4500, 1320)]
)
def test_opposing_train_crosses_one_on_the_wrong_line(optimum, departs_s, expected):
    assert optimum(one_track_shut(WRONG, train("up", "BA", departs=at(departs_s)))) == expected


def test_trains_on_their_own_tracks_do_not_cross(optimum):
    trains = train("down", "AB", departs=at(3000)), train("up", "BA", departs=at(3300))
    assert optimum(one_track_shut(*trains)) == 1200


@pytest.mark.parametrize(("departs_s", "expected"), [(7380, 1440), (7320, IMPOSSIBLE)])
def test_each_direction_has_its_turn_on_the_wrong_line(optimum, departs_s, expected):
    trains = train("down", "AB", departs=at(6480)), train("up", "BA", departs=at(departs_s))
    assert optimum(one_track_shut(*trains, also=[closure(7200, 9000, "A")])) == expected


@pytest.mark.parametrize(("departs_s", "expected"), [(7320, 1320), (7260, IMPOSSIBLE)])
def test_follower_on_the_open_track_keeps_its_headway(optimum, departs_s, expected):
    trains = train("first", "AB", departs=at(7080)), train("second", "AB", departs=at(departs_s))
    assert optimum(one_track_shut(*trains)) == expected


@pytest.mark.parametrize(("names", "expected"), [(("early", "down"), 1320), (("down", "early"), IMPOSSIBLE)])
def test_order_holds_across_the_two_tracks(optimum, names, expected):
    order = {"before": [names[0]], "after": [names[1]]}
    assert optimum(one_track_shut(train("early", "AB", departs=at(0)), WRONG, orders=[order])) == expected


@pytest.mark.parametrize(("departs_s", "expected"), [(4500, 1320), (4440, IMPOSSIBLE)])
def test_wrong_line_repeats_with_its_closure(optimum, departs_s, expected):
    trains = train("down", "AB", departs=at(14_400)), train("up", "BA", departs=at(departs_s))
    assert optimum(one_track_shut(*trains, period_s=10_800, horizon={"end_s": 21_600})) == expected


def test_coupled_trains_share_the_wrong_line(optimum):
    coupling = {"host": "down", "unit": "unit", "from_station": "A", "to_station": "B"}
    assert optimum(one_track_shut(WRONG, train("unit", "AB"), couplings=[coupling])) == 1440


@pytest.mark.parametrize(("is_wrong", "expected"), [(False, 1200), (True, 720 + 840 + 600)])
def test_train_under_way_holds_up_opposing_ones_only_from_the_wrong_line(optimum, is_wrong, expected):
    down = train("down", "AB", A=left(3540), B={"actual_wrong_line": is_wrong})
    up = train("up", "BA", departs=window(preferred_s=3600))
    assert optimum(one_track_shut(down, up, now_s=3600)) == expected


def test_wrong_line_is_free_only_once_the_opposing_train_under_way_has_cleared_it(optimum):
    trains = train("up", "BA", B=left(3540)), train("down", "AB", departs=window(preferred_s=3600))
    assert optimum(one_track_shut(*trains, now_s=3600)) == 600 + 720 + 720

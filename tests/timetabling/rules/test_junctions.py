"""R24 in the model and the kernel: what just fits, and its twin that just does not."""

import pytest

from tests.builders import PASSES, arrival, at, conflict, departure, left, network, train, was, window
from tests.timetabling.rules.parts import IMPOSSIBLE

BRANCH, MAIN = departure("W", "N"), arrival("E", "W")
FLAT = conflict(BRANCH, MAIN, 180)
ANY_TWO = [
    conflict(a(), b(), 180) for a, b in ((arrival, arrival), (arrival, departure), (departure, departure))
]
either_way = pytest.mark.parametrize("flat", [FLAT, conflict(MAIN, BRANCH, 180)], ids=["as-given", "swapped"])


def junction(conflicts, *trains, **fields):
    return network(["WJ", "JE", "JN", "JS"], *trains, J={"route_conflicts": conflicts}, **fields)


def calling(name, route, arrival_s, departure_s=None, **fields):
    """A train with these times at J."""
    return train(
        name, route, J={"arrival": at(arrival_s), "departure": at(departure_s or arrival_s)}, **fields
    )


@pytest.mark.parametrize(
    ("arrives_s", "expected"), [(1020, 2400), (1080, IMPOSSIBLE), (1320, IMPOSSIBLE), (1380, 2400)]
)
def test_conflicting_movements_lie_a_headway_apart_in_either_order(optimum, arrives_s, expected):
    assert optimum(junction([FLAT], calling("x", "WJN", 1200), calling("y", "EJW", arrives_s))) == expected


@either_way
@pytest.mark.parametrize(("arrives_s", "expected"), [(1380, 3600), (1320, IMPOSSIBLE)])
def test_only_the_events_that_are_named_conflict(optimum, flat, arrives_s, expected):
    trains = calling("x", "WJN", 600, 1200), calling("y", "EJW", arrives_s, arrives_s + 600)
    assert optimum(junction([flat], *trains)) == expected


@either_way
@pytest.mark.parametrize(
    "routes", [("SJN", "EJW"), ("WJS", "EJW"), ("WJN", "SJW"), ("WJN", "EJS"), ("JN", "EJW"), ("WJN", "EJ")]
)
def test_train_on_another_way_or_that_starts_or_ends_there_does_not_match(optimum, flat, routes):
    trains = calling("x", routes[0], 1200), calling("y", routes[1], 1200)
    assert optimum(junction([flat], *trains)) == 600 * (len("".join(routes)) - 2)


def test_taking_the_first_track_and_freeing_the_last_are_no_movements(optimum):
    assert optimum(junction(ANY_TWO, calling("x", "JN", 1200, 1380), calling("y", "EJ", 1200, 1380))) == 1200


@pytest.mark.parametrize(("headways_s", "waits_s"), [((300, 180), 300), ((180, 300), 300), ((0, 0), 0)])
def test_longest_headway_holds(optimum, headways_s, waits_s):
    conflicts = [conflict(BRANCH, MAIN, headways_s[0]), conflict(arrival("E"), departure("W"), headways_s[1])]
    main = train("y", "EJW", departs=window(600, None, 600), J=PASSES)
    assert optimum(junction(conflicts, calling("x", "WJN", 1200), main)) == 2400 + waits_s


def test_cancelled_train_makes_no_movement(optimum):
    trains = calling("x", "WJN", 1200), calling("y", "EJW", 1200, cancel_penalty=5000)
    assert optimum(junction([FLAT], *trains)) == 1200 + 5000


@pytest.mark.parametrize(("arrives_s", "expected"), [(4620, 2400), (4680, IMPOSSIBLE)])
def test_movement_keeps_clear_of_the_next_hours(optimum, arrives_s, expected):
    trains = calling("x", "WJN", 1200), calling("y", "EJW", arrives_s)
    assert optimum(junction([FLAT], *trains, period_s=3600, horizon={"end_s": 7200})) == expected


@pytest.mark.parametrize(("stands_s", "expected"), [(60, 1260), (420, 1620), (480, IMPOSSIBLE)])
def test_train_conflicts_only_with_its_own_repetitions(optimum, stands_s, expected):
    own, runner = [conflict(arrival(), departure(), 180)], calling("x", "WJN", 600, 600 + stands_s)
    assert optimum(junction(own, runner, period_s=600, horizon={"end_s": 3600})) == expected


@pytest.mark.parametrize(("turnarounds", "waits_s"), [([{"from_train": "x", "to_train": "y"}], 0), ([], 180)])
def test_set_does_not_conflict_with_the_train_that_it_forms(optimum, turnarounds, waits_s):
    trains = calling("x", "EJ", 1200), train("y", "JN", departs=window(1200, None, 1200))
    assert optimum(junction(ANY_TWO, *trains, turnarounds=turnarounds)) == 1200 + waits_s


def coupled(start, end, *trains):
    return junction(
        ANY_TWO, *trains, couplings=[{"host": "x", "unit": "y", "from_station": start, "to_station": end}]
    )


@pytest.mark.parametrize(("arrives_s", "expected"), [(1380, 2580), (1320, IMPOSSIBLE)])
def test_trains_that_join_arrive_a_headway_apart(optimum, arrives_s, expected):
    trains = calling("x", "EJW", 1200, 1380), calling("y", "NJW", arrives_s, 1380)
    assert optimum(coupled("J", "W", *trains)) == expected


@pytest.mark.parametrize(("departs_s", "expected"), [(1380, 2580), (1320, IMPOSSIBLE)])
def test_trains_that_part_depart_a_headway_apart(optimum, departs_s, expected):
    assert (
        optimum(coupled("W", "J", calling("x", "WJE", 1200), calling("y", "WJN", 1200, departs_s)))
        == expected
    )


def test_coupled_trains_make_one_movement(optimum):
    assert optimum(coupled("W", "E", calling("x", "WJE", 1200), train("y", "WJE"))) == 2400


@pytest.mark.parametrize(("call", "expected"), [({}, 1200 + 1320), (was(1200), 1200 + 1260)])
def test_movement_that_has_happened_holds_up_only_one_that_is_to_come(optimum, call, expected):
    trains = (
        train("x", "WJN", W=left(600), J=left(1200)),
        train("y", "EJW", E=left(660 - 60 * bool(call)), J=call),
    )
    assert optimum(junction([FLAT], *trains, now_s=1260)) == expected

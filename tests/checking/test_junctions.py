"""R24: conflicting movements."""

import math
import random
from itertools import combinations, product

import pytest

from tests.builders import arrival, conflict, departure, left, network, path, train, was
from tests.checking.judging import assert_breaks, assert_valid, verdict

FLAT = conflict(departure("W", "N"), arrival("E"), 180)
ANY_TWO = [
    conflict(a(), b(), 180) for a, b in ((arrival, arrival), (arrival, departure), (departure, departure))
]


def junction(conflicts, *trains, **fields):
    return network(["WJ", "JE", "JN"], *trains, J={"route_conflicts": conflicts}, **fields)


def calling(name, route, arrival_s, departure_s=None):
    """A path with these times at J."""
    departure_s = arrival_s if departure_s is None else departure_s
    at_j = route.index("J")
    times_s = [arrival_s - 600] * at_j + [(arrival_s, departure_s)] + [departure_s + 600] * (route[-1] != "J")
    return path(name, route, *times_s)


@pytest.mark.parametrize("sign", [1, -1])
def test_conflicting_movements_lie_a_headway_apart_in_either_order(sign):
    data, branch = junction([FLAT], train("x", "WJN"), train("y", "EJW")), calling("x", "WJN", 1200)
    assert_valid(data, branch, calling("y", "EJW", 1200 + sign * 180))
    near = calling("y", "EJW", 1200 + sign * 120)
    assert_breaks(
        "R24", "must be 3 min apart", data, branch, near, stations=("J",), trains=("x", "y")[::sign]
    )


def test_the_message_names_both_movements():
    data = junction([FLAT], train("x", "WJN"), train("y", "EJ"))
    words = (
        "'x' departs from 'J' at 00:20 on its way from 'W' to 'N', and 'y' arrives at 'J' at 00:21 on its "
        "way from 'E'; these movements conflict, and must be 3 min apart."
    )
    assert_breaks(
        "R24", words, data, calling("x", "WJN", 900, 1200), calling("y", "EJ", 1260), times_s=(1200, 1260)
    )


@pytest.mark.parametrize("route", ["WJE", "JN", "WJ"])
def test_a_train_that_takes_another_way_or_starts_or_ends_there_does_not_match(route):
    data = junction([FLAT], train("x", route), train("y", "EJW"))
    assert_valid(data, calling("x", route, 1200), calling("y", "EJW", 1200))


def test_taking_the_first_track_and_freeing_the_last_are_no_movements():
    data = junction(ANY_TWO, train("x", "JN"), train("y", "EJ"))
    assert_valid(data, calling("x", "JN", 1200, 1380), calling("y", "EJ", 1200, 1380))
    assert_breaks("R24", "on its way to 'N'", data, calling("x", "JN", 1200, 1320), calling("y", "EJ", 1200))


def test_the_longest_headway_holds_and_none_asks_nothing():
    trains, paths = (
        (train("x", "WJN"), train("y", "EJW")),
        (calling("x", "WJN", 1200), calling("y", "EJW", 1440)),
    )
    for longer in (conflict(arrival("E"), departure("W", "N"), 300), conflict(departure(), arrival(), 300)):
        assert_breaks(
            "R24", "5 min", junction([longer, FLAT], *trains), paths[0], calling("y", "EJW", 1440, 1500)
        )
    assert_valid(junction([FLAT | {"headway_s": 0}], *trains), paths[0], calling("y", "EJW", 1200))


def test_a_train_conflicts_only_with_its_own_repetitions():
    own = [conflict(arrival(), departure(), 180)]
    data = junction(own, train("x", "WJN"), period_s=240, horizon={"end_s": 3600})
    assert_valid(data, calling("x", "WJN", 1200, 1260))
    assert_breaks("R24", "is the one that runs one period later", data, calling("x", "WJN", 1200, 1320))


def test_a_set_does_not_conflict_with_the_train_that_it_forms():
    trains, paths = (train("x", "EJ"), train("y", "JN")), (calling("x", "EJ", 1200), calling("y", "JN", 1260))
    assert_valid(junction(ANY_TWO, *trains, turnarounds=[{"from_train": "x", "to_train": "y"}]), *paths)
    assert_breaks("R24", "3 min", junction(ANY_TWO, *trains), *paths)


def test_coupled_trains_conflict_only_in_their_separate_arrivals_and_departures():
    def coupled(routes, start, end):
        coupling = {"host": "x", "unit": "y", "from_station": start, "to_station": end}
        return junction(ANY_TWO, *map(train, "xy", routes), couplings=[coupling])

    joining, host = coupled(("EJW", "NJW"), "J", "W"), calling("x", "EJW", 1200, 1380)
    assert_valid(joining, host, calling("y", "NJW", 1380))
    assert_breaks("R24", "'y' arrives", joining, host, calling("y", "NJW", 1320, 1380))
    parting, host = coupled(("WJE", "WJN"), "W", "J"), calling("x", "WJE", 1200)
    assert_valid(parting, host, calling("y", "WJN", 1200, 1380))
    assert_breaks("R24", "'y' departs", parting, host, calling("y", "WJN", 1200, 1320))
    assert_valid(coupled(("WJE", "WJE"), "W", "E"), host, calling("y", "WJE", 1200))


def test_a_movement_that_has_happened_holds_up_only_one_that_is_to_come():
    gone, branch = train("x", "WJN", W=left(600), J=left(1200)), calling("x", "WJN", 1200)
    arrived = junction([FLAT], gone, train("y", "EJW", E=left(660), J=was(1260)), now_s=1320)
    assert_valid(arrived, branch, calling("y", "EJW", 1260, 1320))
    coming = junction([FLAT], gone, train("y", "EJW", E=left(720)), now_s=1320)
    assert_breaks("R24", "3 min", coming, branch, calling("y", "EJW", 1320))


@pytest.mark.parametrize("seed", range(10))
def test_every_pair_of_movements_is_counted(seed):
    rng, routes = random.Random(seed), ["WJN", "EJW", "NJW", "WJE", "JN", "EJ"]
    known = [event(*way) for event in (arrival, departure) for way in product(("W", "E", None), ("N", None))]
    conflicts = [conflict(*rng.choices(known, k=2), 60 * rng.randint(0, 6)) for _ in range(4)]
    trains = {f"t{index}": (rng.choice(routes), 60 * rng.randint(10, 30)) for index in range(20)}

    def matching(route, event):
        previous, onward = (part or None for part in route.split("J"))
        ways = product({previous, None}, {onward, None})
        return [event(*way) for way in ways] if (previous if event is arrival else onward) else []

    events = [
        (name, time_s + stood_s, matching(route, event))
        for name, (route, time_s) in trains.items()
        for event, stood_s in ((arrival, 0), (departure, 60))
    ]
    expected = sum(
        any(
            abs(one[1] - other[1]) < each["headway_s"] and each["first"] in a[2] and each["second"] in b[2]
            for each in conflicts
            for a, b in ((one, other), (other, one))
        )
        for one, other in combinations(events, 2)
        if one[0] != other[0]
    )
    data = junction(conflicts, *(train(name, route) for name, (route, _) in trains.items()))
    found = verdict(data, *(calling(name, route, at, at + 60) for name, (route, at) in trains.items()))
    listed = [each.rule for each in found.violations]
    assert (listed.count("R24"), found.violation_count) == (expected, len(listed))


def test_a_crowd_at_one_instant_is_counted_without_being_listed():
    names = [f"t{index}" for index in range(3000)]
    data = junction([conflict(arrival(), arrival())], *(train(name, "WJ") for name in names))
    data["sections"][0] |= {"departure_headway_s": 0, "arrival_headway_s": 0}
    found = verdict(data, *(calling(name, "WJ", 600) for name in names), max_violations=5)
    assert (found.violation_count, len(found.violations)) == (math.comb(3000, 2), 5)

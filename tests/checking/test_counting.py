"""The checker counts conflicts by sweeps. Here the rules are applied to every pair instead."""

import random
from collections import Counter
from itertools import combinations

import pytest

from tests.builders import MAY_STOP, line, path, section, tracks, train, train_type
from tests.checking.judging import verdict

TYPES = ["", "goods", "express"]
CONDITIONS = {
    "event": ["EVENT_DEPARTURE", "EVENT_ARRIVAL"],
    "leader_stops": [False, True],
    "follower_stops": [False, True],
    "leader_type": TYPES,
    "follower_type": TYPES,
}


def crowded_section(chance):
    """Times and headways are so small that ties and zeros are common."""

    def rule():
        conditions = {name: chance.choice(v) for name, v in CONDITIONS.items() if chance.random() < 0.3}
        return {"headway_s": chance.randrange(3), **conditions}

    trains, paths = [], []
    for number in range(chance.choice([2, 4, 40])):
        route, start_s = chance.choice(["AB", "AB", "BA"]), chance.randrange(6)
        ends = {"A": MAY_STOP, "B": MAY_STOP}
        trains.append(train(f"T{number}", route, (0, None), type=chance.choice(TYPES), **ends))
        run = path(f"T{number}", route, start_s, start_s + chance.randrange(4), B="1")
        paths.append(run._replace(calls=tuple(c._replace(stops=chance.random() < 0.5) for c in run.calls)))
    data = line(
        "AB",
        *trains,
        time_step_s=1,
        sections=[section("A", "B", chance.randrange(2), single_track=True)],
        train_types=[train_type(name) for name in TYPES[1:]],
        orders=[{"before": [t["id"] for t in trains[::2]], "after": [t["id"] for t in trains[1::2]]}],
        A={"headway_rules": [rule(), rule()]},
        B={"headway_rules": [rule()], **tracks("1", headway_s=chance.randrange(2))},
    )
    return data, paths


def leads(data, leader, follower):
    types = {each["id"]: each["type"] for each in data["trains"]}
    stations = {each["id"]: each for each in data["stations"]}
    for event, ahead, behind in zip(CONDITIONS["event"], leader.calls, follower.calls, strict=True):
        values = event, ahead.stops, behind.stops, types[leader.train], types[follower.train]
        facts = dict(zip(CONDITIONS, values, strict=True))
        rules = [*stations[ahead.station]["headway_rules"], {"headway_s": section_headway_s(data)}]
        rule = next(r for r in rules if all(r.get(name, fact) == fact for name, fact in facts.items()))
        if ahead.arrival_s + rule["headway_s"] > behind.arrival_s:
            return False
    return True


def section_headway_s(data):
    return data["sections"][0]["departure_headway_s"]


def rules_broken_by(data, one, other):
    times = [[call.arrival_s for call in run.calls] for run in (one, other)]
    at_b = [call.arrival_s for run in (one, other) for call in run.calls if call.track]
    if abs(at_b[0] - at_b[1]) < data["stations"][1]["track_headway_s"]:
        yield "R9"
    if one.calls[0].station != other.calls[0].station:
        if max(times[0][0] - times[1][1], times[1][0] - times[0][1]) < section_headway_s(data):
            yield "R7"
        return
    if not leads(data, one, other) and not leads(data, other, one):
        yield "R6"
    before = data["orders"][0]["before"]
    if (one.train in before) != (other.train in before):
        if other.train in before:
            one, other, times = other, one, times[::-1]
        is_behind = any(own_s > other_s for own_s, other_s in zip(*times, strict=True))
        if is_behind or (times[0] == times[1] and not leads(data, one, other)):
            yield "R13"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow_oracle
def test_conflicts_are_those_found_pair_by_pair(seed):
    chance = random.Random(seed)
    for _ in range(50):
        data, paths = crowded_section(chance)
        expected = Counter(
            (rule, frozenset((one.train, other.train)))
            for one, other in combinations(paths, 2)
            for rule in rules_broken_by(data, one, other)
        )
        found = verdict(data, *paths, max_violations=10**6)
        assert Counter((v.rule, frozenset(v.trains)) for v in found.violations) == expected
        assert found.violation_count == expected.total()


@pytest.mark.parametrize("limit", [0, 10])
@pytest.mark.slow_oracle
def test_millions_of_conflicts_are_counted_and_the_first_listed(limit):
    names = [f"T{number}" for number in range(3000)]
    data = line("AB", *(train(name, "AB") for name in names), B=tracks("1"))
    found = verdict(data, *(path(name, "AB", 0, 600, B="1") for name in names), max_violations=limit)
    assert (found.is_valid, found.violation_count, len(found.violations)) == (False, 3000 * 2999, limit)

"""Dispatching problems as DISPLIB's files hold them."""

import os
import random
from functools import cache
from pathlib import Path

import pytest

from benchmarks.displib import Library
from railweave.dispatching import read_dispatch_problem
from railweave_service.server.conversion.dispatching import read_problem

EXAMPLE = Path(__file__).parents[2] / "examples/dispatching/single-track.json"
OUTSIDE = Path(os.environ.get("RAILWEAVE_OUTSIDE_DATA", ""), "displib")
needs_displib = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="RAILWEAVE_OUTSIDE_DATA has no displib/")


@cache
def library():
    return Library(OUTSIDE)


def step(resources, duration=0, release=0, **fields):
    uses = [{"resource": name, "release_time": release} for name in resources.split()]
    return {"min_duration": duration, "resources": uses, **fields}


def route(*steps):
    """One step after the other, unless it names its successors, and then an exit."""
    return [{"successors": [at + 1]} | each for at, each in enumerate(steps)] + [step("", successors=[])]


def delay(train, operation, **fields):
    return {"type": "op_delay", "train": train, "operation": operation, **(fields or {"coeff": 1})}


def problem(*trains, objective=None):
    """By default, each second until a train leaves costs 1."""
    exits = [delay(at, len(train) - 1) for at, train in enumerate(trains)]
    return {"trains": list(trains), "objective": exits if objective is None else objective}


def domain(tree):
    return read_problem(read_dispatch_problem(tree))


def solution(events, value=0):
    listed = [dict(zip(("time", "train", "operation"), event, strict=True)) for event in events]
    return {"objective_value": value, "events": listed}


# Train 0 is on the line and train 1 in the station, so train 0 must take the loop. It costs 20 + 25.
MEETING = problem(
    route(
        step("line", 10, 5, start_ub=0, successors=[1, 2]), step("main", 5, successors=[3]), step("loop", 10)
    ),
    route(step("main", 10, start_ub=0), step("line", 10)),
)
MET = [(0, 0, 0), (0, 1, 0), (10, 0, 2), (15, 1, 1), (20, 0, 3), (25, 1, 2)]
DEADLOCK = problem(route(step("a", 5, start_ub=0), step("b")), route(step("b", 5, start_ub=0), step("a")))


def crowded(trains=25, stations=10):
    """Single track with loops: quick to find a schedule for, and never proved optimal."""
    chance, routes = random.Random(1), []
    for train in range(trains):
        steps, order = [step("", start_lb=chance.randrange(3000))], range(stations)[:: 1 if train % 2 else -1]
        for station in order:
            at = len(steps)
            steps[-1]["successors"] = [at, at + 1]
            steps += [step(f"{station}{track}", 30, successors=[at + 2]) for track in "ab"]
            steps.append(step(f"line{station + train % 2}", chance.randrange(100, 300), 20))
        routes.append(route(*steps))
    return problem(*routes)


def tangle(seed):
    """A few trains with every feature: forks, windows, releases, shared and repeated resources, and steps."""
    chance, trains, objective = random.Random(seed), [], []
    for train in range(chance.randint(2, 3)):
        count, operations = chance.randint(1, 5), []
        for at in range(count):
            names = chance.choices(
                "abcde", k=chance.choice([0, 1, 1, 2] if at < count - 1 else [0] * 7 + [1])
            )
            operation = {
                "start_lb": chance.choice([0, 0, 3, 6]),
                "min_duration": chance.choice([0, 0, 2, 5]),
                "resources": [
                    {"resource": name, "release_time": chance.choice([0, 0, 1, 6])} for name in names
                ],
                "successors": [to for to in range(at + 1, count) if to == at + 1 or chance.random() < 0.3],
            }
            operations.append(
                operation | ({"start_ub": chance.randrange(15)} if chance.random() < 0.15 else {})
            )
            if at == count - 1 or chance.random() < 0.2:
                prices = {"coeff": chance.randint(1, 3), "increment": chance.choice([0, 7])}
                objective.append(delay(train, at, threshold=chance.randrange(8), **prices))
        trains.append(operations)
    return problem(*trains, objective=objective)

"""What a valid schedule comes to: which train has a resource when, and who waits for whom."""

from collections.abc import Iterator
from typing import NamedTuple

from railweave._arguments import as_message, checked
from railweave._requests import ScheduleLike
from railweave.dispatching.v1.problem_pb2 import DispatchProblem, Schedule


class Wait(NamedTuple):
    """A train could start an operation at `since`, but another keeps a resource of it until `until`.

    `held` are the resources that the waiting train is on: none before it enters, or in a yard.
    """

    train: int
    operation: int
    since: int
    until: int
    for_train: int
    resource: str
    held: tuple[str, ...]


class ResourceHold(NamedTuple):
    """An unbroken stay on a resource. That of a train's last operation has no end."""

    train: int
    resource: str
    start: int
    end: int | None
    free_at: int


@checked
def find_waits(problem: DispatchProblem, schedule: ScheduleLike) -> list[Wait]:
    """Who waits for whom in a valid schedule, in the order in which the waiting trains go on."""
    waits = []
    # By train: when its operation may end, and its resources with their release times.
    running: dict[int, tuple[int, list[tuple[str, int]]]] = {}
    # By resource: when it is free, and after which train.
    freed: dict[str, tuple[int, int]] = {}
    for event in as_message(schedule, Schedule).events:
        train, operation = event.train, problem.trains[event.train].operations[event.operation]
        done_at, held = running.get(train, (0, []))
        needed = [(use.resource, use.release_time) for use in operation.resources]
        taken = [(*freed[name], name) for name, _ in needed if name in freed and freed[name][1] != train]
        if taken and max(taken)[0] > (since := max(done_at, operation.start_lb)):
            waits.append(Wait(train, event.operation, since, *max(taken), tuple(dict(held))))
        for name, release in held:
            if event.time + release >= freed.get(name, (0, 0))[0]:
                freed[name] = event.time + release, train
        running[train] = event.time + operation.min_duration, needed
    return waits


def find_holds(problem: DispatchProblem, schedule: Schedule) -> Iterator[ResourceHold]:
    """Train by train, each in the order in which it takes its resources."""
    by_train: list[list[ResourceHold]] = [[] for _ in problem.trains]
    # By train and resource: the index of the hold, and its release time.
    current: list[dict[str, tuple[int, int]]] = [{} for _ in problem.trains]
    for event in schedule.events:
        holds, before = by_train[event.train], current[event.train]
        now = current[event.train] = {}
        for use in problem.trains[event.train].operations[event.operation].resources:
            if (known := now.get(use.resource)) is None:
                known = before[use.resource][0] if use.resource in before else len(holds), 0
            if known[0] == len(holds):
                holds.append(ResourceHold(event.train, use.resource, event.time, None, event.time))
            now[use.resource] = known[0], max(known[1], use.release_time)
        for name, (at, release) in before.items():
            free_at = max(holds[at].free_at, event.time + release)
            holds[at] = holds[at]._replace(end=None if name in now else event.time, free_at=free_at)
    return (hold for holds in by_train for hold in holds)


def span(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    return f"{minutes:,} min {rest:02} s" if minutes else f"{rest} s"

"""The rules and the objective, from DISPLIB's specification. It shares none with the search."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from railweave_service.dispatching.problem import DelayCost, Event, Problem
from railweave_service.domain.wording import quoted


class Violation(NamedTuple):
    rule: str
    message: str
    event: int | None
    trains: tuple[int, ...]
    operations: tuple[int, ...] = ()
    times: tuple[int, ...] = ()
    resource: str = ""


class Verdict(NamedTuple):
    objective: int
    violations: Sequence[Violation]
    violation_count: int


class Checker:
    """The problem must be validated. The events may be anything."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._costs: dict[tuple[int, int], list[DelayCost]] = defaultdict(list)
        for cost in problem.objective:
            self._costs[cost.train, cost.operation].append(cost)

    def check(self, events: Sequence[Event], max_violations: int = 1) -> Verdict:
        found = _Replay(self._problem).violations(events)
        listed = list(islice(found, max_violations))
        objective = sum(
            cost.coeff * (time - cost.threshold) + cost.increment
            for time, train, operation in events
            for cost in self._costs.get((train, operation), ())
            if time >= cost.threshold
        )
        return Verdict(objective, listed, len(listed) + sum(1 for _ in found))


class _Replay:
    """Follows the events in their order."""

    def __init__(self, problem: Problem) -> None:
        self._trains = problem.trains
        # By train: its latest event, and that event's index.
        self._latest: dict[int, tuple[int, Event]] = {}
        # By resource: the operation of each train that is on it.
        self._holders: dict[str, dict[int, int]] = defaultdict(dict)
        # By resource: when the release that lasts longest ends, and whose it is. A train that is in another's
        # release as well as in a longer one of its own has met that other train already.
        self._releases: dict[str, tuple[int, int, int]] = {}

    def violations(self, events: Sequence[Event]) -> Iterator[Violation]:
        for at, event in enumerate(events):
            if at and event.time < (before := events[at - 1].time):
                yield _broken("D1", at, event, f"but the event listed before it is at {before}", before)
            if 0 <= event.train < len(self._trains) and 0 <= event.operation < len(self._trains[event.train]):
                yield from self._end_previous(at, event)
                yield from self._start(at, event)
            else:
                yield _broken("D2", at, event, "but the problem has no such operation")
        for train, operations in enumerate(self._trains):
            if train not in self._latest:
                yield Violation("D2", f"Train {train} has no events.", None, (train,))
            elif self._latest[train][1].operation != (last := len(operations) - 1):
                yield _broken("D2", *self._latest[train], f"and never goes on to its exit, operation {last}")

    def _end_previous(self, at: int, event: Event) -> Iterator[Violation]:
        if event.train not in self._latest:
            if event.operation:
                yield _broken("D2", at, event, "but it must enter by operation 0")
            return
        since, train, index = self._latest[event.train][1]
        operation = self._trains[train][index]
        if event.operation not in operation.successors:
            yield _broken("D2", at, event, f"which is no successor of its operation {index}")
        if event.time < (end := since + operation.min_duration):
            yield _broken("D4", at, event, f"but its operation {index} lasts at least until {end}", end)
        for resource, release in operation.resources:
            self._holders[resource].pop(train, None)
            ending = event.time + release, train, index
            self._releases[resource] = max(ending, self._releases.get(resource, ending))

    def _start(self, at: int, event: Event) -> Iterator[Violation]:
        time, train, index = event
        earliest, latest, _, resources, _ = self._trains[train][index]
        self._latest[train] = at, event
        if time < earliest:
            yield _broken("D3", at, event, f"before its start_lb of {earliest}", earliest)
        if latest is not None and time > latest:
            yield _broken("D3", at, event, f"after its start_ub of {latest}", latest)
        for resource in dict(resources):
            holders = self._holders[resource]
            free_at, *releaser = self._releases.get(resource, (time, train, index))
            if holders:
                other = next(iter(holders.items()))
                cause = f"but train {other[0]} still holds {quoted(resource)} in its operation {other[1]}"
                yield _clash(_broken("D5", at, event, cause), resource, *other)
            elif time < free_at and releaser[0] != train:
                cause = f"but train {releaser[0]} releases {quoted(resource)} only at {free_at}"
                yield _clash(_broken("D6", at, event, cause, free_at), resource, *releaser)
            holders[train] = index


def _broken(rule: str, at: int, event: Event, cause: str, *limit: int) -> Violation:
    message = f"Train {event.train} starts operation {event.operation} at {event.time} (event {at}), {cause}."
    return Violation(rule, message, at, (event.train,), (event.operation,), (event.time, *limit))


def _clash(violation: Violation, resource: str, train: int, operation: int) -> Violation:
    return violation._replace(
        trains=(*violation.trains, train), operations=(*violation.operations, operation), resource=resource
    )

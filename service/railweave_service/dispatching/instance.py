"""A dispatching problem as the search sees it. Operations are numbered through all the trains."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railweave_service.dispatching.problem import Problem
from railweave_service.timetabling.instance import FOREVER


class ResourceHold(NamedTuple):
    """An operation has the resource from its start until `release` after the next one starts."""

    resource: int
    release: int


class DelayPrice(NamedTuple):
    """The price of starting an operation at the threshold or later."""

    threshold: int
    rate: int
    increment: int


class Operation(NamedTuple):
    train: int
    # Its start's window. FOREVER: no latest time.
    earliest: int
    latest: int
    duration: int
    # One for each resource.
    holds: tuple[ResourceHold, ...]
    # All have greater numbers.
    successors: tuple[int, ...]
    delays: tuple[DelayPrice, ...] = ()

    def cost_at(self, time: int) -> int:
        return sum(rate * (time - since) + step for since, rate, step in self.delays if time >= since)


class Schedule(NamedTuple):
    """The operations that start, in the order in which they do, and when."""

    operations: tuple[int, ...]
    times: tuple[int, ...]
    cost: int


@dataclass(frozen=True, eq=False)
class Instance:
    operations: tuple[Operation, ...]
    # Each train enters by its first operation and leaves by its last.
    trains: tuple[range, ...]
    resources: int

    @cached_property
    def earliest(self) -> list[int]:
        """Each operation's first start on an empty network, or FOREVER if it has none."""
        times = [FOREVER] * len(self.operations)
        for train in self.trains:
            times[train[0]] = 0
        for index, operation in enumerate(self.operations):
            time = max(times[index], operation.earliest)
            times[index] = time = time if time <= operation.latest else FOREVER
            for successor in operation.successors:
                times[successor] = min(times[successor], time + operation.duration)
        return times

    @cached_property
    def is_unavoidable(self) -> list[bool]:
        """Whether every route of its train has it."""
        reached, answers = 0, []
        for index, operation in enumerate(self.operations):
            answers.append(reached <= index)
            reached = max([reached, *operation.successors])
        return answers

    @cached_property
    def floors(self) -> list[int]:
        """For each train, a cost that it cannot go below. IMPOSSIBLE if it cannot get through."""
        costs, earliest = [0] * len(self.operations), self.earliest
        for index, operation in reversed(list(enumerate(self.operations))):
            onward = min((costs[each] for each in operation.successors), default=0)
            costs[index] = (
                IMPOSSIBLE if earliest[index] == FOREVER else onward + operation.cost_at(earliest[index])
            )
        return [min(costs[train[0]], IMPOSSIBLE) for train in self.trains]


# Beyond the cost of any schedule.
IMPOSSIBLE = 2**62


def compile_problem(problem: Problem) -> Instance:
    """It must be validated."""
    delays: dict[tuple[int, int], list[DelayPrice]] = defaultdict(list)
    for cost in problem.objective:
        delays[cost.train, cost.operation].append(DelayPrice(cost.threshold, cost.coeff, cost.increment))
    numbers: dict[str, int] = {}
    operations: list[Operation] = []
    trains = []
    for train, given in enumerate(problem.trains):
        first = len(operations)
        trains.append(range(first, first + len(given)))
        for index, (earliest, latest, duration, resources, successors) in enumerate(given):
            releases: dict[int, int] = {}
            for name, release in resources:
                number = numbers.setdefault(name, len(numbers))
                releases[number] = max(release, releases.get(number, 0))
            operation = Operation(
                train,
                earliest,
                FOREVER if latest is None else latest,
                duration,
                tuple(map(ResourceHold._make, releases.items())),
                tuple(first + successor for successor in dict.fromkeys(successors)),
                tuple(delays.get((train, index), ())),
            )
            operations.append(operation)
    return Instance(tuple(operations), tuple(trains), len(numbers))

"""Times the routes and orders that CP-SAT has chosen, and finds the trains that are in each other's way."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple, TypeVar

from railweave_service.dispatching.instance import Instance, Schedule
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import FOREVER

Item = TypeVar("Item")
# Two trains, the lesser first.
Pair = tuple[int, int]
# With fewer holds of a resource at once, listing their pairs is quick, and worth finishing.
_CROWD = 50


class OutOfTimeError(Exception):
    """What was being built is incomplete, and proves nothing."""


def in_time(items: Iterable[Item], budget: Budget) -> Iterator[Item]:
    """Ends work that grows with the square of the trains, or of their operations, when its time is up."""
    for item in items:
        if budget.is_over:
            raise OutOfTimeError
        yield item


class OperationOrder(NamedTuple):
    """One operation starts `release` or more after another has ended."""

    ended: int
    started: int
    release: int


def earliest_schedule(
    instance: Instance, routes: Iterable[Sequence[int]], orders: Iterable[OperationOrder]
) -> Schedule:
    """Raises graphlib.CycleError, with the starts that wait for each other, if the trains are deadlocked."""
    operations, onward = instance.operations, dict[int, int]()
    lags: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for route in routes:
        lags[route[0]] = []
        for at, following in pairwise(route):
            onward[at] = following
            lags[following].append((at, operations[at].duration))
    for ended, started, release in orders:
        lags[started].append((onward[ended], release))
    times: dict[int, int] = {}
    for at in TopologicalSorter(
        {at: [before for before, _ in each] for at, each in lags.items()}
    ).static_order():
        times[at] = max([operations[at].earliest, *(times[before] + lag for before, lag in lags[at])])
    return schedule_of(instance, times)


def schedule_of(instance: Instance, times: Mapping[int, int]) -> Schedule:
    """Starts at the same time keep their order."""
    order = sorted(times, key=times.__getitem__)
    cost = sum(instance.operations[at].cost_at(times[at]) for at in order if instance.operations[at].delays)
    return Schedule(tuple(order), tuple(times[at] for at in order), cost)


def overlaps(instance: Instance, times: Mapping[int, int], budget: Budget) -> Counter[Pair]:
    """For how long each pair of trains has a resource at once. 0: one takes it as the other frees it."""
    operations = instance.operations
    held: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for at, onward in pairwise([*sorted(times), -1]):
        end = times[onward] if operations[at].successors else FOREVER
        for resource, release in operations[at].holds:
            held[resource].append((times[at], end + release, operations[at].train))
    found = Counter[Pair]()
    for holds in held.values():
        holding: list[tuple[int, int]] = []
        for start, end, train in sorted(holds):
            holding = [each for each in holding if each[0] >= start]
            if len(holding) > _CROWD and budget.is_over:
                raise OutOfTimeError
            for other_end, other in holding:
                if other != train:
                    found[min(train, other), max(train, other)] += min(other_end, end + 1) - start
            holding.append((end, train))
    return found

"""Which loads make a journey, and in which order (R21)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Protocol

from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Load


class _AtStation(Protocol):
    @property
    def station(self) -> str: ...


def riding_order(loads: Sequence[Load], origin: str, calls: Mapping[str, Sequence[_AtStation]]) -> list[int]:
    """Indices. Each boards where the one before alights; where none does, the first listed comes next."""
    left, order, station = list(range(len(loads))), [], origin
    boarding = [calls[load.train][load.board_call].station for load in loads]
    while left:
        index = next((each for each in left if boarding[each] == station), left[0])
        left.remove(index)
        order.append(index)
        station = calls[loads[index].train][loads[index].alight_call].station
    return order


def journeys(loads: Iterable[Load], problem: Problem) -> list[tuple[Load, ...]]:
    """Those with a change, each in riding order. Every load must name a demand, a train and its calls."""
    origins = {demand.id: demand.origin for demand in problem.demands}
    calls = {train.id: train.calls for train in problem.trains}
    by_name: dict[str, list[Load]] = defaultdict(list)
    for load in loads:
        if load.journey:
            by_name[load.journey].append(load)
    return [
        tuple(legs[index] for index in riding_order(legs, origins[legs[0].demand], calls))
        for legs in by_name.values()
    ]


def changes_of_train(loads: Iterable[Load], problem: Problem) -> list[tuple[Load, Load]]:
    """Each load of a journey with the next."""
    return [change for journey in journeys(loads, problem) for change in pairwise(journey)]

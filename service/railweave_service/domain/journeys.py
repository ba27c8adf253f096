"""Which loads make a journey (R21), and how long their handling and their changes of train take."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Protocol

from railweave_service.domain.problem import HANDLING_TOLERANCE_S, Connection, DemandKind, Problem, Station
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


class Handling:
    """Its times are those of all the freight at a call, and of `more` units, in whole time steps (R20)."""

    def __init__(self, problem: Problem, loads: Iterable[Load]) -> None:
        self._step_s, self._repeats = problem.time_step_s, problem.period_s is not None
        self._stations = {station.id: station for station in problem.stations}
        self._calls = {train.id: train.calls for train in problem.trains}
        self._loaded, self._unloaded = Counter[tuple[str, int]](), Counter[tuple[str, int]]()
        self._freight = {demand.id for demand in problem.demands if demand.kind is DemandKind.FREIGHT}
        for load in loads:
            if load.demand in self._freight:
                self._loaded[load.train, load.board_call] += load.amount
                self._unloaded[load.train, load.alight_call] += load.amount

    def loading_s(self, load: Load, more: int = 0) -> int:
        return self._rounded_s(self._jobs_s(load.train, load.board_call, more, 0)[0])

    def unloading_s(self, load: Load, more: int = 0) -> int:
        return self._rounded_s(self._jobs_s(load.train, load.alight_call, 0, more)[1])

    def stop_s(self, train: str, call: int, more_loaded: int = 0, more_unloaded: int = 0) -> int:
        """The shortest stop that covers a call's freight (R12)."""
        jobs_s = self._jobs_s(train, call, more_loaded, more_unloaded)
        return self._rounded_s(sum(jobs_s) if self._station(train, call).sequential_handling else max(jobs_s))

    def change_s(self, first: Load, second: Load) -> int:
        """The least time from the one train's arrival to the other's departure (R21)."""
        station = self._station(first.train, first.alight_call)
        if first.demand not in self._freight:
            return station.passenger_transfer_s or 0
        return self.unloading_s(first) + (station.transfer_s or 0) + self.loading_s(second)

    def change(self, first: Load, second: Load) -> Connection:
        """What a change of trains asks of their times (R21), while both handle what they do now."""
        station = self._station(first.train, first.alight_call)
        connection = Connection(
            from_train=first.train,
            to_train=second.train,
            station=station.id,
            min_wait_s=self.change_s(first, second),
            from_call=first.alight_call,
            to_call=second.board_call,
        )
        # It may be negative, which a request may not ask for.
        later = (second.periods_later or 0) - (first.periods_later or 0)
        return connection.model_copy(update={"periods_later": later}) if self._repeats else connection

    def _station(self, train: str, call: int) -> Station:
        return self._stations[self._calls[train][call].station]

    def _jobs_s(self, train: str, call: int, more_loaded: int, more_unloaded: int) -> tuple[float, float]:
        station = self._station(train, call)
        return (
            (self._loaded[train, call] + more_loaded) * station.load_s_per_unit,
            (self._unloaded[train, call] + more_unloaded) * station.unload_s_per_unit,
        )

    def _rounded_s(self, needed_s: float) -> int:
        return max(0, math.ceil((needed_s - HANDLING_TOLERANCE_S) / self._step_s)) * self._step_s

"""How many sets a plan needs. Those of one type and formation at one station are a stock.

A stock needs as many as the most by which its departures are ever ahead of its arrivals. A repeating
timetable also needs those that are in use as a period begins.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from railweave_service.domain.linked_trains import groups
from railweave_service.timetabling.instance import Instance, TrainSpec
from railweave_service.timetabling.plan.precedence import Traffic
from railweave_service.timetabling.plan.values import TrainPath

# An end's `takes`. A set that is ready just in time sorts before the departure.
READY, LEAVES = -1, 1


class Stock(NamedTuple):
    station: int
    type: str
    formation: str
    price: float


class End(NamedTuple):
    """A train takes a set from a stock or gives one to it, `wait` after its event."""

    time: int
    takes: int
    train: int
    event: int
    wait: int


class Handover(NamedTuple):
    """A set forms a train, in the repetition that is `shift` later."""

    ready: End
    leaves: End
    shift: int

    @property
    def spare(self) -> int:
        return self.leaves.time + self.shift - self.ready.time


class SetRules:
    def __init__(self, instance: Instance) -> None:
        self._instance, problem = instance, instance.problem
        self._prices = {kind.id: problem.weights.sets * kind.set_cost for kind in problem.train_types}
        # By station.
        self.waits = [-(-station.min_turnaround_s // instance.step_s) for station in problem.stations]

    def type_of(self, train: int) -> str:
        return self._instance.problem.trains[self._instance.own_route(train)].type

    def price(self, train: int) -> float:
        return self._prices.get(self.type_of(train), self._instance.problem.weights.sets)

    def stock(self, train: int, formation: int, call: int) -> Stock:
        spec = self._instance.trains[train]
        return Stock(
            spec.calls[call].station, self.type_of(train), spec.formation(formation).id, self.price(train)
        )


class Stocks:
    """Attributes:
    ends: By stock, in the order of the period. The problem's own turnarounds bypass the stocks.
    """

    def __init__(self, instance: Instance, paths: Mapping[int, TrainPath]) -> None:
        self._period, self._rules = instance.period, SetRules(instance)
        paths = {train: path for train, path in paths.items() if self._rules.price(train)}
        self._onward = Traffic(instance, paths, with_runs=False).onward if instance.has_links else {}
        self.ends: dict[Stock, list[End]] = defaultdict(list)
        formed = {onward for onward, _ in self._onward.values()}
        for train, path in paths.items():
            if train not in formed:
                stock = self._rules.stock(train, path.formation, 0)
                self.ends[stock].append(End(path.departures[0], LEAVES, train, 1, 0))
            if train not in self._onward:
                stock = self._rules.stock(train, path.formation, -1)
                wait, event = self._rules.waits[stock.station], 2 * len(path.stops) - 2
                self.ends[stock].append(End(path.arrivals[-1] + wait, READY, train, event, wait))
        for ends in self.ends.values():
            ends.sort(key=lambda end: (end.time - self._start(end), end.takes))

    def cost(self) -> float:
        period = max(1, self._period)
        costs = [self._rules.price(train) * (shift // period) for train, (_, shift) in self._onward.items()]
        for stock, ends in self.ends.items():
            in_use = -sum(end.takes * self._start(end) // period for end in ends)
            costs.append(stock.price * (deficit(ends) + in_use))
        return math.fsum(costs)

    def handovers(self, stock: Stock, fewer: int = 0) -> Iterator[Handover]:
        """First in, first out. With `fewer` sets than it needs, some come too late."""
        ends = self.ends[stock]
        ready, leaving = ([end for end in ends if end.takes == takes] for takes in (READY, LEAVES))
        repeats = bool(self._period) and len(ready) == len(leaving)
        for place, leaves in enumerate(leaving, fewer - deficit(ends)):
            if repeats or 0 <= place < len(ready):
                periods, index = divmod(place, len(ready))
                shift = self._start(ready[index]) - self._start(leaves) - periods * self._period
                yield Handover(ready[index], leaves, shift)

    def may_shrink(self, stock: Stock) -> bool:
        """Whether any times at all would let it do with a set fewer."""
        ends = self.ends[stock]
        surplus = sum(end.takes for end in ends)
        return not surplus if self._period else deficit(ends) > max(0, surplus)

    def _start(self, end: End) -> int:
        """Of the period in which it lies."""
        return end.time - end.time % self._period if self._period else 0


def deficit(ends: Sequence[End]) -> int:
    return max(accumulate((end.takes for end in ends), initial=0))


def least_set_cost(instance: Instance) -> float:
    """From the windows of the trains that must run.

    Sets stay among the trains that share a type and an end, so each such group has its own bound.
    """
    rules = SetRules(instance)
    trains = [t for t, spec in enumerate(instance.trains) if spec.can_run and rules.price(t)]
    joined: list[tuple[object, object]] = []
    for train in trains:
        spec = instance.trains[train]
        joined += ((train, (rules.type_of(train), spec.calls[end].station)) for end in (0, -1))
        joined += ((train, route) for route in instance.routes_of(train))
        joined += [(train, spec.turns_into.train)] if spec.turns_into else []
    group_of, members = groups(joined), defaultdict(list)
    for train in trains:
        members[group_of[train][0]].append(train)
    least = _to_fill_the_period if instance.period else _at_the_peaks
    return math.fsum(min(map(rules.price, each)) * least(instance, rules, each) for each in members.values())


def _must_run(instance: Instance, train: int) -> bool:
    return instance.cancel_penalty(train) is None


def _least_wait(instance: Instance, rules: SetRules, spec: TrainSpec) -> int:
    wait, turn = rules.waits[spec.calls[-1].station], spec.turns_into
    if turn is None:
        return wait
    return turn.least_wait if _must_run(instance, turn.train) else min(wait, turn.least_wait)


def _to_fill_the_period(instance: Instance, rules: SetRules, trains: list[int]) -> int:
    busy: dict[int, list[int]] = defaultdict(list)
    for train in trains:
        if _must_run(instance, train):
            spec = instance.trains[train]
            steps = sum(run.duration.low for run in spec.runs) + _least_wait(instance, rules, spec)
            steps += sum(call.dwell.low for call in spec.calls[1:-1] if not call.may_pass)
            steps = max(steps, spec.calls[-1].arrival.low - spec.calls[0].departure.high)
            busy[instance.own_route(train)].append(steps)
    return -(-sum(map(min, busy.values())) // instance.period)


def _at_the_peaks(instance: Instance, rules: SetRules, trains: list[int]) -> int:
    """Every train arrives as early as it can, and only those that must run leave, as late as they can."""
    ends: dict[int, list[tuple[int, int]]] = defaultdict(list)
    takes_a_set = False
    for train in trains:
        spec = instance.trains[train]
        first, last = spec.calls[0], spec.calls[-1]
        ends[last.station].append((last.arrival.low + _least_wait(instance, rules, spec), READY))
        if _must_run(instance, train) and not spec.routes:
            ends[first.station].append((first.departure.high, LEAVES))
            takes_a_set = True
    lacking = (max(accumulate((takes for _, takes in sorted(each)), initial=0)) for each in ends.values())
    take_time = all(any(run.duration.low for run in instance.trains[train].runs) for train in trains)
    return max(sum(lacking), takes_a_set and take_time)

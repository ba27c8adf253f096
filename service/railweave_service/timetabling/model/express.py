"""R20 and R21: when freight is ready, when it is due, and its changes of train."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import (
    FOREVER,
    LOADING,
    NO_DEADLINES,
    UNLOADING,
    Deadlines,
    Span,
)
from railweave_service.timetabling.model.allocation import Allocation
from railweave_service.timetabling.model.builder import (
    Hint,
    Literal,
    Number,
    Variable,
    span_of,
    total,
)
from railweave_service.timetabling.model.handling import HandlingRules
from railweave_service.timetabling.model.loads import LoadVariable
from railweave_service.timetabling.model.objective import Objective
from railweave_service.timetabling.model.scaling import simple_fraction
from railweave_service.timetabling.model.trains import Frame, TrainVariables
from railweave_service.timetabling.plan import FreightTimes, Ride


class Moment(NamedTuple):
    """When a call's loading starts at the latest, or its unloading ends at the earliest."""

    time: Number
    sign: int
    steps: Number
    # What it can be at all.
    span: Span

    @property
    def value(self) -> cp_model.LinearExpr | int:
        return self.time + self.sign * self.steps

    def value_in(self, hint: Hint) -> int:
        return hint[self.time] + self.sign * hint[self.steps]


class ExpressRules:
    def __init__(self, frame: Frame, allocation: Allocation, handling: HandlingRules) -> None:
        self._builder, self._instance, self._scope, self._trains = frame
        self._allocation, self._handling = allocation, handling
        self._moment = cache(self._new_moment)
        self._lateness = cache(self._new_lateness)
        self._is_in_time = cache(self._new_is_in_time)
        self._journeys_in = lru_cache(maxsize=1)(self._read_journeys)

    def keep_deadlines(self, loads: Sequence[LoadVariable]) -> None:
        """R20."""
        if not self._instance.has_timed_freight:
            return
        for load in loads:
            deadlines = load.ride.asks(self._instance).deadlines
            if deadlines.ready or deadlines.due < FOREVER:
                is_used = self._builder.is_within(load.amount, Span(1, FOREVER))
                self._keep(*load.ride.leg, deadlines, is_used)
        for train, position, deadlines in self._pinned_deadlines():
            self._keep(train.index, position, position, deadlines, train.runs)
        for fixed, position, job in self._promised:
            if (fixed, position) in self._handling.loads:
                self._moment(fixed, position, job)

    def change_trains(self, loads: Sequence[LoadVariable]) -> None:
        """R21."""
        by_stage = defaultdict(list)
        for load in loads if self._instance.has_changes else ():
            by_stage[load.ride.demand].append(load)
        for demand in self._allocation.demands:
            for first in self._instance.demands[demand].changes:
                self._pair(by_stage[first], by_stage[first + 1])

    def price_lateness(self, loads: Sequence[LoadVariable], objective: Objective) -> None:
        if not (self._instance.has_timed_freight and self._scope.demand):
            return
        for load in loads:
            for due_s, price in load.ride.asks(self._instance).deadlines.prices:
                certain, further = self._lateness(load.ride.train, load.ride.alight, due_s)
                objective.add(self._price(price, due_s) * certain, load.amount)
                if further is not None:
                    objective.add(self._price(price, due_s), self._product(load, further))
        for train, position, deadlines in self._pinned_deadlines():
            for due_s, price in deadlines.prices:
                certain, further = self._lateness(train.index, position, due_s)
                objective.add(self._price(price, due_s) * certain, train.runs)
                if further is not None:
                    objective.add(self._price(price, due_s), further)
        if self._scope.fixed:
            objective.constant += Fraction(math.fsum(self._kept_lateness()))

    def _keep(self, train: int, board: int, alight: int, deadlines: Deadlines, when: Literal) -> None:
        if deadlines.ready:
            self._builder.require(self._moment(train, board, LOADING).value >= deadlines.ready, [when])
        if deadlines.due < FOREVER:
            self._builder.require(self._moment(train, alight, UNLOADING).value <= deadlines.due, [when])

    def _pinned_deadlines(self) -> Iterator[tuple[TrainVariables, int, Deadlines]]:
        for train in self._trains.values():
            for position, call in enumerate(train.spec.calls):
                if call.deadlines != NO_DEADLINES:
                    yield train, position, call.deadlines

    @cached_property
    def _fixed_times(self) -> FreightTimes:
        assert self._scope.fixed
        return FreightTimes(self._instance, self._scope.fixed)

    @cached_property
    def _promised(self) -> dict[tuple[int, int, int], None]:
        """Fixed trains' jobs that may take no longer than they do: freight that stays relies on that."""
        instance, jobs = self._instance, []
        for ride in self._allocation.kept:
            ends = enumerate((ride.board, ride.alight))
            jobs += [(ride.train, at, job) for job, at in ends if ride.asks(instance).is_timed(job)]
        for train, _ in self._scope.fixed_paths():
            for position, call in enumerate(instance.trains[train].calls):
                jobs += [
                    (train, position, job) for job in (LOADING, UNLOADING) if call.deadlines.concern(job)
                ]
        return dict.fromkeys(jobs)

    def _kept_lateness(self) -> Iterator[float]:
        instance, times = self._instance, self._fixed_times
        for ride, amount in self._allocation.kept.items():
            yield amount * times.late_cost(ride.train, ride.alight, ride.asks(instance).deadlines)
        for train, _ in self._scope.fixed_paths():
            for position, call in enumerate(instance.trains[train].calls):
                yield times.late_cost(train, position, call.deadlines)

    def _new_moment(self, train: int, position: int, job: int) -> Moment:
        event, is_promised = 2 * position + (job == LOADING), (train, position, job) in self._promised
        at_most = self._fixed_times.steps(train, position, job) if is_promised else FOREVER
        steps = self._handling.duration(train, position, job, at_most)
        least, most = span_of(steps)
        time: Number
        if train in self._trains:
            time, (low, high) = self._trains[train].time_of(event), self._trains[train].spec.window(event)
        else:
            time = low = high = self._scope.fixed_path(train).time_of(event)
        if job == LOADING:
            return Moment(time, -1, steps, Span(low - most, high - least))
        return Moment(time, 1, steps, Span(low + least, high + most))

    def _unit_s(self, due_s: int) -> int:
        """Lateness counts in steps where the due time lies on one, and in seconds at worst."""
        return math.gcd(self._instance.step_s, due_s)

    def _price(self, per_s: float, due_s: int) -> Fraction:
        return simple_fraction(per_s * 60) / 60 * self._unit_s(due_s)

    def _new_lateness(self, train: int, position: int, due_s: int) -> tuple[int, Variable | None]:
        """What is certain, and what may come on top. Only that is multiplied, which keeps products small."""
        end, unit_s = self._moment(train, position, UNLOADING), self._unit_s(due_s)
        step, due = self._instance.step_s // unit_s, due_s // unit_s
        certain = max(0, step * end.span.low - due)
        due += certain
        if step * end.span.high <= due:
            return certain, None
        late = self._builder.integer(
            Span(0, step * end.span.high - due), lambda hint: max(0, step * end.value_in(hint) - due)
        )
        self._builder.require(late >= step * end.value - due)
        return certain, late

    def _product(self, load: LoadVariable, late: Variable) -> Variable:
        span = Span(0, load.most * late.domain.max())
        product = self._builder.integer(span, lambda hint: hint[load.amount] * hint[late])
        self._builder.model.add_multiplication_equality(product, [load.amount, late])
        return product

    def _pair(self, inbound: Sequence[LoadVariable], outbound: Sequence[LoadVariable]) -> None:
        """Splits each load among the loads of the other stage that it can meet."""
        parts: dict[Ride, list[Variable]] = defaultdict(list)
        for first in inbound:
            stage = self._instance.demands[first.ride.demand].stage
            assert stage
            for second in outbound:
                arrival = (first.ride.train, first.ride.alight)
                departure = (second.ride.train, second.ride.board)
                transfer = stage.transfer + first.ride.shift - second.ride.shift
                if (is_in_time := self._is_in_time(arrival, departure, transfer)) is not False:
                    part = self._part(first, second, is_in_time)
                    parts[first.ride].append(part)
                    parts[second.ride].append(part)
        for load in (*inbound, *outbound):
            self._builder.require(load.amount == total(parts[load.ride]))

    def _part(self, first: LoadVariable, second: LoadVariable, is_in_time: Literal) -> Variable:
        most, rides = min(first.most, second.most), (first.ride, second.ride)
        part = self._builder.integer(Span(0, most), lambda hint: self._journeys_in(hint).get(rides, 0))
        self._builder.require(part <= most * is_in_time)
        return part

    def _read_journeys(self, hint: Hint) -> dict[tuple[Ride, Ride], int]:
        journeys = FreightTimes(self._instance, hint.plan).journeys()
        return {(inbound, outbound): amount for inbound, outbound, amount in journeys}

    def _new_is_in_time(self, arrival: tuple[int, int], departure: tuple[int, int], transfer: int) -> Literal:
        end, start = self._moment(*arrival, UNLOADING), self._moment(*departure, LOADING)
        if end.span.low + transfer > start.span.high:
            return False
        if end.span.high + transfer <= start.span.low:
            return True
        holds = self._builder.boolean(lambda hint: end.value_in(hint) + transfer <= start.value_in(hint))
        self._builder.require(end.value + transfer <= start.value, [holds])
        return holds

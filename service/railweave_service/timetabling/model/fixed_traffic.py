"""The rules between a free run and the runs of fixed trains: R6, R7 and R13."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate, product
from typing import NamedTuple

from railweave_service.timetabling.instance import FOREVER, Instance, Span, TrainSpec, merged
from railweave_service.timetabling.model.builder import Builder
from railweave_service.timetabling.model.runs import EVENTS, Run, reach
from railweave_service.timetabling.model.scope import Scope
from railweave_service.timetabling.model.slots import Limits, avoid, take_slot

_NO_LOWS: Limits = (-FOREVER,) * 4
_NO_HIGHS: Limits = (FOREVER,) * 4


class FixedRun(NamedTuple):
    departure: int
    arrival: int
    stops: tuple[bool, ...]
    train: int
    is_repetition: bool


class FixedTraffic:
    def __init__(
        self, builder: Builder, instance: Instance, scope: Scope, runs: dict[int, list[Run]]
    ) -> None:
        self._builder = builder
        self._instance = instance
        self._runs = runs
        self._headways = cache(self._headways_with)
        self._fixed: dict[int, list[FixedRun]] = defaultdict(list)
        hours_of = cache(self._hours)
        for train, path in scope.fixed_paths():
            for position, spec in enumerate(instance.trains[train].runs):
                if spec.line in runs or (spec.line ^ 1 in runs and self._is_single(spec.line)):
                    start, end = path.departures[position], path.arrivals[position + 1]
                    stops, hours = path.stops[position : position + 2], hours_of(spec.line)
                    for shift in (
                        instance.shifts(hours.low - end, hours.high - start) if instance.period else (0,)
                    ):
                        self._fixed[spec.line].append(
                            FixedRun(start + shift, end + shift, stops, train, shift != 0)
                        )
        for fixed in self._fixed.values():
            # Runs that have ended may have overtaken each other.
            fixed.sort(key=lambda run: (run.arrival, run))

    def keep_headways_and_orders(self) -> None:
        """R6 and R13."""
        for line, runs in self._runs.items():
            if fixed := self._fixed.get(line):
                margin = reach(self._instance, line)
                for run in runs:
                    self._fit_between(run, fixed, margin)

    def cross_in_stations(self) -> None:
        """R7."""
        for line, runs in self._runs.items():
            headway = self._instance.lines[line].crossing_headway
            if headway is not None and (opposing := self._fixed.get(line ^ 1)):
                to_come = [other for other in opposing if other.departure >= self._instance.now]
                blocks = [
                    merged(Span(other.departure - headway, other.arrival + headway) for other in others)
                    for others in (opposing, to_come)
                ]
                for run in runs:
                    avoid(self._builder, run, blocks[run.has_begun])

    def _hours(self, line: int) -> Span:
        """When a run on this line can matter: all through the horizon, since orders reach any distance."""
        horizon, step_s = self._instance.problem.horizon, self._instance.step_s
        margin = reach(self._instance, line) + 1
        return Span(horizon.start_s // step_s - margin, horizon.end_s // step_s + margin)

    def _is_single(self, line: int) -> bool:
        return self._instance.lines[line].crossing_headway is not None

    def _fit_between(self, run: Run, fixed: Sequence[FixedRun], margin: int) -> None:
        start, end = run.ends
        if run.has_ended:
            fixed = fixed[bisect_left(fixed, self._instance.now, key=lambda other: other.arrival) :]
        first = bisect_left(fixed, start.window.low - margin, key=lambda other: other.arrival)
        last = bisect_right(fixed, end.window.high + margin, key=lambda other: other.departure)
        near = fixed[first:last]
        ahead, behind = ([], []) if run.has_begun else self._ordered(run.train.spec, fixed)
        low = _tightest(max, _NO_LOWS, *(self._following(run, other) for other in ahead))
        high = _tightest(min, _NO_HIGHS, *(self._leading(run, other) for other in behind))
        # Headways depend on the pair, so a run further away can matter more than the nearest.
        lows = accumulate((self._following(run, o) for o in near), lambda *x: _tightest(max, *x), initial=low)
        highs = accumulate(
            (self._leading(run, o) for o in near[::-1]), lambda *x: _tightest(min, *x), initial=high
        )
        if near or ahead or behind:
            take_slot(self._builder, run, zip(lows, list(highs)[::-1], strict=True))

    def _ordered(self, train: TrainSpec, fixed: Sequence[FixedRun]) -> tuple[list[FixedRun], list[FixedRun]]:
        """The runs that a train must follow, and those that it must lead."""
        trains = self._instance.trains
        if train.follows_in or train.leads_in:
            fixed = [
                other for other in fixed if other.departure >= self._instance.now and not other.is_repetition
            ]
        return (
            [other for other in fixed if trains[other.train].must_lead(train)] if train.follows_in else [],
            [other for other in fixed if train.must_lead(trains[other.train])] if train.leads_in else [],
        )

    def _following(self, run: Run, other: FixedRun) -> Limits:
        other_type = self._instance.trains[other.train].type
        a, b, c, d = self._headways(run.line, run.train.spec.type, other_type, other.stops, False)
        if run.has_begun and other.departure < self._instance.now:
            a = b = -FOREVER if other.arrival < self._instance.now else 0
        elif clearing := self._clearing(run, other):
            a, b = max(a, clearing), max(b, clearing)
        return other.departure + a, other.departure + b, other.arrival + c, other.arrival + d

    def _leading(self, run: Run, other: FixedRun) -> Limits:
        other_type = self._instance.trains[other.train].type
        a, b, c, d = self._headways(run.line, run.train.spec.type, other_type, other.stops, True)
        if run.has_begun and other.departure < self._instance.now:
            a = b = -FOREVER if run.has_ended else 0
        elif clearing := self._clearing(run, other):
            c, d = max(c, clearing), max(d, clearing)
        return other.departure - a, other.departure - b, other.arrival - c, other.arrival - d

    def _clearing(self, run: Run, other: FixedRun) -> int:
        """How long a fixed run keeps a line to itself, if that takes one train at a time."""
        line = self._instance.lines[run.line]
        return (other.arrival - other.departure + (line.crossing_headway or 0)) * line.takes_one_train

    def _headways_with(
        self, line: int, own_type: str, other_type: str, other_stops: tuple[bool, ...], leads: bool
    ) -> Limits:
        headways = []
        for side, stops in product((0, 1), (False, True)):
            own, other = (own_type, stops), (other_type, other_stops[side])
            leader, follower = (own, other) if leads else (other, own)
            headways.append(self._instance.headway(line, EVENTS[side], *leader, *follower))
        return tuple(headways)


def _tightest(pick: Callable[..., int], *limits: Limits) -> Limits:
    return tuple(map(pick, *limits)) if len(limits) > 1 else limits[0]

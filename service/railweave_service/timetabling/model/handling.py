"""R12: a stop covers its freight handling.

Rates are doubles and CP-SAT's coefficients are integers. A rate that is a simple fraction is exact. Any other
is rounded down, so that no valid plan is lost, and the rare solution that gains from that is cut off.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from operator import add
from typing import NamedTuple

from railweave_service.domain.problem import HANDLING_TOLERANCE_S
from railweave_service.timetabling.instance import FOREVER, FREIGHT, Span
from railweave_service.timetabling.model.allocation import Allocation
from railweave_service.timetabling.model.builder import Number, Values, Variable
from railweave_service.timetabling.model.loads import LoadVariable
from railweave_service.timetabling.model.scaling import simple_fraction
from railweave_service.timetabling.model.trains import Frame

# Up to here, a handling time is a whole number of seconds or well beyond the tolerance from one.
_EXACT_DENOMINATOR = 10**5
_LARGEST_PRODUCT = 2**58


class HandledFreight(NamedTuple):
    """The freight handled at one call."""

    station: int
    dwell: Number
    # Loaded, then unloaded.
    units: tuple[Variable, ...]


class HandlingRules:
    def __init__(self, frame: Frame, allocation: Allocation, loads: Sequence[LoadVariable]) -> None:
        self._builder, self._instance, self._scope, self._trains = frame
        self._allocation = allocation
        self._rounded: list[HandledFreight] = []
        # By train and call, then by job.
        self.loads: dict[tuple[int, int], tuple[list[LoadVariable], ...]] = {}
        for load in (load for load in loads if load.kind == FREIGHT):
            for job, position in enumerate((load.ride.board, load.ride.alight)):
                self.loads.setdefault((load.ride.train, position), ([], []))[job].append(load)

    @property
    def is_exact(self) -> bool:
        return not self._rounded

    def cover_handling(self) -> None:
        for (train, position), sides in self.loads.items():
            station = self._instance.trains[train].calls[position].station
            # Pinned freight is on every route, and takes time only on the one that runs.
            runs = self._trains[train].runs if train in self._trains else True
            self._cover(station, *self._dwell(train, position), sides, self._kept(train, position), runs)

    def duration(self, train: int, position: int, job: int, at_most: int) -> Number:
        """No less than LOADING or UNLOADING takes at a call."""
        instance, station = self._instance, self._instance.trains[train].calls[position].station
        loads, kept = self.loads.get((train, position), ((), ()))[job], self._kept(train, position)[job]
        least = instance.job_steps(station, job, kept)
        most = instance.job_steps(station, job, kept + sum(load.most for load in loads))
        if most == least:
            return least
        most = max(least, min(most, at_most, self._dwell(train, position)[1]))
        steps = self._builder.integer(
            Span(least, most),
            lambda hint: instance.job_steps(station, job, kept + sum(hint[load.amount] for load in loads)),
        )
        sides: list[Sequence[LoadVariable]] = [(), ()]
        already = [0, 0]
        sides[job], already[job] = loads, kept
        self._cover(station, steps, most, sides, already)
        return steps

    def _dwell(self, train: int, position: int) -> tuple[Number, int]:
        """A stop's length, and the longest that it can be."""
        if train in self._trains:
            call = self._trains[train].calls[position]
            return call.dwell, max(
                0, min(call.spec.dwell.high, call.spec.departure.high - call.spec.arrival.low)
            )
        path = self._scope.fixed_path(train)
        dwell = path.departures[position] - path.arrivals[position]
        return dwell, dwell

    def _kept(self, train: int, position: int) -> list[int]:
        pinned = self._instance.trains[train].calls[position].handled
        return list(map(add, pinned, self._allocation.handled.get((train, position), (0, 0))))

    def holds_in(self, values: Values) -> bool:
        return all(values[work.dwell] >= self._steps(work, values) for work in self._rounded)

    def cut_off(self, values: Values) -> None:
        """Rules out a solution's stops that rounding has left too short."""
        for work in self._rounded:
            if values[work.dwell] < (steps := self._steps(work, values)):
                as_many = [
                    self._builder.is_within(units, Span(values[units], FOREVER)) for units in work.units
                ]
                self._builder.require(work.dwell >= min(steps, FOREVER), as_many)

    def _steps(self, work: HandledFreight, values: Values) -> int:
        return self._instance.handling_steps(work.station, *(values[units] for units in work.units))

    def _cover(
        self,
        station: int,
        dwell: Number,
        longest: int,
        sides: Sequence[Sequence[LoadVariable]],
        kept: Sequence[int],
        runs: Variable | bool = True,
    ) -> None:
        spec, step_s = self._instance.stations[station], self._instance.step_s
        longest_s = longest * step_s + 1
        # A unit that takes longer than the longest stop is as impossible as any that takes longer still.
        rates = [min(rate, longest_s) for rate in (spec.load_s_per_unit, spec.unload_s_per_unit)]
        if not any(rate and loads for rate, loads in zip(rates, sides, strict=True)):
            return
        most = [
            already + sum(load.most for load in loads) for already, loads in zip(kept, sides, strict=True)
        ]
        most = [
            int(min(units, longest_s / rate)) if rate else units
            for units, rate in zip(most, rates, strict=True)
        ]
        units = tuple(
            self._builder.sum_of(
                [self._builder.only_if(already, runs), *(load.amount for load in loads)], Span(0, limit)
            )
            for already, loads, limit in zip(kept, sides, most, strict=True)
        )
        fractions = [simple_fraction(rate) for rate in rates]
        scale, slack = math.lcm(*(fraction.denominator for fraction in fractions)), 0
        if scale > _EXACT_DENOMINATOR:
            scale = min(_LARGEST_PRODUCT // max(longest_s, step_s), (sum(most) + 1) * 10**7)
            fractions = [Fraction(rate) for rate in rates]
            slack = math.ceil(1.01 * HANDLING_TOLERANCE_S * scale)
            self._rounded.append(HandledFreight(station, dwell, units))
        loading, unloading = (math.floor(rate * scale) * x for rate, x in zip(fractions, units, strict=True))
        for time in [loading + unloading] if spec.sequential_handling else [loading, unloading]:
            self._builder.require(time <= scale * step_s * dwell + slack)

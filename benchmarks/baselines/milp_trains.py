"""The MILP's variables for one train, and the rules that concern it alone: R1 to R5, R8, and its choices."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

from benchmarks.baselines.program import FALSE, TRUE, Column, Program, Terms, gap, times
from railweave_service.timetabling.bounds.solo import least_travel
from railweave_service.timetabling.instance import (
    FOREVER,
    FREIGHT,
    CallSpec,
    Instance,
    LineSpec,
    RunSpec,
    RunUse,
)
from railweave_service.timetabling.model.narrowing import without_idle_ends


class Call(NamedTuple):
    train: "Train"
    position: int
    spec: CallSpec
    arrival: Column
    departure: Column
    stops: Column
    # By the track's resource.
    tracks: dict[int, Column]


class Run(NamedTuple):
    spec: RunSpec
    start: Call
    end: Call

    @property
    def line(self) -> LineSpec:
        """The papers' problems have no choice of lines."""
        (line,) = self.spec.lines
        return line

    @property
    def use(self) -> RunUse:
        (use,) = self.line.uses
        return use


def at_least_by_stops(
    program: Program,
    terms: Terms,
    stops: tuple[Column, Column],
    least: Callable[[bool, bool], int],
    when: Sequence[Column],
) -> None:
    """A lower limit that depends on whether each of two calls is a stop."""
    if FALSE in when:
        return
    first, second = stops
    limits = {flags: least(*flags) for flags in product(_cases(first), _cases(second))}
    lowest = min(limits.values())
    if len(limits) == 4 and least(False, False) + least(True, True) == least(True, False) + least(
        False, True
    ):
        base = least(False, False)
        supplements = (first, base - least(True, False)), (second, base - least(False, True))
        program.at_least([*terms, *supplements], base, when)
        return
    program.at_least(terms, lowest, when)
    for flags, limit in limits.items():
        if extra := limit - lowest:
            matches = [stop if flag else ~stop for stop, flag in zip(stops, flags, strict=True)]
            program.at_least([*terms, *times(-extra, matches)], lowest - extra, when)


def _cases(stops: Column) -> tuple[bool, ...]:
    return (stops == TRUE,) if stops in (TRUE, FALSE) else (False, True)


class Train:
    """Times are continuous, which suits a MILP solver. Every limit on them is a whole number of steps, so
    rounding them all down keeps the rules.
    """

    def __init__(self, program: Program, instance: Instance, index: int) -> None:
        self._program, self._instance = program, instance
        self.index = index
        spec = instance.trains[index]
        freight = max((formation.room[FREIGHT] for formation in spec.formations), default=0)
        loading = instance.handling_steps(spec.calls[0].station, freight, 0)
        unloading = instance.handling_steps(spec.calls[-1].station, 0, freight)
        self.spec = spec = without_idle_ends(spec, min(loading, FOREVER), min(unloading, FOREVER))
        self.is_running = program.decide(True, spec.cancel_penalty is not None)
        self.formations = program.choose(len(spec.formations), self.is_running) if spec.formations else []
        self.calls = [self._call(position, call) for position, call in enumerate(spec.calls)]
        self.runs = list(map(Run, spec.runs, self.calls, self.calls[1:]))
        for run in self.runs:
            self._keep_running_time(run)
            self._avoid_closures(run)
        self._charge()

    def _call(self, position: int, spec: CallSpec) -> Call:
        program, when = self._program, [self.is_running]
        arrival, departure = program.variable(*spec.arrival), program.variable(*spec.departure)
        stops = program.decide(spec.may_stop, spec.may_pass)
        longest = min(spec.dwell.high, spec.departure.high - spec.arrival.low)
        program.at_least([*gap(arrival, departure), (stops, -spec.dwell.low)], 0, when)
        program.at_most([*gap(arrival, departure), (stops, -longest)], 0, when)
        return Call(self, position, spec, arrival, departure, stops, self._choose_track(spec, stops))

    def _choose_track(self, spec: CallSpec, stops: Column) -> dict[int, Column]:
        usable = sorted({track for flag in _cases(stops) for track in spec.tracks[flag]})
        if not usable:
            return {}
        tracks = dict(zip(usable, self._program.choose(len(usable), self.is_running), strict=True))
        for suitable, holds in zip(spec.tracks, (~stops, stops), strict=True):
            unsuitable = [column for track, column in tracks.items() if track not in suitable]
            self._program.at_most(times(1, [*unsuitable, holds]), 1)
        return tracks

    def _keep_running_time(self, run: Run) -> None:
        program, when, spans = self._program, [self.is_running], run.spec.durations
        leaves, arrives, stops = run.start.departure, run.end.arrival, (run.start.stops, run.end.stops)
        longest = run.end.spec.arrival.high - run.start.spec.departure.low
        at_least_by_stops(program, gap(leaves, arrives), stops, lambda a, b: spans[a][b].low, when)
        at_least_by_stops(
            program, gap(arrives, leaves), stops, lambda a, b: -min(spans[a][b].high, longest), when
        )

    def _avoid_closures(self, run: Run) -> None:
        program, leaves, arrives = self._program, run.start.departure, run.end.arrival
        for closure in self._instance.resources[run.use.resource].closed_to(run.use.kinds[0][0]):
            if program.high[arrives] > closure.low and program.low[leaves] < closure.high:
                before = program.decide(
                    program.low[arrives] <= closure.low, program.high[leaves] >= closure.high
                )
                program.at_most([(arrives, 1)], closure.low, [before, self.is_running])
                program.at_least([(leaves, 1)], closure.high, [~before, self.is_running])

    def _charge(self) -> None:
        program, spec = self._program, self.spec
        travel = program.variable(0, math.inf)
        program.at_least([(travel, 1), (self.is_running, -least_travel(spec)[-1])], 0)
        program.at_least(
            [(travel, 1), *gap(self.calls[-1].arrival, self.calls[0].departure)], 0, [self.is_running]
        )
        program.charge([(travel, spec.travel_price * self._instance.step_s)])
        program.charge([(~self.is_running, spec.cancel_penalty or 0)])
        program.charge([(column, f.cost) for column, f in zip(self.formations, spec.formations, strict=True)])
        for call in self.calls:
            self._charge_deviation(call.arrival, call.spec.preferred_arrival_s)
            self._charge_deviation(call.departure, call.spec.preferred_departure_s)

    def _charge_deviation(self, event: Column, preferred_s: int | None) -> None:
        if preferred_s is None:
            return
        program, step_s = self._program, self._instance.step_s
        deviation_s = program.variable(0, math.inf)
        before, early_s = divmod(preferred_s, step_s)
        # Late, early, and the chord between the two steps around the preferred time.
        for slope in {step_s, -step_s, step_s - 2 * early_s}:
            at_before = -early_s if slope == step_s else early_s
            program.at_least(
                [(deviation_s, 1), (event, -slope)], at_before - slope * before, [self.is_running]
            )
        program.charge([(deviation_s, self.spec.deviation_price)])

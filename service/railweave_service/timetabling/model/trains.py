"""The variables of one train, and the rules that concern it alone: R1 to R5."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, cast

from railweave_service.timetabling.instance import FOREVER, CallSpec, RunSpec, Span, TrainSpec
from railweave_service.timetabling.model.builder import (
    Builder,
    Hint,
    Literal,
    Meaning,
    Number,
    Variable,
    negation,
    total,
)
from railweave_service.timetabling.plan import TrainPath


class CallVariables(NamedTuple):
    spec: CallSpec
    arrival: Variable
    departure: Variable
    # False, and no dwell, if the train does not run.
    stops: Literal
    dwell: Number

    @property
    def choices(self) -> list[tuple[bool, Literal]]:
        """Whether it stops, each with the condition for that in a train that runs."""
        if self.spec.may_stop and self.spec.may_pass:
            return [(False, negation(self.stops)), (True, self.stops)]
        return [(self.spec.may_stop, True)]


class TrainVariables:
    """A train that does not run keeps its times, unconstrained, but its runs and dwells have no length.

    So the linear relaxation sees its travel time as a sum of lengths, each in proportion to a literal.
    """

    def __init__(self, builder: Builder, index: int, spec: TrainSpec, is_optional: bool) -> None:
        self._builder = builder
        self.index = index
        self.spec = spec
        self.runs: Variable | bool = builder.boolean(self._meaning(lambda _: 1)) if is_optional else True
        self.calls = [self._call(position, call) for position, call in enumerate(spec.calls)]
        lengths = [self._run(run, *ends) for run, ends in zip(spec.runs, pairwise(self.calls), strict=True)]
        self.travel = self._travel(lengths)

    def _meaning(self, of_path: Callable[[TrainPath], int], otherwise: int = 0) -> Meaning:
        return lambda hint: of_path(path) if (path := hint.plan.paths[self.index]) else otherwise

    def _call(self, position: int, spec: CallSpec) -> CallVariables:
        """R2 is the times' domains and R3 the choice of literal."""
        builder = self._builder
        arrival = builder.integer(
            spec.arrival, self._meaning(lambda p: p.arrivals[position], spec.arrival.low)
        )
        departure = arrival
        if spec.may_stop or spec.departure != spec.arrival:
            meaning = self._meaning(lambda path: path.departures[position], spec.departure.low)
            departure = builder.integer(spec.departure, meaning)
        if not spec.may_stop:
            builder.require(departure is arrival or departure == arrival, [self.runs])
            return CallVariables(spec, arrival, departure, stops=False, dwell=0)
        stops = self.runs
        if spec.may_pass:
            stops = builder.boolean(self._meaning(lambda path: path.stops[position]))
            builder.require_any([self.runs], when=[stops])
        return CallVariables(spec, arrival, departure, stops, self._dwell(spec, arrival, departure, stops))

    def _dwell(self, spec: CallSpec, arrival: Variable, departure: Variable, stops: Literal) -> Variable:
        """R4."""
        dwell = self._length(arrival, departure, spec.dwell, spec.departure.high - spec.arrival.low, stops)
        if stops is not True:
            self._builder.require(dwell >= spec.dwell.low * stops)
        return dwell

    def _length(self, start: Variable, end: Variable, span: Span, longest: int, when: Literal) -> Variable:
        builder = self._builder
        span = Span(span.low if when is True else 0, min(span.high, longest))
        # An empty span still makes a variable, which the windows then contradict.
        length = builder.integer(
            Span(span.low, max(span)), lambda hint: hint[when] and hint[end] - hint[start]
        )
        builder.require(start + length == end, [self.runs])
        builder.require(length == 0, [negation(when)])
        return length

    def _run(self, spec: RunSpec, start: CallVariables, end: CallVariables) -> Variable:
        """R5."""
        builder = self._builder
        longest = end.spec.arrival.high - start.spec.departure.low
        length = self._length(start.departure, end.arrival, spec.duration, longest, self.runs)
        # The duration without optional stops, and what each of them adds.
        a, b = not start.spec.may_pass, not end.spec.may_pass
        base, table = spec.durations[a][b], spec.durations
        for side in (0, 1):
            if base[side] == FOREVER:
                continue
            limit = base[side] * self.runs
            if start.spec.may_stop and not a:
                limit += (table[1][b][side] - base[side]) * start.stops
            if end.spec.may_stop and not b:
                limit += (table[a][1][side] - base[side]) * end.stops
            # Rounded to steps, two supplements need not add up.
            extra = table[1][1][side] - table[1][b][side] - table[a][1][side] + base[side]
            if extra and start.spec.may_stop and end.spec.may_stop:
                limit += extra * builder.all_of([start.stops, end.stops])
            builder.require(length <= limit if side else length >= limit)
        return length

    def _travel(self, lengths: Sequence[Variable]) -> Variable:
        first, last = self.calls[0], self.calls[-1]
        shortest = sum(run.duration.low for run in self.spec.runs) if self.runs is True else 0
        span = Span(shortest, max(shortest, last.spec.arrival.high - first.spec.departure.low))
        travel = self._builder.sum_of([*lengths, *(call.dwell for call in self.calls[1:-1])], span)
        self._builder.require(first.departure + travel == last.arrival, [self.runs])
        return travel

    def travel_in_parts(self) -> list[tuple[int, Variable]]:
        """The travel time as steps x amount: for each optional stop, and then for the rest."""
        stops = [(steps, cast(Variable, self.calls[at].stops)) for at, steps in optional_stops(self.spec)]
        if not stops:
            return [(1, self.travel)]
        runs = zip(self.spec.runs, pairwise(self.spec.calls), strict=True)
        shortest = sum(run.durations[not a.may_pass][not b.may_pass].low for run, (a, b) in runs)
        rest = self._builder.integer(
            Span(shortest if self.runs is True else 0, self.travel.domain.max()),
            lambda hint: hint[self.travel] - sum(steps * hint[stop] for steps, stop in stops),
        )
        self._builder.require(rest + total(steps * stop for steps, stop in stops) == self.travel)
        return [*stops, (1, rest)]

    def time_of(self, event: int) -> Variable:
        call = self.calls[event // 2]
        return call.departure if event % 2 else call.arrival

    def path_in(self, hint: Hint) -> TrainPath | None:
        return hint.plan.paths[self.index]


def optional_stops(spec: TrainSpec) -> Iterator[tuple[int, int]]:
    """The position of each optional stop on the way, and the steps that it adds to the shortest journey."""
    for position, call in enumerate(spec.calls[1:-1], start=1):
        if call.may_stop and call.may_pass:
            before, after = spec.runs[position - 1].durations, spec.runs[position].durations
            braking = min(before[a][1].low - before[a][0].low for a in (0, 1))
            accelerating = min(after[1][b].low - after[0][b].low for b in (0, 1))
            yield position, braking + call.dwell.low + accelerating

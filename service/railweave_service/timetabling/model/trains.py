"""The variables of the free trains, and the rules that concern each alone: R1 to R5, its route and lines."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple, cast

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import FOREVER, CallSpec, Instance, RunSpec, Span, TrainSpec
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
from railweave_service.timetabling.model.scope import Scope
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
        # By run: whether it takes each of its lines.
        self.lines = [self._lines(position, run) for position, run in enumerate(spec.runs)]
        self.travel = self._travel([self._run(position, run) for position, run in enumerate(spec.runs)])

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

    def _lines(self, position: int, spec: RunSpec) -> list[Literal]:
        return self._builder.choose(len(spec.lines), self._meaning(lambda p: p.lines[position]), self.runs)

    def _run(self, position: int, spec: RunSpec) -> Variable:
        """R5."""
        builder, (start, end) = self._builder, self.calls[position : position + 2]
        longest = end.spec.arrival.high - start.spec.departure.low
        length = self._length(start.departure, end.arrival, spec.duration, longest, self.runs)
        a, b, lines = not start.spec.may_pass, not end.spec.may_pass, self.lines[position]
        for side, loosest in enumerate((min, max)):
            # On each line: the duration without optional stops, and what those add.
            bases = [line.durations[a][b][side] for line in spec.lines]
            if FOREVER in bases:
                continue
            added = [
                [line.durations[x or a][y or b][side] - base for x, y in product((False, True), repeat=2)]
                for line, base in zip(spec.lines, bases, strict=True)
            ]
            common = [loosest(steps) for steps in zip(*added, strict=True)]
            base = total(steps * taken for steps, taken in zip(bases, lines, strict=True))
            # Rounded to steps, a stop need not add the same on every line.
            differing = ((own, taken) for own, taken in zip(added, lines, strict=True) if own != common)
            for steps, when in ((common, True), *differing):
                limit = base + self._supplements(start, end, steps)
                builder.require(length <= limit if side else length >= limit, [when])
        return length

    def _supplements(
        self, start: CallVariables, end: CallVariables, steps: Sequence[int]
    ) -> cp_model.LinearExpr:
        """`steps` has what is added by neither optional stop, the one at the end, at the start, and both."""
        _, braking, accelerating, both = steps
        parts = [accelerating * start.stops, braking * end.stops]
        # Rounded to steps, two supplements need not add up.
        if (extra := both - braking - accelerating) and start.spec.may_stop and end.spec.may_stop:
            parts.append(extra * self._builder.all_of([start.stops, end.stops]))
        return total(parts)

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
        shortest = sum(least_steps(run)[not a.may_pass][not b.may_pass] for run, (a, b) in runs)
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


class Frame(NamedTuple):
    """What every rule is written on."""

    builder: Builder
    instance: Instance
    scope: Scope
    # By index: the free trains that can run.
    trains: dict[int, TrainVariables]

    def routes_of(self, train: int) -> tuple[TrainVariables, ...]:
        """Those of a train's routes that are part of the model."""
        return tuple(self.trains[route] for route in self.instance.routes_of(train) if route in self.trains)


def take_one_route(frame: Frame) -> dict[int, Number]:
    """R1. Returns, for each of the problem's trains that has alternatives, whether it takes no route."""
    builder, instance, scope, _ = frame
    absences: dict[int, Number] = {}
    for train in sorted(scope.free):
        if (routes := instance.trains[train].routes) and train == routes.trains[0]:
            options = frame.routes_of(train)
            is_optional = scope.allow_missing or routes.cancel_penalty is not None
            absences[train] = _absence(builder, options) if is_optional else 0
            builder.require(total([absences[train], *(route.runs for route in options)]) == 1)
    return absences


def _absence(builder: Builder, options: Sequence[TrainVariables]) -> Number:
    return builder.boolean(lambda hint: not any(hint[route.runs] for route in options)) if options else 1


def least_steps(run: RunSpec) -> list[list[int]]:
    """On any line, indexed like `Durations`. No stop lowers it, even where rounding rules out passing."""
    if len(run.lines) == 1:
        return [[span.low for span in row] for row in run.durations]
    return [[min(line.durations[a][b].low for line in run.lines) for b in (0, 1)] for a in (0, 1)]


def optional_stops(spec: TrainSpec) -> Iterator[tuple[int, int]]:
    """The position of each optional stop on the way, and the steps that it adds to the shortest journey."""
    for position, call in enumerate(spec.calls[1:-1], start=1):
        if call.may_stop and call.may_pass:
            before, after = least_steps(spec.runs[position - 1]), least_steps(spec.runs[position])
            braking = min(before[a][1] - before[a][0] for a in (0, 1))
            accelerating = min(after[1][b] - after[0][b] for b in (0, 1))
            yield position, braking + call.dwell.low + accelerating

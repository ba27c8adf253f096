"""The objective: a constant plus prices on variables, none of them negative.

So rounding the scaled prices down can only lower it, and whatever CP-SAT proves is a true bound.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import Span
from railweave_service.timetabling.model.allocation import Allocation
from railweave_service.timetabling.model.builder import Literal, Number, Values, Variable
from railweave_service.timetabling.model.loads import LoadRules
from railweave_service.timetabling.model.scaling import PricedTerm, greatest_sum, scale_for, simple_fraction
from railweave_service.timetabling.model.trains import Frame, TrainVariables
from railweave_service.timetabling.plan import train_cost

# Stands in place of a train, as the owner of the makespan's term.
MAKESPAN = -1


class Objective:
    def __init__(self, frame: Frame) -> None:
        self._builder, self._instance, self._scope, self._trains = frame
        self.constant = Fraction()
        self.terms: list[PricedTerm] = []
        # The terms that depend on times, tracks and lines, by train or MAKESPAN.
        self.timing: dict[int, list[PricedTerm]] = defaultdict(list)

    def price_trains(self, loads: LoadRules) -> None:
        for train in self._trains.values():
            # With a price on each stop, CP-SAT can prove that one of several must be paid.
            for steps, amount in train.travel_in_parts():
                self._add_timing(train.index, train.spec.travel_price, steps * self._instance.step_s, amount)
            for call in train.calls if train.spec.deviation_price else ():
                self._price_deviation(train, call.arrival, call.spec.arrival, call.spec.preferred_arrival_s)
                self._price_deviation(
                    train, call.departure, call.spec.departure, call.spec.preferred_departure_s
                )
            for formation, has in loads.formations[train.index].items():
                self.add(simple_fraction(train.spec.formations[formation].cost), self._as_number(has))
            self.add(simple_fraction(train.spec.cost), train.runs)
            self._price_lines(train)
            if train.spec.cancel_penalty:
                self.add(simple_fraction(train.spec.cancel_penalty), self._builder.unless(train.runs))
        fixed = self._scope.fixed
        in_scope = range(len(fixed.paths)) if fixed else self._scope.free
        others = (index for index in in_scope if index not in self._trains)
        costs = (train_cost(self._instance, index, fixed.paths[index] if fixed else None) for index in others)
        self.constant += Fraction(math.fsum(costs))

    def price_absences(self, absences: Mapping[int, Number]) -> None:
        """The penalties of trains that have alternatives, and take no route."""
        instance, fixed = self._instance, self._scope.fixed
        for train, is_absent in absences.items():
            self.add(simple_fraction(instance.cancel_penalty(train) or 0.0), is_absent)
        for train, spec in enumerate(instance.trains[: len(instance.problem.trains)] if fixed else ()):
            if fixed and spec.routes and train not in absences:
                is_absent = not any(fixed.paths[route] for route in spec.routes.trains)
                self.add(simple_fraction(spec.routes.cancel_penalty or 0.0), is_absent)

    def price_tracks(self, changes: Iterable[tuple[int, Variable]]) -> None:
        for train, is_changed in changes if self._instance.track_price else ():
            self._add_timing(train, self._instance.track_price, 1, is_changed)

    def price_makespan(self) -> None:
        if not (self._instance.makespan_price and self._scope.counts_makespan(self._instance)):
            return
        ends = [(train.runs, train.calls[-1]) for train in self._trains.values()]
        least = max((path.arrivals[-1] for _, path in self._scope.fixed_paths()), default=0)
        makespan = self._builder.integer(
            Span(least, max([least, *(call.spec.arrival.high for _, call in ends)])),
            lambda hint: max([least, *(hint[call.arrival] for runs, call in ends if hint[runs])]),
        )
        for runs, call in ends:
            self._builder.require(makespan >= call.arrival, [runs])
        self._add_timing(MAKESPAN, self._instance.makespan_price, self._instance.step_s, makespan)

    def price_unserved(self, allocation: Allocation, loads: LoadRules) -> None:
        for demand, left in enumerate(allocation.left):
            if left and (penalty := self._instance.demands[demand].unserved_penalty):
                self.add(simple_fraction(penalty), loads.unserved.get(demand, left))

    def price_missing(self, routeless: Mapping[int, Number], loads: LoadRules) -> None:
        """A missing unit outweighs every other cost, and a missing train every unit. So this comes last."""
        demands, trains = self._instance.demands, self._trains.values()
        units = [left for demand, left in loads.unserved.items() if demands[demand].unserved_penalty is None]
        absences = [self._builder.unless(train.runs) for train in trains if train.spec.cancel_penalty is None]
        absences += (
            each for train, each in routeless.items() if self._instance.cancel_penalty(train) is None
        )
        for missing in (units, absences):
            price = greatest_sum(self.terms) + min((term.price for term in self.terms), default=Fraction(1))
            for variable in missing:
                self.add(price, variable)

    def value_in(self, values: Values) -> float:
        return math.fsum([self.constant, *(term.price * values[term.variable] for term in self.terms)])

    def least(self) -> float:
        return float(self.constant + sum(term.price * term.least for term in self.terms))

    def narrow(self, upper: float) -> None:
        """Drops the values that alone cost more than `upper`. That leaves room for a finer scale."""
        spare = max(Fraction(), Fraction(upper) - Fraction(self.least()))
        for term in self.terms:
            most = min(term.most, term.least + int(spare / term.price))
            term.variable.with_domain(cp_model.Domain(term.least, most))

    @contextmanager
    def narrowing(self) -> Iterator[None]:
        """Undoes `narrow` at the end: once a model has gained constraints, its optimum may cost more."""
        domains = [(term.variable, cp_model.Domain(term.least, term.most)) for term in self.terms]
        try:
            yield
        finally:
            for variable, domain in domains:
                variable.with_domain(domain)

    def minimise(self, upper: float | None) -> Fraction:
        """Hands the objective to CP-SAT, and returns the factor by which it was scaled."""
        scale = scale_for(self.terms)
        terms = [term for term in self.terms if term.most]
        scaled = cp_model.LinearExpr.weighted_sum(
            [term.variable for term in terms], [math.floor(term.price * scale) for term in terms]
        )
        self._builder.model.minimize(scaled)
        if upper is not None and upper < self.constant + greatest_sum(terms):
            self._builder.require(scaled <= max(-1, math.floor((Fraction(upper) - self.constant) * scale)))
        return scale

    def add(self, price: Fraction, amount: Number) -> None:
        if isinstance(amount, int):
            self.constant += price * amount
        elif price:
            self.terms.append(PricedTerm(price, amount))

    def _add_timing(self, owner: int, price_per_s: float, unit_s: int, amount: Variable) -> None:
        if price_per_s and unit_s:
            self.add(simple_fraction(price_per_s) * unit_s, amount)
            self.timing[owner].append(self.terms[-1])

    def _price_lines(self, train: TrainVariables) -> None:
        for run, lines in zip(train.spec.runs, train.lines, strict=True):
            changes = [
                self._as_number(taken) for line, taken in zip(run.lines, lines, strict=True) if line.is_change
            ]
            if changes and self._instance.track_price:
                is_changed = self._builder.sum_of(changes, Span(0, 1))
                self._add_timing(train.index, self._instance.track_price, 1, is_changed)

    def _price_deviation(
        self, train: TrainVariables, time: Variable, window: Span, preferred_s: int | None
    ) -> None:
        if preferred_s is None:
            return
        # Steps where the preferred time lies on one, and seconds at worst.
        unit_s = math.gcd(self._instance.step_s, preferred_s)
        step, preferred = self._instance.step_s // unit_s, preferred_s // unit_s
        least = min(preferred % step, -preferred % step) if train.runs is True else 0
        deviation = self._builder.integer(
            Span(least, max(abs(step * edge - preferred) for edge in window)),
            lambda hint: hint[train.runs] * abs(step * hint[time] - preferred),
        )
        self._builder.require(deviation >= step * time - preferred, [train.runs])
        self._builder.require(deviation >= preferred - step * time, [train.runs])
        self._add_timing(train.index, train.spec.deviation_price, unit_s, deviation)

    @staticmethod
    def _as_number(literal: Literal) -> Number:
        assert not isinstance(literal, cp_model.NotBooleanVariable)
        return literal

"""The price of the sets. `plan/sets.py` says how they are counted."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from railweave_service.timetabling.instance import NO_FORMATION, Span
from railweave_service.timetabling.model.builder import (
    Hint,
    Literal,
    Number,
    Variable,
    negation,
    span_of,
    total,
)
from railweave_service.timetabling.model.link_rules import Turns
from railweave_service.timetabling.model.objective import Objective
from railweave_service.timetabling.model.scaling import simple_fraction
from railweave_service.timetabling.model.trains import Frame, TrainVariables
from railweave_service.timetabling.plan.sets import LEAVES, READY, SetRules, Stock, least_set_cost


class _End(NamedTuple):
    # Within its period.
    time: Variable
    takes: int
    happens: Literal


class SetCosts:
    """Only for a model of all the trains."""

    def __init__(self, frame: Frame, turns: Turns) -> None:
        self._builder, self._instance, _, self._trains = frame
        self._routes_of, self._turns, self._rules = frame.routes_of, turns, SetRules(frame.instance)
        # By price: numbers of sets, which may be negative one by one.
        self._counts: dict[float, list[Variable]] = defaultdict(list)

    def price(self, objective: Objective, formations: Mapping[int, Mapping[int, Literal]]) -> None:
        builder, stocks = self._builder, defaultdict(list)
        for index, train in self._trains.items():
            if self._rules.price(index):
                for stock, end in self._ends(train, formations[index] or {NO_FORMATION: train.runs}):
                    stocks[stock].append(end)
        for stock, ends in stocks.items():
            self._counts[stock.price].append(self._deficit(ends))
        for (first, second), shift in self._turns.shifts.items() if self._instance.period else ():
            if price := self._rules.price(first):
                both = builder.all_of(self._trains[train].runs for train in (first, second))
                self._count(price, self._periods(shift), 1, both)
        sets = {
            price: builder.sum_of(counts, Span(0, max(0, sum(count.domain.max() for count in counts))))
            for price, counts in self._counts.items()
        }
        for price, number in sets.items():
            objective.add(simple_fraction(price), number)
        if len(sets) == 1 and (price := next(iter(sets))):
            builder.require(sets[price] >= round(least_set_cost(self._instance) / price))  # Implied

    def _ends(self, train: TrainVariables, options: Mapping[int, Literal]) -> Iterator[tuple[Stock, _End]]:
        builder, instance, spec = self._builder, self._instance, train.spec
        for call, takes, event, wait, turn in (
            (0, LEAVES, train.calls[0].departure, 0, spec.turns_from),
            (-1, READY, train.calls[-1].arrival, self._rules.waits[spec.calls[-1].station], spec.turns_into),
        ):
            partners = self._routes_of(turn.train) if turn else ()
            if any(partner.runs is True for partner in partners):
                continue
            is_free = [train.runs, *(negation(partner.runs) for partner in partners)]
            time = builder.sum_of([event, wait], Span(event.domain.min() + wait, event.domain.max() + wait))
            if instance.period:
                periods = self._periods(time)
                self._count(self._rules.price(train.index), periods, -takes, builder.all_of(is_free))
                time = self._within_period(time, periods)
            for formation, has in options.items():
                happens = builder.all_of([has, *is_free])
                yield self._rules.stock(train.index, formation, call), _End(time, takes, happens)

    def _periods(self, time: Number) -> Variable:
        period = self._instance.period
        low, high = span_of(time)
        periods = self._builder.integer(
            Span(low // period, high // period), lambda hint: hint[time] // period
        )
        self._builder.require_within(time - periods * period, Span(0, period - 1), ())
        return periods

    def _within_period(self, time: Variable, periods: Variable) -> Variable:
        period = self._instance.period
        rest = self._builder.integer(Span(0, period - 1), lambda hint: hint[time] % period)
        self._builder.require(rest + periods * period == time)
        return rest

    def _count(self, price: float, periods: Variable, sign: int, when: Literal) -> None:
        edges = 0, sign * periods.domain.min(), sign * periods.domain.max()
        count = self._builder.integer(
            Span(min(edges), max(edges)), lambda hint: hint[when] and sign * hint[periods]
        )
        self._builder.require(count == sign * periods, [when])
        self._builder.require(count == 0, [negation(when)])
        self._counts[price].append(count)

    def _deficit(self, ends: list[_End]) -> Variable:
        """At any time, the sets that have left and those still to come are no more than all there are."""
        builder, intervals = self._builder, []

        def lacking(hint: Hint) -> int:
            changes = sorted((hint[end.time], end.takes) for end in ends if hint[end.happens])
            return max(accumulate((takes for _, takes in changes), initial=0))

        coming = [end.happens for end in ends if end.takes == READY]
        deficit = builder.integer(Span(0, len(ends) - len(coming)), lacking)
        sets = builder.integer(Span(0, len(ends)), lambda hint: hint[deficit] + sum(hint[e] for e in coming))
        builder.require(sets == deficit + total(coming))
        low, high = min(e.time.domain.min() for e in ends) - 1, max(e.time.domain.max() for e in ends) + 1
        for time, takes, happens in ends:
            start: Number = time if takes == LEAVES else low
            end: Number = high if takes == LEAVES else time
            intervals.append(builder.model.new_optional_interval_var(start, end - start, end, happens, ""))
        builder.model.add_cumulative(intervals, [1] * len(ends), sets)
        builder.require(sets >= total(end.happens for end in ends if end.takes == LEAVES))  # Implied
        return deficit

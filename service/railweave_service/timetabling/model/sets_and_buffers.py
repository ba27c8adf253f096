"""The prices of the sets, which `plan/sets.py` counts, and of trains closer than the wished buffer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from railweave_service.timetabling.instance import NO_FORMATION, Instance, Span, meet, meetings
from railweave_service.timetabling.model.builder import (
    Builder,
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
from railweave_service.timetabling.model.runs import ResourceUse, RunEnd
from railweave_service.timetabling.model.scaling import simple_fraction
from railweave_service.timetabling.model.separations import Gap, Separations
from railweave_service.timetabling.model.tracks import TrackPool
from railweave_service.timetabling.model.trains import Frame, TrainVariables
from railweave_service.timetabling.model.visits import TrackVisit
from railweave_service.timetabling.plan.joint_costs import wished_buffer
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


class BufferCosts:
    """Only for a model of all the trains, in which each track is a pool of its own."""

    def __init__(self, builder: Builder, instance: Instance, objective: Objective) -> None:
        self._builder, self._instance, self._objective = builder, instance, objective
        self._wished = wished_buffer(instance)
        self._price = simple_fraction(instance.problem.weights.buffer_shortfall) * instance.step_s

    def price_runs(self, separations: Separations, runs: Sequence[ResourceUse]) -> None:
        """Those of one resource."""
        reach = self._instance.resources[runs[0].use.resource].reach + self._wished
        for a, b, shift in meetings(runs, lambda run: run.extent(reach), self._instance.period):
            if separations.between(a, b) and self._meet(a, b, shift):
                self._price_pair(
                    separations.lead(a, b, shift),
                    separations.lead(b, a, -shift),
                    [a.taken, b.taken, negation(separations.are_one(a, b, shift))],
                    # Two runs on the wrong line meet on both tracks.
                    self._price / (1 + (a.line.is_wrong and b.line.is_wrong)),
                )

    def price_tracks(self, pools: Iterable[TrackPool], turns: Turns) -> None:
        def extent(user: tuple[TrackVisit, Literal]) -> Span:
            return Span(user[0].extent.low, user[0].extent.high + self._wished)

        for pool in pools:
            for (a, a_uses), (b, b_uses), shift in meetings(pool.users, extent, self._instance.period):
                if self._meet(a, b, shift):
                    self._price_pair(
                        [_clearing(a, b, pool.lag - shift)],
                        [_clearing(b, a, pool.lag + shift)],
                        [a_uses, b_uses, negation(a.is_one_with(turns, b, shift))],
                        self._price,
                    )

    def _meet(self, a: ResourceUse | TrackVisit, b: ResourceUse | TrackVisit, shift: int) -> bool:
        return meet(a.train.spec.days, b.train.spec.days, shift, self._instance.period)

    def _price_pair(
        self, a_first: Sequence[Gap], b_first: Sequence[Gap], when: Sequence[Literal], price: Fraction
    ) -> None:
        builder, wished = self._builder, self._wished
        orders = [[gap._replace(steps=gap.steps + wished) for gap in gaps] for gaps in (a_first, b_first)]
        if any(each is False for each in when) or any(all(g.is_certain for g in gaps) for gaps in orders):
            return

        def lacking(hint: Hint) -> list[int]:
            return [max(gap.lacking_in(hint) for gap in gaps) for gaps in orders]

        short = builder.integer(Span(0, wished), lambda hint: hint.all(when) and min(wished, *lacking(hint)))
        leads = builder.boolean(lambda hint: lacking(hint)[0] == min(lacking(hint)))
        for gaps, order in zip(orders, (leads, negation(leads)), strict=True):
            for gap in gaps:
                is_kept = gap.earlier.time + gap.steps <= gap.later.time + short
                builder.require(is_kept, [order, *when, *gap.conditions])
        self._objective.add(price, short)


def _clearing(leader: TrackVisit, follower: TrackVisit, steps: int) -> Gap:
    freed = RunEnd(leader.call, leader.end, span_of(leader.end))
    return Gap(freed, RunEnd(follower.call, follower.call.arrival, follower.call.spec.arrival), steps)

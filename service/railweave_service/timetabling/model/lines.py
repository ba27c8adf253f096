"""The rules between free trains on a section: R6, R7 and R13."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, product
from typing import NamedTuple

from railweave_service.domain.problem import Event
from railweave_service.timetabling.instance import Instance, Span
from railweave_service.timetabling.model.builder import Builder, Hint, Literal, negation
from railweave_service.timetabling.model.runs import EVENTS, Run, RunEnd, headway_range, reach
from railweave_service.timetabling.model.sweep import overlapping_pairs, repeating_pairs
from railweave_service.timetabling.model.turns import Turns


class Gap(NamedTuple):
    """`later` comes at least `steps` after `earlier`, if the conditions hold."""

    earlier: RunEnd
    later: RunEnd
    steps: int
    conditions: tuple[Literal, ...] = ()

    @property
    def is_certain(self) -> bool:
        return self.earlier.window.high + self.steps <= self.later.window.low

    @property
    def is_impossible(self) -> bool:
        return not self.conditions and self.earlier.window.low + self.steps > self.later.window.high

    def holds_in(self, hint: Hint) -> bool:
        return hint[self.earlier.time] + self.steps <= hint[self.later.time] or not hint.all(self.conditions)


class LineRules:
    def __init__(
        self, builder: Builder, instance: Instance, runs: dict[int, list[Run]], turns: Turns
    ) -> None:
        self._builder = builder
        self._instance = instance
        self._runs = runs
        self._turns = turns
        self._headway = cache(instance.headway)
        # By the train and position of two runs: whether the first leads.
        self._leads: dict[tuple[int, int, int, int], tuple[Run, Run, Literal]] = {}

    def keep_headways(self) -> None:
        """R6."""
        for line, runs in self._runs.items():
            for side in (0, 1):
                self._space_out(line, runs, side)
            for a, b, shift, are_two in self._meetings(line, runs):
                if not shift and (_is_ordered(a, b) or _is_ordered(b, a) or (a.has_ended and b.has_ended)):
                    continue
                leads = self._either(a, b, self._lead(a, b, shift), self._lead(b, a, -shift), are_two)
                if not shift and are_two is True:
                    self._leads[a.train.index, a.position, b.train.index, b.position] = a, b, leads
                    self._leads[b.train.index, b.position, a.train.index, a.position] = b, a, negation(leads)
        self._overtake_only_at_stops()

    def cross_in_stations(self) -> None:
        """R7."""
        for line, runs in self._runs.items():
            headway = self._instance.lines[line].crossing_headway
            if headway is None or line % 2 or line ^ 1 not in self._runs:
                continue
            for a, b, shift, are_two in self._meetings(line, [*runs, *self._runs[line ^ 1]]):
                if a.line != b.line and not (a.has_begun and b.has_begun):
                    a_first = Gap(a.ends[1], b.ends[0], headway - shift)
                    self._either(a, b, [a_first], [Gap(b.ends[1], a.ends[0], headway + shift)], are_two)

    def keep_orders(self) -> None:
        """R13."""
        for runs in self._runs.values():
            leaders = [run for run in runs if run.train.spec.leads_in]
            followers = [run for run in runs if run.train.spec.follows_in]
            for a, b in product(leaders, followers):
                if _is_ordered(a, b):
                    are_two = negation(self._are_one(a, b, 0))
                    self._enforce(self._lead(a, b), [a.train.runs, b.train.runs, are_two])

    def _meetings(self, line: int, runs: Sequence[Run]) -> Iterator[tuple[Run, Run, int, Literal]]:
        """The runs that can come close, the shift of the second's repetition, and whether they keep apart."""
        margin = reach(self._instance, line)

        def extent(run: Run) -> Span:
            return Span(run.ends[0].window.low, run.ends[1].window.high + margin)

        pairs = chain(
            ((a, b, 0) for a, b in overlapping_pairs(runs, extent)),
            repeating_pairs(runs, extent, self._instance.period),
        )
        for pair in pairs:
            if (are_one := self._are_one(*pair)) is not True:
                yield *pair, negation(are_one)

    def _are_one(self, a: Run, b: Run, shift: int) -> Literal:
        if not self._instance.has_links:
            return a.train is b.train and not shift
        mate = a.ends[0].call.spec.mate
        is_coupled = (
            mate and mate.runs_on and (mate.train, mate.position, 0) == (b.train.index, b.position, shift)
        )
        return is_coupled or self._turns.are_one_set(a.train.index, b.train.index, shift)

    def _space_out(self, line: int, runs: Sequence[Run], side: int) -> None:
        """The least headway at one end, as a no-overlap constraint: it reasons about many trains at once."""
        headway = headway_range(self._instance, line, EVENTS[side]).low
        spaced = [run for run in runs if not (run.has_begun or _may_follow_itself(run, headway))]
        if headway and len(spaced) > 2:
            model = self._builder.model
            model.add_no_overlap(
                model.new_optional_fixed_size_interval_var(run.ends[side].time, headway, run.train.runs, "")
                for run in spaced
            )

    def _lead(self, leader: Run, follower: Run, shift: int = 0) -> list[Gap]:
        """What it takes for one run to lead another, or its repetition that is `shift` later."""
        gaps, line = [], self._instance.lines[leader.line]
        if line.takes_one_train and not (leader.has_begun and follower.has_begun):
            gaps.append(Gap(leader.ends[1], follower.ends[0], (line.crossing_headway or 0) - shift))
        types = leader.train.spec.type, follower.train.spec.type
        for event, first, second in zip(EVENTS, leader.ends, follower.ends, strict=True):
            if event is Event.DEPARTURE and leader.has_begun and follower.has_begun:
                # They keep the order in which they entered, unless one has already left.
                gaps += [] if leader.has_ended else [Gap(first, second, 0)]
                continue
            cases = [
                (
                    self._headway(leader.line, event, types[0], stops, types[1], other_stops),
                    (when, other_when),
                )
                for stops, when in first.call.choices
                for other_stops, other_when in second.call.choices
            ]
            least = min(headway for headway, _ in cases)
            gaps.append(Gap(first, second, least - shift))
            gaps += [Gap(first, second, headway - shift, when) for headway, when in cases if headway > least]
        return gaps

    def _either(
        self, a: Run, b: Run, a_first: Sequence[Gap], b_first: Sequence[Gap], are_two: Literal
    ) -> Literal:
        """Holds two runs to one of two orders, and returns whether it is the first."""
        order: Literal
        if all(gap.is_certain for gap in a_first) or any(gap.is_impossible for gap in b_first):
            order = True
        elif all(gap.is_certain for gap in b_first) or any(gap.is_impossible for gap in a_first):
            order = False
        else:
            order = self._builder.boolean(lambda hint: all(gap.holds_in(hint) for gap in a_first))
        self._enforce(a_first, [order, a.train.runs, b.train.runs, are_two])
        self._enforce(b_first, [negation(order), a.train.runs, b.train.runs, are_two])
        return order

    def _enforce(self, gaps: Iterable[Gap], when: Sequence[Literal]) -> None:
        for gap in gaps:
            if not gap.is_certain:
                self._builder.require(
                    gap.earlier.time + gap.steps <= gap.later.time, [*when, *gap.conditions]
                )

    def _overtake_only_at_stops(self) -> None:
        """Implied by R6, but as a clause it carries an order along the line without looking at times."""
        for a, b, leads in self._leads.values():
            onward = self._leads.get((a.train.index, a.position + 1, b.train.index, b.position + 1))
            if onward is None or a.has_begun or b.has_begun:
                continue
            after, _, still_leads = onward
            wait = (
                headway_range(self._instance, a.line, Event.ARRIVAL).low
                + headway_range(self._instance, after.line, Event.DEPARTURE).low
            )
            call = a.ends[1].call
            if wait:
                may_wait = call.stops if call.spec.dwell.high >= wait else False
                self._builder.require_any([may_wait, still_leads], when=[leads, a.train.runs, b.train.runs])


def _is_ordered(leader: Run, follower: Run) -> bool:
    return leader.train.spec.must_lead(follower.train.spec) and not (leader.has_begun or follower.has_begun)


def _may_follow_itself(run: Run, headway: int) -> bool:
    """Whether its set or its host can have been on this line less than a headway ago, as the rules allow."""
    mate = run.ends[0].call.spec.mate
    if mate and mate.is_host and mate.runs_on:
        return True
    since = 0
    for earlier in reversed(run.train.spec.runs[: run.position]):
        if earlier.line == run.line:
            return True
        since += earlier.duration.low
        if since >= headway:
            return False
    return run.train.spec.turns_from is not None

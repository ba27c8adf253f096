"""The separations between the runs of free trains."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

from railweave_service.timetabling.instance import (
    END,
    NO_LAG,
    SIDES,
    START,
    Instance,
    Separation,
    Span,
    meetings,
)
from railweave_service.timetabling.model.builder import Builder, Hint, Literal, negation
from railweave_service.timetabling.model.runs import Run, RunEnd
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


class Separations:
    def __init__(
        self, builder: Builder, instance: Instance, runs: dict[int, list[Run]], turns: Turns
    ) -> None:
        self._builder = builder
        self._instance = instance
        self._runs = runs
        self._turns = turns
        # By the train and position of two runs on one way: whether the first leads.
        self._leads: dict[tuple[int, int, int, int], tuple[Run, Run, Literal]] = {}
        # By way and side: the least lag between two of its runs.
        self._least: dict[tuple[int, int], int] = {}

    def keep(self) -> None:
        for resource, runs in self._runs.items():
            self._space_out(runs)
            self._keep_apart(runs, self._instance.resources[resource].reach)
            self._keep_ranks(runs)
        self._overtake_only_at_stops()

    def _keep_apart(self, runs: Sequence[Run], reach: int) -> None:
        def extent(run: Run) -> Span:
            return Span(run.ends[START].window.low, run.ends[END].window.high + reach)

        for a, b, shift in meetings(runs, extent, self._instance.period):
            if not self._separation(a, b) or (not shift and (self._outranks(a, b) or self._outranks(b, a))):
                continue
            if (are_two := negation(self._are_one(a, b, shift))) is False:
                continue
            leads = self._either(a, b, self._lead(a, b, shift), self._lead(b, a, -shift), are_two)
            if not shift and are_two is True and a.spec.way == b.spec.way:
                self._leads[a.train.index, a.position, b.train.index, b.position] = a, b, leads
                self._leads[b.train.index, b.position, a.train.index, a.position] = b, a, negation(leads)

    def _keep_ranks(self, runs: Sequence[Run]) -> None:
        leaders = [run for run in runs if run.train.spec.leads_in]
        followers = [run for run in runs if run.train.spec.follows_in]
        for a, b in product(leaders, followers):
            if self._outranks(a, b):
                are_two = negation(self._are_one(a, b, 0))
                self._enforce(self._lead(a, b), [a.train.runs, b.train.runs, are_two])

    def _separation(self, leader: Run, follower: Run, a: bool = False, b: bool = False) -> Separation | None:
        """If each passes, or else stops, at both its ends."""
        separations = self._instance.resources[leader.spec.resource].separations
        return separations[leader.spec.kinds[a][a]][follower.spec.kinds[b][b]]

    def _outranks(self, leader: Run, follower: Run) -> bool:
        separation = leader.train.spec.must_lead(follower.train.spec) and self._separation(leader, follower)
        return bool(separation and separation.is_ranked)

    def _are_one(self, a: Run, b: Run, shift: int) -> Literal:
        if not self._instance.has_links:
            return a.train is b.train and not shift
        mate = a.ends[0].call.spec.mate
        is_coupled = (
            mate and mate.runs_on and (mate.train, mate.position, 0) == (b.train.index, b.position, shift)
        )
        return is_coupled or self._turns.are_one_set(a.train.index, b.train.index, shift)

    def _space_out(self, runs: Sequence[Run]) -> None:
        """The least lag at each end of a way, as a no-overlap constraint: it reasons about many at once."""
        model, separations = self._builder.model, self._instance.resources[runs[0].spec.resource].separations
        to_come = [run for run in runs if run.ends[START].window.low >= self._instance.now]
        for way, side in product(sorted({run.spec.way for run in to_come}), (START, END)):
            on_way = [run for run in to_come if run.spec.way == way]
            kinds = {kind for run in on_way for row in run.spec.kinds for kind in row}
            lags = (each[side] if (each := separations[a][b]) else 0 for a, b in product(kinds, kinds))
            least = self._least[way, side] = max(0, min(lags))
            spaced = [run for run in on_way if not _may_follow_itself(run, least)]
            if least and len(spaced) > 2:
                model.add_no_overlap(
                    model.new_optional_fixed_size_interval_var(run.ends[side].time, least, run.train.runs, "")
                    for run in spaced
                )

    def _lead(self, leader: Run, follower: Run, shift: int = 0) -> list[Gap]:
        """What it takes for one run to lead another, or its repetition that is `shift` later."""
        gaps = []
        for index, (own, theirs) in enumerate(SIDES):
            first, second = leader.ends[own], follower.ends[theirs]
            cases = [
                (separation[index], (when, other_when))
                for stops, when in first.call.choices
                for other_stops, other_when in second.call.choices
                if (separation := self._separation(leader, follower, stops, other_stops))
            ]
            if (least := min(lag for lag, _ in cases)) != NO_LAG:
                gaps.append(Gap(first, second, least - shift))
                gaps += [Gap(first, second, lag - shift, when) for lag, when in cases if lag > least]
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
        """Implied, but as a clause it carries an order along the line without looking at times."""
        for a, b, leads in self._leads.values():
            onward = self._leads.get((a.train.index, a.position + 1, b.train.index, b.position + 1))
            if onward is None or min(a.ends[START].window.low, b.ends[START].window.low) < self._instance.now:
                continue
            after, _, still_leads = onward
            wait = self._least[a.spec.way, END] + self._least[after.spec.way, START]
            call = a.ends[1].call
            if wait:
                may_wait = call.stops if call.spec.dwell.high >= wait else False
                self._builder.require_any([may_wait, still_leads], when=[leads, a.train.runs, b.train.runs])


def _may_follow_itself(run: Run, lag: int) -> bool:
    """Whether its set or its host can have been on this way less than the lag ago, as the rules allow."""
    mate = run.ends[0].call.spec.mate
    if mate and mate.is_host and mate.runs_on:
        return True
    since = 0
    for earlier in reversed(run.train.spec.runs[: run.position]):
        if earlier.way == run.spec.way:
            return True
        since += earlier.duration.low
        if since >= lag:
            return False
    return run.train.spec.turns_from is not None

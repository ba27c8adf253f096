"""The separations between the runs of free trains, and between their movements at junctions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, product
from typing import NamedTuple

from railweave_service.timetabling.instance import (
    END,
    NO_LAG,
    SIDES,
    START,
    Instance,
    Separation,
    busiest_days,
    meet,
    meetings,
)
from railweave_service.timetabling.model.builder import Builder, Hint, Literal, negation
from railweave_service.timetabling.model.link_rules import Turns
from railweave_service.timetabling.model.runs import ResourceUse, RunEnd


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

    def lacking_in(self, hint: Hint) -> int:
        lacking = hint[self.earlier.time] + self.steps - hint[self.later.time]
        return max(0, lacking) if hint.all(self.conditions) else 0


class Separations:
    def __init__(
        self, builder: Builder, instance: Instance, runs: dict[int, list[ResourceUse]], turns: Turns
    ) -> None:
        self._builder = builder
        self._instance = instance
        self._runs = runs
        self._turns = turns
        # By the train and position of two runs, for each way that they can share: whether the first leads.
        self._leads: dict[tuple[int, int, int, int], list[tuple[ResourceUse, ResourceUse, Literal]]] = (
            defaultdict(list)
        )
        # By way and side: the least lag between two of its runs.
        self._least: dict[tuple[int, int], int] = {}

    def keep(self) -> None:
        for resource, uses in self._runs.items():
            runs = list(self._on_either_side(uses))
            self._space_out(runs)
            self._keep_apart(runs, self._instance.resources[resource].reach)
            self._keep_ranks(runs)
        self._overtake_only_at_stops()

    def _on_either_side(self, runs: Sequence[ResourceUse]) -> Iterator[ResourceUse]:
        """A run keeps one place among the trains of its way, on its own line and on the wrong one."""
        for _, group in groupby(runs, key=lambda run: (run.train.index, run.event)):
            run, *others = group
            if not others:
                yield run
            elif 1 + len(others) == len(run.train.lines[run.position]):
                yield run._replace(taken=run.train.runs)
            else:
                on_none = self._builder.all_of(negation(each.taken) for each in (run, *others))
                yield run._replace(taken=negation(on_none))

    def _keep_apart(self, runs: Sequence[ResourceUse], reach: int) -> None:
        for a, b, shift in meetings(runs, lambda run: run.extent(reach), self._instance.period):
            if not meet(a.train.spec.days, b.train.spec.days, shift, self._instance.period):
                continue
            if not self.between(a, b) or (not shift and (self._outranks(a, b) or self._outranks(b, a))):
                continue
            # Two that are on the wrong line together already keep apart on their own way.
            if a.line.is_wrong and a.line.way == b.line.way and not a.is_on_own_way:
                continue
            if (are_two := negation(self.are_one(a, b, shift))) is False:
                continue
            leads = self._either(a, b, self.lead(a, b, shift), self.lead(b, a, -shift), are_two)
            if not shift and are_two is True and a.line.way == b.line.way and a.is_on_own_way:
                self._leads[a.train.index, a.position, b.train.index, b.position].append((a, b, leads))
                self._leads[b.train.index, b.position, a.train.index, a.position].append(
                    (b, a, negation(leads))
                )

    def _keep_ranks(self, runs: Sequence[ResourceUse]) -> None:
        leaders = [run for run in runs if run.train.spec.leads_in]
        followers = [run for run in runs if run.train.spec.follows_in]
        for a, b in product(leaders, followers):
            if self._outranks(a, b):
                are_two = negation(self.are_one(a, b, 0))
                self._enforce(self.lead(a, b), [a.taken, b.taken, are_two])

    def between(
        self, leader: ResourceUse, follower: ResourceUse, a: bool = False, b: bool = False
    ) -> Separation | None:
        """If each passes, or else stops, at both its ends."""
        separations = self._instance.resources[leader.use.resource].separations
        return separations[leader.use.kinds[a][a]][follower.use.kinds[b][b]]

    def _outranks(self, leader: ResourceUse, follower: ResourceUse) -> bool:
        separation = leader.train.spec.must_lead(follower.train.spec) and self.between(leader, follower)
        return bool(separation and separation.is_ranked)

    def are_one(self, a: ResourceUse, b: ResourceUse, shift: int) -> Literal:
        if not (self._instance.has_links or a.train.spec.routes):
            return a.train is b.train and not shift
        is_coupled = not shift and _are_coupled(a, b)
        return is_coupled or self._turns.are_one_set(a.train.index, b.train.index, shift)

    def _space_out(self, runs: Sequence[ResourceUse]) -> None:
        """The least lag at each end of a way, as a no-overlap constraint: it reasons about many at once."""
        model, separations = self._builder.model, self._instance.resources[runs[0].use.resource].separations
        to_come = [
            run for run in runs if run.is_on_own_way and run.ends[START].window.low >= self._instance.now
        ]
        for way, side in product(sorted({run.line.way for run in to_come}), (START, END)):
            on_way = [run for run in to_come if run.line.way == way]
            kinds = {kind for run in on_way for row in run.use.kinds for kind in row}
            lags = (each[side] if (each := separations[a][b]) else 0 for a, b in product(kinds, kinds))
            least = self._least[way, side] = max(0, min(lags))
            spaced = [run for run in on_way if not _may_follow_itself(run, least)]
            if least and len(spaced) > 2:
                new_interval = model.new_optional_fixed_size_interval_var
                intervals = [new_interval(run.ends[side].time, least, run.taken, "") for run in spaced]
                days = [run.train.spec.days for run in spaced]
                for day in busiest_days(days):
                    model.add_no_overlap(each for each, own in zip(intervals, days, strict=True) if own & day)

    def lead(self, leader: ResourceUse, follower: ResourceUse, shift: int = 0) -> list[Gap]:
        """What it takes for one run to lead another, or its repetition that is `shift` later."""
        gaps = []
        for index, (own, theirs) in enumerate(SIDES):
            first, second = leader.ends[own], follower.ends[theirs]
            cases = [
                (separation[index], (when, other_when))
                for stops, when in first.call.choices
                for other_stops, other_when in second.call.choices
                if (separation := self.between(leader, follower, stops, other_stops))
            ]
            if (least := min(lag for lag, _ in cases)) != NO_LAG:
                gaps.append(Gap(first, second, least - shift))
                gaps += [Gap(first, second, lag - shift, when) for lag, when in cases if lag > least]
        return gaps

    def _either(
        self, a: ResourceUse, b: ResourceUse, a_first: Sequence[Gap], b_first: Sequence[Gap], are_two: Literal
    ) -> Literal:
        """Holds two runs to one of two orders, and returns whether it is the first."""
        order: Literal
        if all(gap.is_certain for gap in a_first) or any(gap.is_impossible for gap in b_first):
            order = True
        elif all(gap.is_certain for gap in b_first) or any(gap.is_impossible for gap in a_first):
            order = False
        else:
            order = self._builder.boolean(lambda hint: not any(gap.lacking_in(hint) for gap in a_first))
        self._enforce(a_first, [order, a.taken, b.taken, are_two])
        self._enforce(b_first, [negation(order), a.taken, b.taken, are_two])
        return order

    def _enforce(self, gaps: Iterable[Gap], when: Sequence[Literal]) -> None:
        for gap in gaps:
            if not gap.is_certain:
                self._builder.require(
                    gap.earlier.time + gap.steps <= gap.later.time, [*when, *gap.conditions]
                )

    def _overtake_only_at_stops(self) -> None:
        """Implied, but as a clause it carries an order along the line without looking at times."""
        for (first, at, second, other_at), orders in self._leads.items():
            onward = self._leads.get((first, at + 1, second, other_at + 1), ())
            for (a, b, leads), (next_a, next_b, still_leads) in product(orders, onward):
                if min(a.ends[START].window.low, b.ends[START].window.low) < self._instance.now:
                    continue
                call = a.ends[END].call
                if wait := self._least[a.line.way, END] + self._least[next_a.line.way, START]:
                    may_wait = call.stops if call.spec.dwell.high >= wait else False
                    # Literals cannot be compared, and a train with no choice of lines has one for all.
                    taken = {id(run.taken): run.taken for run in (a, b, next_a, next_b)}
                    self._builder.require_any([may_wait, still_leads], when=[leads, *taken.values()])


def _are_coupled(a: ResourceUse, b: ResourceUse) -> bool:
    """At a call that they share, they are two only as they arrive to join, and as they leave once parted."""
    calls = a.train.spec.calls
    if (mate := calls[a.position].mate) is None or mate[:2] != (b.train.index, b.position):
        return False
    on_run = calls[(a.event - 1) // 2].mate
    return a.event % 2 != b.event % 2 or (on_run is not None and on_run.runs_on)


def _may_follow_itself(run: ResourceUse, lag: int) -> bool:
    """Whether its set or its host can have been on this way less than the lag ago, as the rules allow."""
    mate = run.ends[0].call.spec.mate
    if mate and mate.is_host and mate.runs_on:
        return True
    since = 0
    for earlier in reversed(run.train.spec.runs[: run.position]):
        if any(line.way == run.line.way for line in earlier.lines):
            return True
        since += earlier.duration.low
        if since >= lag:
            return False
    return run.train.spec.turns_from is not None

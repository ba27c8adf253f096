"""The price of each pair of trains that is closer than the wished buffer."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from railweave_service.timetabling.instance import Instance, Span, meet, meetings
from railweave_service.timetabling.model.builder import Builder, Hint, Literal, negation, span_of
from railweave_service.timetabling.model.link_rules import Turns
from railweave_service.timetabling.model.objective import Objective
from railweave_service.timetabling.model.runs import Passage, RunEnd
from railweave_service.timetabling.model.scaling import simple_fraction
from railweave_service.timetabling.model.separations import Gap, Separations
from railweave_service.timetabling.model.tracks import Pool
from railweave_service.timetabling.model.visits import Visit
from railweave_service.timetabling.plan.joint_costs import wished_buffer


class BufferCosts:
    """Only for a model of all the trains, in which each track is a pool of its own."""

    def __init__(self, builder: Builder, instance: Instance, objective: Objective) -> None:
        self._builder, self._instance, self._objective = builder, instance, objective
        self._wished = wished_buffer(instance)
        self._price = simple_fraction(instance.problem.weights.buffer_shortfall) * instance.step_s

    def price_runs(self, separations: Separations, runs: Sequence[Passage]) -> None:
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

    def price_tracks(self, pools: Iterable[Pool], turns: Turns) -> None:
        def extent(user: tuple[Visit, Literal]) -> Span:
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

    def _meet(self, a: Passage | Visit, b: Passage | Visit, shift: int) -> bool:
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


def _clearing(leader: Visit, follower: Visit, steps: int) -> Gap:
    freed = RunEnd(leader.call, leader.end, span_of(leader.end))
    return Gap(freed, RunEnd(follower.call, follower.call.arrival, follower.call.spec.arrival), steps)

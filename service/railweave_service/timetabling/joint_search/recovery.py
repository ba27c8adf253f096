"""A re-plan: the trains recover as in any, and are then held or stopped for passengers left behind."""

from collections.abc import Sequence

from railweave_service.domain.options import Strategy
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.joint_search.guide import Guide
from railweave_service.timetabling.joint_search.proofs import SMALL, JointProofs
from railweave_service.timetabling.joint_search.relay import Relay
from railweave_service.timetabling.joint_search.rounds import Rounds
from railweave_service.timetabling.joint_search.seats import SEATING_S, fitting, seated
from railweave_service.timetabling.joint_search.starts import given_journeys, indirect_demands
from railweave_service.timetabling.plan import (
    Journey,
    Plan,
    RideIndex,
    score,
    to_timetable,
    unserved_amounts,
)
from railweave_service.timetabling.plan.journeys import parties_of
from railweave_service.timetabling.search import strategies
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.salvage import salvage

# Of the time, for the trains' recovery. The rest is for a few tries to take those who are then left behind.
_RECOVERY_SHARE, _SHARE_WITHOUT_JOURNEYS, _TRIES = 0.7, 0.9, 6


class JourneyRecovery:
    def __init__(self, context: Context, rounds: Rounds, proofs: JointProofs) -> None:
        self._context, self._instance, self._incumbent = context, context.instance, context.incumbent
        self._rounds, self._proofs = rounds, proofs

    def run(self, published: Timetable, strategy: Strategy, budget: Budget) -> None:
        instance, incumbent = self._instance, self._incumbent
        journeys = list(given_journeys(instance, published))
        travelling = {journey.demand for journey, _ in journeys}
        guide = Guide(
            instance, salvage(instance, published).plan, (), {*indirect_demands(self._context), *travelling}
        )
        share = _RECOVERY_SHARE if journeys else _SHARE_WITHOUT_JOURNEYS
        self._recover_by(guide, published, journeys, strategy, budget.part(share * budget.remaining))
        self._proofs.look_for_stranded(budget)
        for _ in range(_TRIES):
            plan = incumbent.plan()
            left = unserved_amounts(instance, plan)
            if budget.is_over or not any(left[demand] for demand in instance.travel.trips):
                break
            guide = self._rounds.guide(plan, budget)
            start, turn = to_timetable(guide.instance, guide.plan), budget.part(budget.remaining / 2)
            self._recover_by(guide, start, list(parties_of(instance, plan).items()), strategy, turn)
        if self._proofs.size <= SMALL or (not incumbent.is_complete and self._proofs.is_worth_a_model):
            self._proofs.solve_exactly(self._context.threads, budget, takes_plans=not incumbent.is_complete)

    def _recover_by(
        self,
        guide: Guide,
        start: Timetable,
        journeys: Sequence[tuple[Journey, int]],
        strategy: Strategy,
        budget: Budget,
    ) -> None:
        instance = self._instance

        def offer(found: Plan) -> None:
            plan = fitting(instance, guide.restored(found), journeys)
            plan = seated(instance, plan, Budget(SEATING_S, repeatable=True), hastens=False)
            self._incumbent.offer(score(instance, plan), lambda: plan)

        relay = Relay(budget, self._incumbent, None, offer)
        context = Context(
            guide.instance, RideIndex(guide.instance), relay, self._context.threads, self._context.seed, start
        )
        strategies.search(context, strategy, start, budget)
        offer(relay.plan())

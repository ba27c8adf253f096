"""What runs when for a problem with joint costs: of passengers' journeys, of sets or of buffers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from railweave_service.domain.options import Strategy
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.budget import Budget, run_side_by_side
from railweave_service.timetabling.joint_search.guide import NO_TRAVEL, Guide
from railweave_service.timetabling.joint_search.proofs import SMALL, TINY, JointProofs
from railweave_service.timetabling.joint_search.relay import Relay
from railweave_service.timetabling.joint_search.rounds import Rounds
from railweave_service.timetabling.joint_search.seats import SEATING_S, fitting, seated
from railweave_service.timetabling.joint_search.starts import first_plan, given_journeys, indirect_demands
from railweave_service.timetabling.plan import (
    Journey,
    Plan,
    RideIndex,
    score,
    to_timetable,
    unserved_amounts,
)
from railweave_service.timetabling.plan.joint_costs import has_joint_costs
from railweave_service.timetabling.plan.journeys import parties_of
from railweave_service.timetabling.plan.possible_journeys import Ways
from railweave_service.timetabling.search import strategies
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.salvage import salvage

# Of the time, for the trains' recovery. The rest is for a few tries to take those who are then left behind.
_RECOVERY_SHARE, _SHARE_WITHOUT_JOURNEYS, _TRIES = 0.7, 0.9, 6


class JourneyRecovery:
    """A re-plan: the trains recover as in any, and are then held or stopped for passengers left behind."""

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


_FIRST_PROOF_S, _LONGEST_OPENING_S = 1.0, 5.0
# Of the time that is left: a lone thread's rounds before any proof; the trains' own bound; the exact model.
_OPENING_SHARE, _BOUND_SHARE, _PROOF_SHARE = 0.2, 0.25, 0.7
_DIRECT_SHARE = 0.7


def search(context: Context, strategy: Strategy, initial: Timetable | None, budget: Budget) -> None:
    """Any problem's search. One with no joint costs goes straight to the ordinary one."""
    if not has_joint_costs(context.instance):
        strategies.search(context, strategy, initial, budget)
        return
    ways = Ways(context.instance)
    proofs, threads = (
        JointProofs(context, ways),
        [Rounds(context, ways, each) for each in range(context.threads)],
    )
    if initial and initial.paths and context.instance.problem.now_s is not None:
        JourneyRecovery(context, threads[0], proofs).run(initial, strategy, budget)
        return
    threads[0].offer(first_plan(context, initial, threads[0], budget), budget)
    proofs.look_for_stranded(budget)
    if budget.is_over:
        return
    if strategy is not Strategy.AUTOMATIC and proofs.journeys is not None:
        proofs.solve_exactly(context.threads, budget)
        return
    if proofs.size <= TINY:
        proofs.solve_exactly(context.threads, budget.part(min(_FIRST_PROOF_S, budget.remaining / 2)))
    if proofs.size > SMALL and _rides_directly(context):
        _search_directly(context, threads[0], budget.part(_DIRECT_SHARE * budget.remaining))
    tasks: list[Callable[[], None]] = [partial(rounds.run, budget) for rounds in threads[:-1]]
    tasks.append(partial(_prove, context, proofs, threads[-1], budget))
    run_side_by_side(tasks, budget)


def _rides_directly(context: Context) -> bool:
    """Whether a change of train is only an option: nothing prices it, and nobody needs one."""
    instance = context.instance
    is_priced = instance.travel.price or instance.problem.weights.price_operation
    return not (is_priced or indirect_demands(context))


def _search_directly(context: Context, rounds: Rounds, budget: Budget) -> None:
    """The ordinary search has the better means for stops and formations. Its bound allows for no change."""
    instance = replace(context.instance, travel=NO_TRAVEL)
    relay = Relay(budget, context.incumbent, None, lambda plan: rounds.offer(plan, budget))
    if not budget.is_over:
        inner = Context(instance, context.rides, relay, context.threads, context.seed)
        strategies.search(inner, Strategy.AUTOMATIC, context.initial, budget)
        rounds.offer(relay.plan(), Budget(SEATING_S, repeatable=True))


def _prove(context: Context, proofs: JointProofs, rounds: Rounds, budget: Budget) -> None:
    """The last thread's work. With nothing to prove, it is the same as the others'."""
    incumbent, is_small = context.incumbent, proofs.size <= SMALL
    if not incumbent.is_complete or (context.threads == 1 and (is_small or proofs.may_raise_bound())):
        rounds.run(budget.part(min(_OPENING_SHARE * budget.remaining, _LONGEST_OPENING_S)))
    if not incumbent.is_complete:
        proofs.look_for_stranded(budget)
    if proofs.may_raise_bound():
        seconds = min(_BOUND_SHARE * budget.remaining, _LONGEST_OPENING_S if is_small else math.inf)
        if plan := proofs.bound_trains(budget.part(seconds)):
            rounds.offer(plan, Budget(SEATING_S, repeatable=True))
    if is_small or (not incumbent.is_complete and proofs.is_worth_a_model):
        proofs.solve_exactly(1, budget.part(_PROOF_SHARE * budget.remaining))
    rounds.run(budget)

"""What runs when, on which thread, under each strategy."""

import math
from collections.abc import Callable
from functools import partial

from railweave_service.domain.options import Strategy
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.bounds.solo import solo_bound
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.model import estimate_size
from railweave_service.timetabling.search import proofs
from railweave_service.timetabling.search.construction import construct
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.improvement import Improver, improve_together
from railweave_service.timetabling.search.recovery.tournament import Recovery
from railweave_service.timetabling.search.series import solve_in_step
from railweave_service.timetabling.search.threads import run_side_by_side

# In `estimate_size`'s units. The exact model is tried at once; gets most of the time; gets spare time.
_TINY, _SMALL, _MEDIUM = 1_500, 5_000, 40_000
# How much of it is built in a second, with time left to solve it.
_SIZE_PER_SECOND = 20_000
_FIRST_ANNEALING_S = 0.01
_FIRST_PROOF_S = 1.0
# The first turn of repair, and for how long a clash is sought after each, as a share of that turn.
_FIRST_REPAIR_S, _REFUTING_SHARE = 0.3, 0.5
# A bound that reaches this share of the objective makes the exact model worth trying on a medium problem.
_NEAR = 0.99
# Of the time that is left: all threads look for a complete plan; then one works on the bound.
_REPAIR_SHARE, _OPENING_SHARE, _SMALL_OPENING_SHARE = 0.3, 0.4, 0.12
# A small problem takes its shares of no more than this, so that a long limit does not put off its proof.
_SMALL_MOST_S = 30.0
_LONE_IMPROVING_SHARE = 0.35
# At most: proving that the first plan gives each train its own cheapest path.
_LONE_PATHS_SHARE = 0.5
# What the first timetable takes to be tidied and checked, and the most of the time that waits for it.
_LEAVING_S_PER_CALL, _MOST_LEAVING_SHARE = 1.5e-4, 0.03
# Of the opening: annealing for the plan that suggests groups of trains.
_SUGGESTING_SHARE = 0.06
# Of the opening: the exact model of a problem that consists of a few series.
_SERIES_SHARE = 0.8
# Of a re-plan: trying many starts. A long limit does not put off its first look at them, nor so its proof.
_SCREENING_SHARE, _FIRST_SCREENING_S = 0.25, 1.5
# Of what is left after that.
_SWEEPING_SHARE = 0.55


def search(context: Context, strategy: Strategy, initial: Timetable | None, budget: Budget) -> None:
    improver, solo = Improver(context, 0), solo_bound(context.instance, context.rides)
    # Infeasibility ends the search, so it waits until there is a plan to tell what cannot be placed.
    context.incumbent.raise_bound(solo if solo < math.inf else 0)
    recovery = Recovery(context, context.published) if context.published else None
    if recovery:
        recovery.open(improver.annealer, budget)
    else:
        construct(context, improver.annealer, initial, budget)
    context.incumbent.raise_bound(solo)
    proofs.look_for_overbooking(context)
    if budget.is_over:
        return
    if strategy is Strategy.EXACT:
        proofs.solve_exactly(context, context.threads, budget)
    elif strategy is Strategy.DECOMPOSITION:
        proofs.decompose(context, context.threads, budget)
    else:
        if context.instance.problem.now_s is not None:
            proofs.solve_among_settled(context, budget.part(min(_FIRST_PROOF_S, budget.remaining / 2)))
        if not budget.is_over:
            _AutomaticSearch(context, improver, solo, recovery).run(budget)


class _AutomaticSearch:
    def __init__(
        self, context: Context, improver: Improver, solo_bound: float, recovery: Recovery | None
    ) -> None:
        self._context, self._recovery = context, recovery
        self._improvers = [improver]
        self._solo_bound = solo_bound
        self._size = estimate_size(context.instance, context.rides)

    def run(self, budget: Budget) -> None:
        context, improvers = self._context, self._improvers
        if self._size <= _TINY:
            improvers[0].anneal(context.incumbent.plan(), budget.part(_FIRST_ANNEALING_S))
            seconds = min(_FIRST_PROOF_S, budget.remaining / 2)
            proofs.solve_exactly(context, context.threads, budget.part(seconds))
        if not self._recovery and context.incumbent.objective < math.inf:
            self._try_first_plan(budget)
        if budget.is_over or (self._recovery and self._recovery.is_needless):
            return
        improvers += [Improver(context, thread) for thread in range(1, context.threads)]
        repairing = budget.part(self._planned_s(budget) * _REPAIR_SHARE)
        others = [partial(improver.repair, repairing) for improver in improvers[:-1]]
        run_side_by_side([*others, partial(self._repair_or_refute, improvers[-1], repairing)], budget)
        if self._size <= _SMALL:
            self._share(self._bound, budget.part(self._planned_s(budget) * _SMALL_OPENING_SHARE))
            self._share(self._prove, budget.part(budget.remaining))
        elif self._recovery:
            self._recover(self._recovery, budget)
        else:
            self._share(self._bound, budget.part(budget.remaining * _OPENING_SHARE))
        improve_together(context, improvers, budget)

    def _try_first_plan(self, budget: Budget) -> None:
        """Bounds begin in Python, which would hold up the first timetable. Annealing does not."""
        context = self._context
        if not (budget.repeatable or budget.is_over):
            calls = sum(len(train.calls) for train in context.instance.trains)
            seconds = min(_LEAVING_S_PER_CALL * calls, _MOST_LEAVING_SHARE * budget.remaining)
            self._improvers[0].anneal(context.incumbent.plan(), budget.part(seconds))
        proofs.prove_lone_paths(context, self._solo_bound, budget.part(budget.remaining * _LONE_PATHS_SHARE))

    def _recover(self, recovery: Recovery, budget: Budget) -> None:
        """A bound is worth its time only where a proof is within reach, or there is no plan."""
        recovery.screen(
            self._improvers, budget.part(min(budget.remaining * _SCREENING_SHARE, _FIRST_SCREENING_S))
        )
        if recovery.is_slight or self._context.incumbent.objective == math.inf:
            self._share(self._bound, budget.part(budget.remaining * _OPENING_SHARE))
        if (seconds := budget.remaining * _SCREENING_SHARE) > _FIRST_SCREENING_S:
            recovery.screen(self._improvers, budget.part(seconds))
        recovery.sweep(self._improvers, budget.part(budget.remaining * _SWEEPING_SHARE))
        recovery.refine(self._improvers, budget)

    def _planned_s(self, budget: Budget) -> float:
        return min(budget.remaining, _SMALL_MOST_S) if self._size <= _SMALL else budget.remaining

    def _repair_or_refute(self, improver: Improver, budget: Budget) -> None:
        """In ever longer turns, so that a clash of a few trains is proved early whatever the time limit."""
        seconds = _FIRST_REPAIR_S
        while not budget.is_over:
            improver.repair(budget.part(seconds))
            if self._context.incumbent.objective < math.inf:
                return
            proofs.look_for_clash(self._context, budget.part(seconds * _REFUTING_SHARE))
            seconds *= 2

    def _share(self, task: Callable[[Improver, Budget], None], budget: Budget) -> None:
        """Gives a task one thread, and the others rounds of improvement. A lone thread does both in turn."""
        if budget.is_over:
            return
        *others, last = self._improvers
        if others:
            rounds = [partial(improver.run_rounds, budget) for improver in others]
            run_side_by_side([*rounds, partial(task, last, budget)], budget)
        else:
            last.run_rounds(budget.part(self._planned_s(budget) * _LONE_IMPROVING_SHARE))
            task(last, budget)

    def _bound(self, improver: Improver, budget: Budget) -> None:
        context, incumbent = self._context, self._context.incumbent
        if self._is_small_by_series(budget):
            solve_in_step(context, budget.part(budget.remaining * _SERIES_SHARE))
        proofs.bound_allocation(context, self._solo_bound, budget)
        improver.run_rounds(budget.part(budget.seconds * _SUGGESTING_SHARE))
        proofs.bound_interactions(context, self._solo_bound, budget)
        is_promising = incumbent.objective == math.inf or incumbent.bound > _NEAR * incumbent.objective
        if _SMALL < self._size <= _MEDIUM and is_promising:
            proofs.solve_exactly(context, 1, budget)
        improver.run_rounds(budget)

    def _is_small_by_series(self, budget: Budget) -> bool:
        """CP-SAT decides a series with no tolerance as one train. Annealing can hardly interlace two."""
        trains = self._context.instance.trains
        leaders = sum(
            not any(tie.is_series and tie.other < index for tie in train.ties)
            for index, train in enumerate(trains)
        )
        is_affordable = _SMALL < self._size <= _SIZE_PER_SECOND * budget.remaining
        return is_affordable and self._size * leaders <= _SMALL * len(trains)

    def _prove(self, improver: Improver, budget: Budget) -> None:
        context = self._context
        if self._size > _TINY and context.rides.legs and context.incumbent.objective < math.inf:
            proofs.decompose(context, 1, budget)
        else:
            proofs.solve_exactly(context, 1, budget)
        improver.run_rounds(budget)

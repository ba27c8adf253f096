"""What runs when, on which thread, under each strategy."""

import math
from collections.abc import Callable
from functools import partial

from railweave_service.domain.options import Strategy
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.bounds.patterns.bound import Patterns
from railweave_service.timetabling.bounds.solo import solo_bound
from railweave_service.timetabling.budget import Budget, run_side_by_side
from railweave_service.timetabling.model import estimate_size
from railweave_service.timetabling.search import proofs
from railweave_service.timetabling.search.construction import construct
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.diving.diver import Diver
from railweave_service.timetabling.search.improvement import Improver, improve_together
from railweave_service.timetabling.search.recovery.tournament import Recovery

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
# Of the whole time: a further turn of the bound, and what the search keeps for its last round in any case.
_TURN_SHARE, _CLOSING_SHARE = 0.1, 0.35
# Of the gap: about what annealing gains from such a turn, though that shows only once it has cooled.
_LEAST_GAIN = 0.02
# Of the opening: annealing before a dive.
_PRELUDE_SHARE = 0.08
# The opening grows to so many times what a dive needs, if that is at most this share of the time.
_DIVING_MARGIN, _LONGEST_OPENING_SHARE = 1.2, 0.6
# A dive is partly in Python, so more at once would hold each other up.
_MOST_DIVERS = 3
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
    solo, patterns = solo_bound(context.instance, context.rides), Patterns(context.instance, context.rides)
    diver = Diver(context, patterns, solo)
    improver = Improver(context, 0, diver)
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
            _AutomaticSearch(context, improver, diver, recovery).run(budget)


class _AutomaticSearch:
    def __init__(self, context: Context, improver: Improver, diver: Diver, recovery: Recovery | None) -> None:
        self._context, self._recovery = context, recovery
        self._improvers = [improver]
        self._diver, self._solo_bound = diver, diver.solo_bound
        # How to go on with the bound, while that is worth a thread.
        self._sequel: proofs.Sequel | None = None
        self._size = estimate_size(context.instance, context.rides)

    def run(self, budget: Budget) -> None:
        context, improvers = self._context, self._improvers
        if self._size <= _TINY:
            improvers[0].anneal(context.incumbent.plan(), budget.part(_FIRST_ANNEALING_S))
            seconds = min(_FIRST_PROOF_S, budget.remaining / 2)
            proofs.solve_exactly(context, context.threads, budget.part(seconds))
        if not self._recovery and context.incumbent.is_complete:
            self._try_first_plan(budget)
        if budget.is_over or (self._recovery and self._recovery.is_needless):
            return
        improvers += [Improver(context, thread, self._diver) for thread in range(1, context.threads)]
        repairing = budget.part(self._planned_s(budget) * _REPAIR_SHARE)
        others = [partial(improver.repair, repairing) for improver in improvers[:-1]]
        run_side_by_side([*others, partial(self._repair_or_refute, improvers[-1], repairing)], budget)
        if self._size <= _SMALL:
            self._open(self._planned_s(budget) * _SMALL_OPENING_SHARE, budget)
            self._share(self._prove, budget.part(budget.remaining))
        elif self._recovery:
            self._recover(self._recovery, budget)
        else:
            self._open(budget.remaining * _OPENING_SHARE, budget)
            while self._sequel and budget.remaining > budget.seconds * (_CLOSING_SHARE + _TURN_SHARE):
                self._share(self._take_turn, budget.part(budget.seconds * _TURN_SHARE))
        improve_together(context, improvers, budget)

    def _open(self, seconds: float, budget: Budget) -> None:
        """One thread works on the bound. The others dive, if there is demand, and anneal."""
        *others, last = self._improvers
        left_s, diving_s = budget.remaining, _DIVING_MARGIN * self._diver.least_s
        if others and diving_s <= _LONGEST_OPENING_SHARE * left_s:
            seconds = max(seconds, diving_s)
        opening = budget.part(seconds)
        if not (left_s and self._diver.can_dive(seconds)):
            self._share(self._bound, opening)
        elif others:
            tasks = [partial(self._dive_and_anneal, each, opening, budget) for each in others[:_MOST_DIVERS]]
            tasks += [partial(each.run_rounds, opening) for each in others[_MOST_DIVERS:]]
            run_side_by_side([*tasks, partial(self._bound, last, opening)], budget)
        else:
            self._dive(last, opening, budget)
            self._bound(last, budget.part(budget.remaining * seconds / left_s))

    def _dive(self, improver: Improver, opening: Budget, budget: Budget) -> None:
        """A dive gives nothing until it ends, so a short annealing comes first."""
        improver.run_rounds(opening.part(opening.seconds * _PRELUDE_SHARE))
        improver.dive(opening.part(opening.remaining), budget)

    def _dive_and_anneal(self, improver: Improver, opening: Budget, budget: Budget) -> None:
        self._dive(improver, opening, budget)
        improver.run_rounds(opening)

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
        if recovery.is_slight or not self._context.incumbent.is_complete:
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
            if self._context.incumbent.is_complete:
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
            proofs.solve_in_step(context, budget.part(budget.remaining * _SERIES_SHARE))
        self._sequel = proofs.bound_allocation(context, self._diver.patterns, self._solo_bound, budget)
        improver.run_rounds(budget.part(budget.seconds * _SUGGESTING_SHARE))
        self._sequel = proofs.bound_interactions(context, self._solo_bound, budget) or self._sequel
        seconds = budget.seconds * _TURN_SHARE / _OPENING_SHARE
        while self._sequel and budget.remaining >= seconds:
            self._go_on(budget.part(seconds))
        is_promising = not incumbent.is_complete or incumbent.bound > _NEAR * incumbent.objective
        if _SMALL < self._size <= _MEDIUM and is_promising:
            proofs.solve_exactly(context, 1, budget)
        improver.run_rounds(budget)

    def _take_turn(self, improver: Improver, budget: Budget) -> None:
        self._go_on(budget.part(budget.remaining))
        improver.run_rounds(budget)

    def _go_on(self, turn: Budget) -> None:
        """The bound keeps its thread while it gains more than each of the others does."""
        incumbent = self._context.incumbent
        bound, objective = incumbent.bound, incumbent.objective
        if self._sequel and not turn.is_over:
            self._sequel(turn)
            searched = (objective - incumbent.objective) / max(1, len(self._improvers) - 1)
            expected = _LEAST_GAIN * (objective - bound) * turn.spent / turn.seconds
            if incumbent.bound - bound > max(searched, expected):
                return
        self._sequel = None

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
        if self._size > _TINY and context.rides.legs and context.incumbent.is_complete:
            proofs.decompose(context, 1, budget)
        else:
            proofs.solve_exactly(context, 1, budget)
        improver.run_rounds(budget)

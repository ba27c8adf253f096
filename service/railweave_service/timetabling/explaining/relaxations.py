"""Looks for the cheapest changes that give a problem a timetable, one conflict after another."""

import math
from collections.abc import Hashable
from functools import cached_property

from railweave_service.checking import check
from railweave_service.domain.explanation import Relaxation
from railweave_service.domain.outcome import Attempt
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.decomposition.shrinking import TRIAL_SHARE
from railweave_service.timetabling.explaining.amounts import Amounts, least_amount
from railweave_service.timetabling.explaining.conflicts import guilty_duties
from railweave_service.timetabling.explaining.easing import Move, cheapest_move, easings_of
from railweave_service.timetabling.explaining.edits import edited
from railweave_service.timetabling.explaining.kinds.obligations import leaving_out
from railweave_service.timetabling.explaining.parts import Part, duties_of
from railweave_service.timetabling.explaining.requirements import Easing
from railweave_service.timetabling.explaining.trials import Trial, try_out

# Of the time that is left: for resolving conflicts; and within that, for the moves of one conflict, for the
# whole problem, and for finding the next conflict.
_RESOLVING_SHARE, _MOVE_SHARE, _WHOLE_SHARE, _SUSPECT_SHARE = 0.85, 0.5, 0.4, 0.4
# Once there is a relaxation, a cheaper one is not worth a long wait.
_POLISHING_S = 3.0
_SWEEPS_S = (900, 3600, 4 * 3600, 16 * 3600)


class Relaxer:
    """Each attempt at the whole problem gives a relaxation: the changes so far, and leaving out the rest.

    One that is `of_infrastructure` changes only the railway, and leaves nothing out.
    """

    def __init__(self, problem: Problem, threads: int, *, of_infrastructure: bool = False) -> None:
        self._problem, self._threads, self._of_infrastructure = problem, threads, of_infrastructure
        self._everything = Part(problem, duties_of(problem))
        self._amounts, self._cost = Amounts(), math.inf
        self.best: Relaxation | None = None

    def improve(self, part: Part, attempt: Attempt, budget: Budget) -> None:
        """Starts from a part that is infeasible."""
        if self._of_infrastructure and not easings_of(part, of_infrastructure=True):
            return
        is_resolved = self._resolve(part, attempt, budget.part(_RESOLVING_SHARE * budget.remaining))
        if self.best and (not is_resolved or len(self._amounts.moves()) > 1):
            self._polish(budget.part(_POLISHING_S))

    def offer(self, amounts: Amounts, timetable: Timetable) -> None:
        """Takes the changes that a timetable makes use of, if the checker agrees that they are enough."""
        paths = {path.train: path for path in timetable.paths}
        complete = tuple(paths.get(t.id) or Path(t.id, cancelled=True) for t in self._problem.trains)
        timetable = timetable._replace(paths=complete)
        used = amounts.with_all_of(self._leaving_out).used_by(self._problem, timetable)
        if used.cost < self._cost and check(edited(self._problem, used.edits()), timetable, 1).is_valid:
            self._amounts, self._cost = used, used.cost
            self.best = used.relaxation(self._problem, timetable)

    def _resolve(self, part: Part, attempt: Attempt, budget: Budget) -> bool:
        """Makes the cheapest move for each conflict in turn. Tells whether that came to an end."""
        amounts, first = Amounts(), attempt
        move = self._cheapest_move(part, amounts, budget)
        while move and (amounts := amounts.plus(*move)).cost < self._cost:
            trial = self._try(amounts, attempt.timetable, budget.part(_WHOLE_SHARE * budget.remaining))
            if trial.is_feasible or trial.attempt is None:
                return trial.is_feasible
            if attempt is first and not self._of_infrastructure and self._sweep(first, budget):
                self._polish(budget.part(_POLISHING_S))
                budget = budget.part(_POLISHING_S)
            attempt = trial.attempt
            if trial.is_infeasible:
                relaxed = edited(self._problem, amounts.edits())
                duties = guilty_duties(relaxed, attempt, budget.part(_SUSPECT_SHARE * budget.remaining)).items
                move = self._cheapest_move(Part(self._problem, duties), amounts, budget)
            else:
                # Enough for the part, but it may leave the other trains too little room.
                move = move[0], 2 * move[1]
        return False

    def _sweep(self, attempt: Attempt, budget: Budget) -> bool:
        """Frees the times of all that is unplaced, ever further.

        In a full timetable, small moves push a whole row of trains along, and miss a gap nearby.
        """
        unplaced = Amounts().with_all_of(self._leaving_out).used_by(self._problem, attempt.timetable)
        duties = [duty for duty in self._everything.duties if unplaced.touches(duty)]
        # A search starts as early as it may, and so would use an earlier horizon whether it needs to or not.
        easings = [
            easing
            for easing in easings_of(Part(self._problem, duties))
            if easing.is_time and easing.field != ("horizon", "start_s")
        ]
        for amount in _SWEEPS_S:
            seconds = min(_POLISHING_S, TRIAL_SHARE * budget.remaining)
            if self._try(
                Amounts().plus(easings, amount), attempt.timetable, budget.part(seconds)
            ).is_feasible:
                return True
        return False

    def _polish(self, budget: Budget) -> None:
        """Brings back what can run after all, and takes back what a later move has made needless."""
        if self.best and sum(change.field.endswith("cancel_penalty") for change in self.best.changes) > 1:
            self._try(self._amounts, self.best.timetable, budget.part(budget.remaining / 2), gap=0)
        for move, eased in sorted(self._amounts.moves().items(), key=lambda each: -each[1].cost):
            self._trim(move, self._step_s if eased.easing.is_time else 1, budget)

    def _trim(self, move: Hashable, unit: int, budget: Budget) -> None:
        amounts = self._amounts

        def is_enough(units: int) -> bool:
            if budget.is_over or self.best is None:
                return False
            share = budget.part(TRIAL_SHARE * budget.remaining)
            return self._try(amounts.capped(move, units * unit), self.best.timetable, share).is_feasible

        if not budget.is_over and (eased := amounts.moves().get(move)) and not is_enough(0):
            least_amount(is_enough, (eased.amount - 1) // unit)

    def _try(self, amounts: Amounts, start: Timetable, budget: Budget, gap: float = 1) -> Trial:
        relaxed = edited(self._problem, amounts.edits())
        trial = try_out(relaxed, budget, threads=self._threads, initial=start, gap=gap)
        if trial.attempt:
            self.offer(amounts, trial.attempt.timetable)
        return trial

    def _cheapest_move(self, part: Part, amounts: Amounts, budget: Budget) -> Move | None:
        share = budget.part(_MOVE_SHARE * budget.remaining)
        return cheapest_move(
            part, amounts, self._step_s, self._cost, share, of_infrastructure=self._of_infrastructure
        )

    @cached_property
    def _leaving_out(self) -> list[Easing]:
        return [] if self._of_infrastructure else list(leaving_out(self._everything))

    @cached_property
    def _step_s(self) -> int:
        return compile_problem(self._problem).step_s

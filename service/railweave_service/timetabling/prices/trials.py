"""Searches a changed problem briefly, from the timetable of the unchanged one."""

import threading
from dataclasses import replace
from typing import NamedTuple

from railweave_service.checking import check
from railweave_service.domain.options import SHORTEST_SEARCH_S, Planning, SolveOptions
from railweave_service.domain.outcome import Solution, Status, StopReason
from railweave_service.domain.problem import Problem
from railweave_service.timetabling import solver
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.plan import RideIndex, to_timetable
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.improvement import Improver
from railweave_service.timetabling.search.incumbent import Incumbent
from railweave_service.timetabling.search.salvage import salvage

# Far colder than the search. A warmer start loses more than so short a trial wins back.
_HOT, _COLD = 0.1, 0.03
# For each call and demand. A trial with less would find nothing, which would pass for a price of 0.
_LEAST_ANNEALING_S, _LEAST_SOLVING_S = 1.5e-4, 2e-3
# A trial takes no longer, however long the limit.
_AMPLE_S, _AMPLE_S_PER_ITEM = 3.0, 0.01
# For each call and demand: what compiling and checking come to in a budget that counts work.
_PREPARING_WORK = 5e-5
# Of a trial with time for a whole solve, which may find another outline, or a proof.
_SOLVING_SHARE = 0.75


class Found(NamedTuple):
    best: Solution
    is_optimal: bool = False


class Trials:
    """Of problems that differ from this one only in their room."""

    def __init__(self, problem: Problem, options: SolveOptions) -> None:
        self._options = options
        self._items = len(problem.demands) + sum(len(train.calls) for train in problem.trains)
        # Annealing alone knows nothing of joint costs, nor of planning in sequence.
        self._can_anneal = not (
            options.planning is Planning.PASSENGERS_FIRST
            or problem.weights.passenger_time
            or problem.weights.price_operation
            or any(station.passenger_transfer_s is not None for station in problem.stations)
        )

    @property
    def ample_s(self) -> float:
        return _AMPLE_S + _AMPLE_S_PER_ITEM * self._items

    def run(
        self, problem: Problem, start: Solution, seed: int, seconds: float, budget: Budget
    ) -> Found | None:
        """Takes about `seconds` of the budget, or what it needs at the least. None if that cuts it short."""
        seconds, least_solving_s = min(seconds, self.ample_s), _LEAST_SOLVING_S * self._items
        if not self._can_anneal:
            return self._solved(problem, start, seed, max(seconds, least_solving_s), budget)
        solving_s = seconds * _SOLVING_SHARE if seconds >= least_solving_s else 0.0
        annealing_s = min(seconds - solving_s, least_solving_s)
        found = Found(self._annealed(problem, start, seed, annealing_s, budget))
        if budget.is_over:
            return None
        return (self._solved(problem, found.best, seed, solving_s, budget) if solving_s else None) or found

    def _annealed(
        self, problem: Problem, start: Solution, seed: int, seconds: float, budget: Budget
    ) -> Solution:
        whole = budget.part(seconds)
        whole.charge(_PREPARING_WORK * self._items)
        instance = compile_problem(problem, start.timetable)
        context = Context(instance, RideIndex(instance), Incumbent(whole, 0), threads=1, seed=seed)
        improver, plan = Improver(context, 0), salvage(instance, start.timetable).plan
        annealing = budget.part(max(whole.remaining, _LEAST_ANNEALING_S * self._items))
        best = improver.anneal(plan, annealing, hot=_HOT, cold=_COLD, on_better=lambda *_: None)
        if not best.score.is_complete or best.score.objective >= start.objective:
            return start
        timetable = to_timetable(instance, best.plan())
        verdict = check(problem, timetable, 1)
        if not verdict.is_valid:
            raise solver.InvalidTimetableError(verdict.violations[0].message)
        return replace(start, timetable=timetable, parts=verdict.parts)

    def _solved(
        self, problem: Problem, start: Solution, seed: int, seconds: float, budget: Budget
    ) -> Found | None:
        if budget.remaining < seconds:
            return None
        limit = {"work_limit" if budget.repeatable else "time_limit_s": max(seconds, SHORTEST_SEARCH_S)}
        options = self._options.model_copy(update={"threads": 1, "seed": seed, "relative_gap": 0, **limit})
        stop = threading.Event()
        with budget.interrupting(stop.set):
            outcome = solver.solve(problem, options, initial=start.timetable, stop=stop)
        # A solve does not tell how much of its work it has left.
        budget.charge(seconds)
        if outcome.stop_reason is StopReason.CANCELLED:
            return None
        return Found(outcome.best or start, outcome.status is Status.OPTIMAL)

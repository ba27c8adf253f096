"""Shares the time among the changes, searches each briefly, and turns what it finds into savings."""

import math
import os
import threading
from dataclasses import replace
from functools import partial
from statistics import median_low
from typing import NamedTuple

from railweave_service.checking import check
from railweave_service.domain.explanation import Price, Prices
from railweave_service.domain.options import SHORTEST_SEARCH_S, Planning, SolveOptions
from railweave_service.domain.outcome import Solution, Status, StopReason
from railweave_service.domain.problem import Problem
from railweave_service.timetabling import solver
from railweave_service.timetabling.budget import Budget, run_side_by_side
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.plan import RideIndex, to_timetable
from railweave_service.timetabling.prices.changes import changes_of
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


class TrialResult(NamedTuple):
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
    ) -> TrialResult | None:
        """Takes about `seconds` of the budget, or what it needs at the least. None if that cuts it short."""
        seconds, least_solving_s = min(seconds, self.ample_s), _LEAST_SOLVING_S * self._items
        if not self._can_anneal:
            return self._solved(problem, start, seed, max(seconds, least_solving_s), budget)
        solving_s = seconds * _SOLVING_SHARE if seconds >= least_solving_s else 0.0
        annealing_s = min(seconds - solving_s, least_solving_s)
        found = TrialResult(self._annealed(problem, start, seed, annealing_s, budget))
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
    ) -> TrialResult | None:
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
        return TrialResult(outcome.best or start, outcome.status is Status.OPTIMAL)


_MOST_SHARE = 1 / 3
# Trials of the unchanged problem. What they gain, a change's trial would have gained without its change.
_CONTROLS = 3
# In trials: the time that is kept back, so that the last are not cut short.
_SPARE = 0.5
# Sums of the same costs in another order differ by less than this share.
_ROUNDING = 1e-12


class Pricing:
    """`prices` may be read at any time, from any thread."""

    def __init__(self, problem: Problem, options: SolveOptions) -> None:
        self._problem, self._options = problem, options
        self._threads = 1 if options.work_limit else options.threads or os.cpu_count() or 1
        self._changes, self._trials = changes_of(problem), Trials(problem, options)
        self._is_optimal = False
        self._controls: list[float] = []
        # By change: what its trial found, and whether the unchanged problem has that at the same cost.
        self._found: dict[int, tuple[TrialResult, bool]] = {}

    @property
    def reserve_s(self) -> float:
        """The part of the time limit that the search should leave. A limit on work leaves it the whole."""
        if self._options.work_limit or not self._changes:
            return 0.0
        turns = self._turns(_CONTROLS + len(self._changes))
        return min(turns * self._trials.ample_s, _MOST_SHARE * self._options.time_limit_s)

    def run(self, best: Solution, budget: Budget, *, is_optimal: bool) -> None:
        self._is_optimal = is_optimal
        trials = [partial(self._try_change, index) for index in range(len(self._changes))]
        if is_optimal:
            self._controls.append(best.objective)
        elif trials:
            trials[:0] = (partial(self._try_control, number) for number in range(_CONTROLS))
        waiting = enumerate(trials)

        def work() -> None:
            for begun, trial in waiting:
                if not budget.is_over:
                    trial(best, budget.remaining / self._turns(len(trials) - begun), budget)

        run_side_by_side([work] * self._threads, budget)

    @property
    def prices(self) -> Prices:
        found, controls = self._found.copy(), self._controls.copy()
        prices = [change.price for change in self._changes]
        if not controls:
            return Prices(tuple(prices))
        control = median_low(controls)
        for index, (each, is_unaided) in found.items():
            saving = 0.0 if is_unaided else _fall(control, each.best.objective)
            prices[index] = replace(prices[index], saving=saving, proved=each.is_optimal and self._is_optimal)
        unaided = [*controls, *(each.best.objective for each, is_unaided in found.values() if is_unaided)]
        return Prices(tuple(sorted(prices, key=_rank)), _fall(max(controls), min(unaided)))

    def _turns(self, trials: int) -> float:
        return math.ceil(trials / self._threads) + _SPARE

    def _try_control(self, number: int, start: Solution, seconds: float, budget: Budget) -> None:
        if found := self._trials.run(
            self._problem, start, self._options.seed ^ (number + 1), seconds, budget
        ):
            self._controls.append(found.best.objective)

    def _try_change(self, index: int, start: Solution, seconds: float, budget: Budget) -> None:
        if found := self._trials.run(
            self._changes[index].changed(), start, self._options.seed, seconds, budget
        ):
            # With a wished buffer, a shorter headway makes the very same timetable cheaper.
            verdict = check(self._problem, found.best.timetable, 1)
            is_unaided = verdict.is_valid and not _fall(verdict.parts.total, found.best.objective)
            self._found[index] = found, is_unaided


def _fall(before: float, after: float) -> float:
    return before - after if after < before * (1 - _ROUNDING) else 0.0


def _rank(price: Price) -> float:
    return math.inf if price.saving is None else -price.saving

"""Shares the time among the changes, and turns what their trials find into savings."""

import math
import os
from dataclasses import replace
from functools import partial
from statistics import median_low

from railweave_service.checking import check
from railweave_service.domain.explanation import Price, Prices
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Solution
from railweave_service.domain.problem import Problem
from railweave_service.timetabling.budget import Budget, run_side_by_side
from railweave_service.timetabling.prices.changes import changes_of
from railweave_service.timetabling.prices.trials import Found, Trials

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
        self._found: dict[int, tuple[Found, bool]] = {}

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

"""The best plan and the best bound so far, shared by all the threads of a search."""

import math
import threading
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.model import is_proved
from railweave_service.timetabling.plan import Plan, Score

# Sums of the same costs in another order differ by less than this share.
_ROUNDING = 1e-12


class Candidate(NamedTuple):
    score: Score
    # Most candidates are outdone before anyone wants their plan, so it is made on request.
    plan: Callable[[], Plan]


class Incumbent:
    """Stops the search's budget as soon as there is a proof, or the gap is small enough."""

    def __init__(self, budget: Budget, relative_gap: float) -> None:
        self._budget = budget
        self._relative_gap = relative_gap
        self._lock = threading.Lock()
        self._is_final = False
        self.best: Candidate | None = None
        # No valid timetable costs less. Infinite if there is none.
        self.bound = 0.0
        # The trains that cannot all run, if they are why there is none.
        self.clash: tuple[int, ...] = ()
        self.moves = 0
        self.neighbourhoods = 0
        # Set by every change of `best`.
        self.changed = threading.Event()

    @property
    def objective(self) -> float:
        """Infinite until a plan is complete."""
        best = self.best
        return best.score.objective if best and best.score.is_complete else math.inf

    @property
    def is_complete(self) -> bool:
        return self.objective < math.inf

    def plan(self) -> Plan:
        assert self.best, "nothing has been offered yet"
        return self.best.plan()

    def would_take(self, score: Score) -> bool:
        best = self.best
        return best is None or score < best.score._replace(objective=best.score.objective * (1 - _ROUNDING))

    def would_settle(self, score: Score) -> bool:
        """Whether it would be the first complete plan, or end the search."""
        return score.is_complete and (self._is_near_bound(score.objective) or not self.is_complete)

    def offer(self, score: Score, plan: Callable[[], Plan]) -> None:
        with self._lock:
            if self.would_take(score) and not self._is_final:
                self.best = Candidate(score, cache(plan))
                self._stop_if_settled()
                self.changed.set()

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if not self._is_final:
                self.bound = max(self.bound, bound)
                self._stop_if_settled()

    def count(self, *, moves: int = 0, neighbourhoods: int = 0) -> None:
        with self._lock:
            self.moves += moves
            self.neighbourhoods += neighbourhoods

    def _is_near_bound(self, objective: float) -> bool:
        is_within_gap = objective < math.inf and objective - self.bound <= self._relative_gap * objective
        return is_proved(objective, self.bound) or is_within_gap

    def _stop_if_settled(self) -> None:
        if self._is_near_bound(self.objective):
            self._budget.stop()
            # How far a solver runs on after this depends on the clock.
            self._is_final = self._budget.repeatable

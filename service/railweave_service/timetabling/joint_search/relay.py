"""Lets the ordinary search work on an instance that stands in for the problem's."""

import math
import threading
from collections.abc import Callable

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import Plan, RideIndex, Score
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.incumbent import Incumbent

# After a plan is passed on, the next waits this many times as long as that took, and at least so long.
_PAUSE, _SHORTEST_PAUSE_S = 10, 0.1


def inner_context(instance: Instance, budget: Budget, seed: int, threads: int = 1) -> Context:
    """For the ordinary search, on an instance that stands in for the problem's. It may stop the budget."""
    return Context(instance, RideIndex(instance), Incumbent(budget, 0), threads, seed)


class Relay(Incumbent):
    """The stand-in's best plan and bound, which it passes on as far as they hold for the problem."""

    def __init__(
        self,
        budget: Budget,
        outer: Incumbent,
        charged: float | None,
        on_plan: Callable[[Plan], object] | None = None,
    ) -> None:
        """`charged` is what a timetable costs beyond the stand-in's bound. None: that bound says nothing."""
        super().__init__(budget, 0)
        self._outer, self._charged, self._on_plan = outer, charged, on_plan
        self._passing, self._due = threading.Lock(), 0.0

    def offer(self, score: Score, plan: Callable[[], Plan]) -> None:
        before = self.best
        super().offer(score, plan)
        is_due = self.best is not before and score.is_complete and self._budget.spent >= self._due
        if self._on_plan and is_due and self._passing.acquire(blocking=False):
            started = self._budget.spent
            self._on_plan(self.plan())
            self._due = self._budget.spent + max(_SHORTEST_PAUSE_S, _PAUSE * (self._budget.spent - started))
            self._passing.release()

    def raise_bound(self, bound: float) -> None:
        if self._charged is not None:
            if bound == math.inf:
                self._outer.clash = self.clash
            self._outer.raise_bound(self._charged + bound)
        super().raise_bound(bound)

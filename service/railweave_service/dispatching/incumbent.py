"""The best schedule and the best bound so far, shared by the threads of a search."""

import threading

from railweave_service.dispatching.instance import IMPOSSIBLE, Schedule
from railweave_service.timetabling.budget import Budget


class Incumbent:
    """It stops the budget once the two are within the gap, or it is proved that there is no schedule."""

    def __init__(self, budget: Budget, relative_gap: float) -> None:
        self._budget, self._relative_gap, self._lock = budget, relative_gap, threading.Lock()
        self.best: Schedule | None = None
        # IMPOSSIBLE: there is no schedule.
        self.bound = 0
        self.changed = threading.Event()
        self.moves = self.neighbourhoods = 0

    @property
    def cost(self) -> int:
        return self.best.cost if self.best else IMPOSSIBLE

    def count(self, *, moves: int = 0, neighbourhoods: int = 0) -> None:
        with self._lock:
            self.moves += moves
            self.neighbourhoods += neighbourhoods

    def offer(self, schedule: Schedule) -> None:
        with self._lock:
            if schedule.cost < self.cost:
                self.best = schedule
                self._note()

    def prove(self, bound: int) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._note()

    def _note(self) -> None:
        if self.cost - self.bound <= self._relative_gap * self.cost * bool(self.best):
            self._budget.stop()
        self.changed.set()

"""Proves what carrying the demand must cost."""

import copy
import threading

import numpy as np

from railweave_service.timetabling.bounds.patterns import commands, layout
from railweave_service.timetabling.bounds.patterns.market import Market
from railweave_service.timetabling.bounds.patterns.packing import Program, pack
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import RideIndex

# When the bound is taken up again, its prices count as settled by this share.
_RESUMING = 0.8


class Patterns:
    """Lays the trains' choices out once, for the bound and for any number of dives."""

    def __init__(self, instance: Instance, rides: RideIndex) -> None:
        self._instance, self._rides = instance, rides
        self._lock = threading.Lock()
        self._program: Program | None = None
        self._is_refused = False
        self._market: Market | None = None

    def program(self, budget: Budget) -> Program | None:
        """The caller's own copy. None if time runs out, or the trains have too many choices."""
        with self._lock:
            if not (self._program or self._is_refused):
                self._program = pack(self._instance, self._rides, budget)
                self._is_refused = not (self._program or budget.is_over)
        if not self._program:
            return None
        return self._program._replace(world=copy.deepcopy(self._program.world))

    def bound(self, budget: Budget) -> float | None:
        """Goes on from the prices of the last call. For one thread at a time."""
        start = _RESUMING if self._market else 0.0
        if not self._market:
            if not (program := self.program(budget)):
                return None
            self._market = Market(program)
        return self._market.prove(self._market.settle(budget.part(budget.remaining), start), budget)


def warm_up() -> None:
    """Compiles the kernel, or loads it from the cache. Mixing no times reads no array."""
    commands.run(np.zeros(2 * len(layout.World._fields), np.int64), commands.MIX, 0, 0, 0, 0.0)

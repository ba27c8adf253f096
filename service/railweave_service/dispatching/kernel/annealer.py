"""One thread's copy of the schedule, and what the compiled search can do with it."""

import math
import random
from collections.abc import Sequence

import numpy as np

from railweave_service.dispatching.instance import Instance, Schedule
from railweave_service.dispatching.kernel import commands, layout
from railweave_service.dispatching.kernel.layout import NEVER, RANK_BITS, World
from railweave_service.dispatching.kernel.packing import pack
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.jit.arrays import Integers
from railweave_service.timetabling.jit.pointers import addresses

# The kernel counts its work in units of very roughly one label or hold looked at.
_WORK_PER_SECOND = 1.2e8
# How long it runs before Python looks at the clock and the cost again.
_SLICE_S = 0.02
_CLEARING_S, _CLEARING_S_PER_OPERATION = 3e-4, 2e-7
# How many labels an operation may have, and how far back a train may go ahead of others: in a first try at
# inserting it, and in a second.
_EFFORTS = (8, 300), (64, NEVER)
# How many of its last operations a train gives up to find its way on, in each try.
_RETREATS = 4, 8, 16, 32, NEVER


def empty_world(instance: Instance) -> World:
    """It may be shared between annealers, which never write to it."""
    return pack(instance, _EFFORTS[-1][0])


class Annealer:
    def __init__(self, empty: World, seed: int) -> None:
        self._empty, self._random = empty, random.Random(seed)
        self.moves = 0
        self._clear()

    @property
    def cost(self) -> int:
        """Of its best schedule since the last start."""
        return int(self._world.state["best_cost"][0])

    @property
    def unit(self) -> float:
        """The mean loss of a train that loses."""
        trains = self._world.trains
        losing = np.count_nonzero(trains["cost"] > trains["floor"])
        return max(1.0, float(self.cost - trains["floor"].sum()) / max(1, int(losing)))

    def schedule(self) -> Schedule:
        """That schedule."""
        used = self.operations()
        return Schedule(tuple(used.tolist()), tuple(self.times_of(used).tolist()), self.cost)

    def operations(self) -> Integers:
        """Those of that schedule, in their order."""
        moments = self._world.best[:-1]
        used = np.flatnonzero(moments != layout.NONE)
        return used[np.argsort(moments[used], kind="stable")]

    def times_of(self, operations: Integers) -> Integers:
        return self._world.best[operations] >> RANK_BITS

    def adopt(self, operations: Sequence[int] | Integers, budget: Budget) -> None:
        """Starts from the routes and orders of a valid schedule, with each start as early as they allow.

        It may be one of an earlier horizon, which is then to be extended.
        """
        self._clear()
        self._charge_clearing(budget)
        if self._run(commands.ADOPT, operations, budget) != len(operations):
            raise ValueError("the operations are no valid schedule's")

    def construct(self, order: Sequence[int], budget: Budget, *, is_noisy: bool) -> int:
        """Starts afresh, and inserts the trains in turn. Returns how many, up to one that finds no way."""
        self._clear()
        self._charge_clearing(budget)
        state, done, is_stuck = self._world.state, 0, False
        state["push_scale"], state["noise"], state["salt"] = 2, is_noisy, self._random.getrandbits(31) | 1
        while done < len(order) and not budget.is_over:
            state["width"], state["reach"] = _EFFORTS[is_stuck]
            inserted = self._run(
                commands.INSERT, order[done : done + 1] if is_stuck else order[done:], budget
            )
            if is_stuck and not inserted:
                break
            done, is_stuck = done + inserted, not inserted
        if done == len(order):
            self._run(commands.ANNEAL, (), None)
        return done

    def extend(self, trains: Sequence[int], budget: Budget) -> bool:
        """Takes the trains in turn from where their routes end to their last operation, if they can."""
        state = self._world.state
        state["push_scale"], state["noise"], state["salt"] = 2, 1, self._random.getrandbits(31) | 1
        state["closes_up"], failures = 1, 0
        while len(trains) and not budget.is_over:
            if failures == len(_RETREATS) * len(_EFFORTS):
                return False
            state["retreat"] = _RETREATS[failures // len(_EFFORTS)]
            state["width"], state["reach"] = _EFFORTS[failures % len(_EFFORTS)]
            inserted = self._run(commands.INSERT, trains[:1] if failures else trains, budget)
            trains, failures = trains[inserted:], 0 if inserted else failures + 1
        if not len(trains):
            self._run(commands.ANNEAL, (), None)
        return not len(trains)

    def anneal(self, heat: float, unit: float, budget: Budget) -> None:
        """For one slice of time, at a temperature of so many units."""
        state = self._world.state
        state["unit"], before = unit, int(state["moves"][0])
        self._run(commands.ANNEAL, (), budget, heat * unit, min(_SLICE_S, budget.seconds))
        self.moves += int(state["moves"][0]) - before

    def _charge_clearing(self, budget: Budget) -> None:
        budget.charge(_CLEARING_S + _CLEARING_S_PER_OPERATION * len(self._empty.operations))

    def _clear(self) -> None:
        self._world = World._make(array.copy() for array in self._empty)
        self._addresses = addresses(self._world)
        self._world.state["random"] = self._random.getrandbits(63)

    def _run(
        self,
        command: int,
        subjects: Sequence[int] | Integers,
        budget: Budget | None = None,
        temperature: float = 0.0,
        seconds: float = _SLICE_S,
    ) -> int:
        """With no budget, it makes no move."""
        state, listed = self._world.state, np.array(subjects, np.int64)
        before, work = int(state["work"][0]), math.ceil(_WORK_PER_SECOND * seconds) * (budget is not None)
        done = commands.run(self._addresses, command, listed, work, float(temperature))
        if budget:
            budget.charge((int(state["work"][0]) - before) / _WORK_PER_SECOND)
        return done

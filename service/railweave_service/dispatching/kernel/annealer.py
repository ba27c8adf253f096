"""One thread's copy of the schedule, and what the compiled search can do with it."""

import random
from collections.abc import Sequence

import numpy as np

from railweave_service.dispatching.instance import Instance, Schedule
from railweave_service.dispatching.kernel import commands, layout
from railweave_service.dispatching.kernel.layout import NEVER, RANK_BITS, World
from railweave_service.dispatching.kernel.packing import pack
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.search.kernel.pointers import addresses

# The kernel counts its work in units of very roughly one label or hold looked at.
_WORK_PER_SECOND = 1.2e8
# How long it runs before Python looks at the clock and the cost again.
_SLICE_S = 0.02
_CLEARING_S, _CLEARING_S_PER_OPERATION = 3e-4, 2e-7
# How many labels an operation may have, and how far back a train may go ahead of others: in a first try at
# inserting it, and in a second.
_EFFORTS = (8, 300), (64, NEVER)


def empty_world(instance: Instance) -> World:
    """It may be shared between annealers, which never write to it."""
    return pack(instance, _EFFORTS[-1][0])


class Annealer:
    def __init__(self, instance: Instance, empty: World, seed: int) -> None:
        self._instance, self._empty, self._random = instance, empty, random.Random(seed)
        self.moves = 0
        self._clear()

    @property
    def cost(self) -> int:
        """Of its best schedule since the last start."""
        return int(self._world.state["best_cost"][0])

    def schedule(self) -> Schedule:
        """That schedule."""
        moments = self._world.best[:-1]
        used = np.flatnonzero(moments != layout.NONE)
        used = used[np.argsort(moments[used], kind="stable")]
        return Schedule(tuple(used.tolist()), tuple((moments[used] >> RANK_BITS).tolist()), self.cost)

    def adopt(self, operations: Sequence[int]) -> None:
        """Starts from the routes and orders of a valid schedule, with each start as early as they allow."""
        self._clear()
        if self._run(commands.ADOPT, operations) != len(operations):
            raise ValueError("the operations are no valid schedule's")

    def construct(self, order: Sequence[int], budget: Budget, *, is_noisy: bool) -> int:
        """Starts afresh, and inserts the trains in turn. Returns how many, up to one that finds no way."""
        self._clear()
        budget.charge(_CLEARING_S + _CLEARING_S_PER_OPERATION * len(self._empty.operations))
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

    def anneal(self, heat: float, budget: Budget) -> None:
        """For one slice of time. `heat` is the temperature, in the mean loss of a train that loses."""
        state, trains = self._world.state, self._world.trains
        losing = np.count_nonzero(trains["cost"] > trains["floor"])
        state["unit"] = unit = max(1.0, (self.cost - trains["floor"].sum()) / max(1, losing))
        before = int(state["moves"][0])
        self._run(commands.ANNEAL, (), budget, heat * unit)
        self.moves += int(state["moves"][0]) - before

    def _clear(self) -> None:
        self._world = World._make(array.copy() for array in self._empty)
        self._addresses = addresses(self._world, layout.ARRAY_TYPES)
        self._world.state["random"] = self._random.getrandbits(63)

    def _run(
        self, command: int, subjects: Sequence[int], budget: Budget | None = None, temperature: float = 0.0
    ) -> int:
        """With no budget, it makes no move."""
        state, listed = self._world.state, np.array(subjects, np.int64)
        before, work = int(state["work"][0]), int(_WORK_PER_SECOND * _SLICE_S) * (budget is not None)
        done = commands.run(self._addresses, command, listed, work, float(temperature))
        if budget:
            budget.charge((int(state["work"][0]) - before) / _WORK_PER_SECOND)
        return done

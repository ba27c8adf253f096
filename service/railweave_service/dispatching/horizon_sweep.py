"""Builds a schedule from its beginning to its end, with several unlike beginnings alive at each horizon.

In a whole schedule, a change to an early meeting upsets all the later ones, so annealing rarely keeps it.
Here it is judged before those exist.
"""

import math
import random
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from railweave_service.dispatching.incumbent import Incumbent
from railweave_service.dispatching.kernel.annealer import Annealer
from railweave_service.dispatching.kernel.horizons import Horizon, Horizons
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.jit.arrays import Integers

# In the mean loss of a train that loses: the temperatures of each beginning's annealing, and by how much
# the trains' last times must differ in all for two beginnings to count as unlike.
_HOT, _COLD, _UNLIKE = 0.4, 0.04, 4.0
_TEMPERATURES = 8
# More time goes in equal parts to more beginnings and to annealing each for longer. A lone one gets this.
_SECONDS_PER_OPERATION = 1.2e-6
_LEAST_WIDTH, _SURVIVING_SHARE = 4, 0.4


class _Beginning(NamedTuple):
    cost: int
    operations: Integers
    last_times: Integers


def is_worthwhile(horizons: Horizons, seconds: float) -> bool:
    """Whether there is a horizon before the end, and time for a choice of beginnings at each."""
    listed = horizons.listed
    return len(listed) > 1 and all(_width(each, seconds / len(listed)) >= _LEAST_WIDTH for each in listed)


def sweep(
    horizons: Horizons,
    start: Integers,
    unit: float,
    incumbent: Incumbent,
    budget: Budget,
    chance: random.Random,
) -> Integers | None:
    """Starts from the beginning of a schedule's operations.

    Returns the operations of a whole schedule, unless time runs out or every beginning ends in a deadlock.
    """
    ends = horizons.listed[0].ends
    parents = [horizons.beginning(start, horizons.listed[0])]
    for done, horizon in enumerate(horizons.listed):
        annealer = Annealer(horizons.world(horizon), chance.getrandbits(31))
        trains, ends = np.flatnonzero(horizon.ends != ends).tolist(), horizon.ends
        stage = budget.part(budget.remaining / (len(horizons.listed) - done + 0.5))
        width, children = _width(horizon, stage.seconds), list[_Beginning]()
        for number in range(width):
            if budget.is_over or (children and stage.is_over):
                break
            turn = stage.part(stage.remaining / (width - number))
            annealer.adopt(parents[number % len(parents)], turn)
            chance.shuffle(trains)
            if annealer.extend(trains, budget):
                _cool(annealer, unit, turn)
                children.append(_Beginning(annealer.cost, annealer.operations(), annealer.times_of(ends)))
        incumbent.count(moves=annealer.moves)
        if not children:
            return None
        survivors = _unlike(children, _UNLIKE * horizons.seconds_worth(unit))
        parents = [each.operations for each in survivors[: math.ceil(_SURVIVING_SHARE * width)]]
    return parents[0]


def _width(horizon: Horizon, seconds: float) -> int:
    return max(1, round(math.sqrt(seconds / (_SECONDS_PER_OPERATION * horizon.open_operations))))


def _cool(annealer: Annealer, unit: float, budget: Budget) -> None:
    while not budget.is_over:
        heat = _HOT * (_COLD / _HOT) ** min(1.0, budget.spent / budget.seconds * (1 + 1 / _TEMPERATURES))
        annealer.anneal(heat, unit, budget.part(budget.seconds / _TEMPERATURES))


def _unlike(beginnings: Iterable[_Beginning], seconds: float) -> Sequence[_Beginning]:
    """The cheapest first, without those that are like a cheaper one."""
    kept: list[_Beginning] = []
    for new in sorted(beginnings, key=lambda each: each.cost):
        if all(np.abs(new.last_times - old.last_times).sum() > seconds for old in kept):
            kept.append(new)
    return kept

"""Proves what carrying the demand must cost."""

import numpy as np

from railweave_service.timetabling.bounds.patterns import commands, layout
from railweave_service.timetabling.bounds.patterns.market import Market
from railweave_service.timetabling.bounds.patterns.packing import pack
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import RideIndex


def pattern_bound(instance: Instance, rides: RideIndex, budget: Budget) -> float | None:
    """None if there is too little time, or the trains have too many choices."""
    program = pack(instance, rides, budget)
    if not program:
        return None
    market = Market(program)
    return market.prove(market.settle(budget.part(budget.remaining)), budget)


def warm_up() -> None:
    """Compiles the kernel, or loads it from the cache. Mixing no times reads no array."""
    commands.run(np.zeros(2 * len(layout.ARRAY_TYPES), np.int64), commands.MIX, 0, 0, 0, 0.0)

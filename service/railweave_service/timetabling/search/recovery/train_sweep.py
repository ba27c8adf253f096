"""Puts a re-plan's troubled trains back a few at a time, and keeps the best few plans at each step.

Who goes first when a line opens again is then settled before the later trains have adapted to it.
"""

import math
import random
from collections.abc import Collection
from itertools import cycle, islice

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.plan import Plan, Score
from railweave_service.timetabling.search.improvement import Improver
from railweave_service.timetabling.search.incumbent import Candidate
from railweave_service.timetabling.search.recovery.starts import Starts

_STEPS, _LEAST_BATCH = 7, 2
# Kept back, since a step may overrun.
_SPARE_STEPS = 0.5
# More time goes in equal parts to more plans and to annealing each for longer. A lone one gets this.
_TRIAL_S = 0.012
_LEAST_WIDTH, _SURVIVING_SHARE = 3, 0.4
# Temperatures, in the cost of one typical headway of delay.
_HOT, _COLD = 20.0, 0.7
# What adopting and copying a plan takes outside the kernel.
_HANDLING_S = 0.005


def swept(
    starts: Starts, troubled: Collection[int], improver: Improver, chance: random.Random, budget: Budget
) -> Plan | None:
    """The other trains start as published. Loads are not placed. None: there is too little time."""
    if budget.remaining < _STEPS * _LEAST_WIDTH * _TRIAL_S:
        return None
    annealer, (plan, waiting) = improver.annealer, starts.without(troubled)
    batch, plans = max(_LEAST_BATCH, math.ceil(len(waiting) / _STEPS)), [plan]
    while waiting:
        stage = budget.part(budget.remaining / (math.ceil(len(waiting) / batch) + _SPARE_STEPS))
        width = max(_LEAST_WIDTH, round(math.sqrt(stage.seconds / _TRIAL_S)))
        coming, waiting = set(waiting[:batch]), waiting[batch:]
        region, found = starts.all_but(waiting), dict[Score, Candidate]()
        for number, plan in enumerate(islice(cycle(plans), width)):
            if budget.is_over or (found and stage.is_over):
                break
            turn = stage.part(stage.remaining / (width - number))
            annealer.adopt(plan)
            starts.insert(annealer, coming, chance, budget)
            plan = annealer.snapshot().plan()
            best = improver.anneal(plan, turn, region=region, hot=_HOT, cold=_COLD, on_better=lambda *_: None)
            found[best.score] = best
            stage.charge(_HANDLING_S)
        if not found:
            return None
        plans = [found[score].plan() for score in sorted(found)[: math.ceil(_SURVIVING_SHARE * width)]]
    return plans[0]

"""Has CP-SAT move a re-plan's changed trains together. Insertion cannot make two trains each give a little."""

import random

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.model import Scope, TimetableModel
from railweave_service.timetabling.plan import Plan, score
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.recovery.published import Published

# How far the trains may move, in typical headways. Each is tried once the one before brings nothing.
_SHIFTS = 0.7, 2, 6
_MOST_TRAINS = 14
_ATTEMPT_S, _SHORTEST_ATTEMPT_S = 0.5, 0.1


def polished(
    context: Context, published: Published, plan: Plan, chance: random.Random, budget: Budget
) -> Plan:
    """It ends early once even the widest shift brings nothing."""
    instance, reached, fruitless = context.instance, score(context.instance, plan), 0.0
    while fruitless < len(_SHIFTS) and budget.remaining > _SHORTEST_ATTEMPT_S and reached.is_complete:
        changed = [(path.arrivals[-1], route) for route, path in published.changed(plan).values() if path]
        if not changed:
            break
        first = chance.randrange(max(1, len(changed) - _MOST_TRAINS + 1))
        free = frozenset(route for _, route in sorted(changed)[first : first + _MOST_TRAINS])
        shift = max(1, round(_SHIFTS[int(fruitless)] * instance.typical_lag))
        model = TimetableModel(instance, context.rides, Scope(free, plan, shift))
        model.hint(plan)
        attempt = budget.part(max(_ATTEMPT_S, budget.seconds / len(_SHIFTS)))
        found = model.solve(attempt, workers=1, seed=chance.getrandbits(31)).plan
        context.incumbent.count(neighbourhoods=1)
        if found and (better := score(instance, found)) < reached:
            plan, reached, fruitless = found, better, int(fruitless)
        else:
            fruitless += len(free) / len(changed)
    return plan

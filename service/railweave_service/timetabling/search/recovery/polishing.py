"""Has CP-SAT move a re-plan's changed trains together. Insertion cannot have two each give a little."""

import random
from itertools import cycle

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.model import Scope
from railweave_service.timetabling.plan import Plan, TrainPath, score
from railweave_service.timetabling.plan.scoring import train_cost
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.neighbourhoods import solve_neighbourhood
from railweave_service.timetabling.search.recovery.published import Published

# How many trains move, and how far in typical headways: many a little, or a few past each other.
_SHAPES = (12, 0.7), (4, 7), (5, 5), (4, 7), (7, 2)
_ATTEMPT_S, _SHORTEST_ATTEMPT_S, _ATTEMPT_SHARE = 0.3, 0.08, 0.1


def polished(
    context: Context, published: Published, plan: Plan, chance: random.Random, budget: Budget
) -> Plan:
    """It ends early once it has had about two fruitless attempts for each changed train."""
    instance, reached, fruitless = context.instance, score(context.instance, plan), 0
    for size, headways in cycle(_SHAPES):
        changed = {route: path for route, path in published.changed(plan).values() if path}
        if fruitless >= 2 * len(changed) or budget.remaining < _SHORTEST_ATTEMPT_S or not reached.is_complete:
            break
        free = frozenset(_rivals(instance, changed, chance)[:size])
        scope = Scope(free, plan, max(1, round(headways * instance.typical_lag)))
        seconds = max(_ATTEMPT_S, _ATTEMPT_SHARE * budget.seconds)
        found = solve_neighbourhood(instance, context.rides, scope, chance, seconds, budget).plan
        fruitless += 1
        context.incumbent.count(neighbourhoods=1)
        if found and (better := score(instance, found)) < reached:
            plan, reached, fruitless = found, better, 0
    return plan


def _rivals(instance: Instance, changed: dict[int, TrainPath], chance: random.Random) -> list[int]:
    """A dear train as a rule, and then the others by how often and how closely they meet it, give or take."""

    def runs(train: int) -> dict[int, int]:
        spec, path = instance.trains[train], changed[train]
        to_come = (at for at in range(len(spec.runs)) if path.arrivals[at + 1] >= instance.now)
        return {use.resource: path.departures[at] for at in to_come for use in path.line(spec, at).uses}

    def nearness(train: int) -> float:
        gaps = (abs(time - own[resource]) for resource, time in runs(train).items() if resource in own)
        return sum(1 / (gap + 3 * instance.typical_lag + 1) for gap in gaps) * chance.uniform(1, 3)

    (first,) = chance.choices(list(changed), [1 + train_cost(instance, *each) for each in changed.items()])
    own = runs(first)
    return [first, *sorted((train for train in changed if train != first), key=nearness, reverse=True)]

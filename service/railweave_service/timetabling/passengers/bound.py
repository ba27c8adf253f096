"""The least that the passengers and the sets can cost, and a problem whose bounds may be added to that."""

import math
from collections.abc import Collection
from dataclasses import replace

from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.instance.travel import Leg
from railweave_service.timetabling.passengers.guide import NO_TRAVEL
from railweave_service.timetabling.plan.fewest_sets import least_set_cost
from railweave_service.timetabling.plan.joint_costs import without_operation
from railweave_service.timetabling.plan.ways import Ways


def relaxed(instance: Instance, ways: Ways, stranded: Collection[int] = ()) -> tuple[Instance, float]:
    """Everyone is charged the quickest journey. Those who could change trains then ask nothing more.

    The `stranded` demands are known to have no journey.
    """
    travel, demands = instance.travel, list(instance.demands)
    costs, price = [_pinned_cost(instance, ways)], travel.price * instance.step_s
    for index in (index for index in travel.trips if demands[index].amount):
        spec, steps = demands[index], math.inf if index in stranded else ways.quickest(index)
        penalty = spec.unserved_penalty
        least = min(steps if steps == math.inf else price * steps, math.inf if penalty is None else penalty)
        costs.append(spec.amount * least)
        if steps == math.inf or ways.may_change(index):
            demands[index] = replace(spec, amount=0)
        elif penalty is not None:
            demands[index] = replace(spec, unserved_penalty=penalty - least)
    if instance.problem.weights.sets:
        costs.append(least_set_cost(instance))
    return replace(without_operation(instance), demands=tuple(demands), travel=NO_TRAVEL), math.fsum(costs)


def _pinned_cost(instance: Instance, ways: Ways) -> float:
    """Along each train's cheapest route."""
    steps: dict[int, float] = {}
    for leg, amount in instance.travel.pinned:
        steps[leg.train] = steps.get(leg.train, 0) + amount * _least_ride(instance, ways, leg)
    trains = {instance.routes_of(route) for route in steps}
    least = (min(steps[route] for route in routes if route in steps) for routes in trains)
    return instance.travel.price * instance.step_s * math.fsum(least)


def _least_ride(instance: Instance, ways: Ways, leg: Leg) -> float:
    spec = instance.trains[leg.train]
    if (steps := ways.least_steps(leg)) < math.inf:
        return steps
    # They have boarded, so their departure is known.
    return max(0, spec.calls[leg.alight].arrival.low - spec.calls[leg.board].departure.high) * spec.can_run

"""Proves that more passengers must go from one station to the next than its trains could seat."""

from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise

from railweave_service.domain.linked_trains import reached
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import SEATS, Instance
from railweave_service.timetabling.plan import Plan, unserved_amounts
from railweave_service.timetabling.plan.journeys import seats_taken
from railweave_service.timetabling.plan.ways import Ways

_Stretch = tuple[int, int]
_WORK_PER_DEMAND = 5e-4


def lacks_seats(instance: Instance, ways: Ways, plan: Plan, budget: Budget) -> bool:
    """The plan tells where to look: at the stretches on which it has a full train."""
    left, specs = unserved_amounts(instance, plan), instance.demands
    required = [d for d in instance.travel.trips if specs[d].amount and specs[d].unserved_penalty is None]
    if not any(left[demand] for demand in required):
        return False
    # By stretch and train.
    seats: dict[_Stretch, Counter[int]] = defaultdict(Counter)
    for train, spec in enumerate(instance.trains):
        most = spec.most_room(SEATS) * spec.can_run
        for stretch in pairwise(call.station for call in spec.calls) if most else ():
            seats[stretch][train] += most
    carriers = cache(ways.carriers)
    for stretch in _full_stretches(instance, plan):
        onward = defaultdict(list)
        for start, end in seats.keys() - {stretch}:
            onward[start].append(end)
        around = {origin: reached([origin], onward) for origin in {specs[d].origin for d in required}}
        forced = [
            demand for demand in required if specs[demand].destination not in around[specs[demand].origin]
        ]
        if sum(specs[demand].amount for demand in forced) > seats[stretch].total():
            return True
        # By the trains that their windows leave them.
        amounts = Counter[frozenset[int]]()
        for demand in forced if not instance.period and any(left[demand] for demand in forced) else ():
            if budget.is_over:
                return False
            budget.charge(_WORK_PER_DEMAND)
            amounts[frozenset(carriers(demand) & seats[stretch].keys())] += specs[demand].amount
        for trains in amounts:
            if sum(n for own, n in amounts.items() if own <= trains) > sum(seats[stretch][t] for t in trains):
                return True
        if budget.is_over:
            break
    return False


def _full_stretches(instance: Instance, plan: Plan) -> list[_Stretch]:
    stretches = Counter[_Stretch]()
    for (train, run), amount in seats_taken(instance, plan).items():
        spec = instance.trains[train]
        if amount + spec.calls[run].aboard[SEATS] >= spec.most_room(SEATS):
            stretches[spec.calls[run].station, spec.calls[run + 1].station] += 1
    return [stretch for stretch, _ in stretches.most_common()]

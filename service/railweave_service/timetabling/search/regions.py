"""Divides the trains into regions that hardly interact, so that threads can improve them side by side."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from railweave_service.domain.linked_trains import groups
from railweave_service.timetabling.instance import NO_KIND, Instance
from railweave_service.timetabling.plan import Plan, Ride

# Trains that share lines are divided by time only into regions of this size, so that borders matter little.
_LEAST_TRAINS_BY_TIME = 200
# How far the largest region may exceed an even share.
_IMBALANCE = 1.5


def divide(instance: Instance, plan: Plan, most: int) -> list[list[int]]:
    """Up to `most` regions of about the same size. Every train is in one, with all its routes."""
    if instance.has_links or instance.has_changes:
        # Plans that are made side by side would not keep what joins their trains.
        return [list(range(len(instance.trains)))]
    families, trains = _families(instance), len(instance.problem.trains)
    for count in range(min(most, trains), 1, -1):
        share = trains / count
        pieces = [piece for family in families for piece in _cut_by_time(instance, plan, family, share)]
        regions: list[list[int]] = [[] for _ in range(count)]
        for piece in sorted(pieces, key=len, reverse=True):
            min(regions, key=len).extend(piece)
        if all(0 < len(region) <= _IMBALANCE * share for region in regions):
            return [[route for t in region for route in instance.routes_of(t)] for region in regions]
    return [list(range(len(instance.trains)))]


def combine(instance: Instance, regions: Sequence[Sequence[int]], plans: Sequence[Plan]) -> Plan:
    """Each region as its own plan has it. Trains of different regions may be in each other's way."""
    owners = {train: plan for region, plan in zip(regions, plans, strict=True) for train in region}
    left = [demand.amount for demand in instance.demands]
    loads: dict[Ride, int] = {}
    for region, plan in zip(map(set, regions), plans, strict=True):
        for ride, amount in plan.loads.items():
            # Two regions may both have found room for what was unserved.
            if ride.train in region and left[ride.demand] >= instance.demands[ride.demand].least_load:
                loads[ride] = min(amount, left[ride.demand])
                left[ride.demand] -= loads[ride]
    return Plan(tuple(owners[train].paths[train] for train in range(len(owners))), loads)


def _families(instance: Instance) -> list[list[int]]:
    """The problem's trains that are joined by the rails or junctions of any of their routes."""
    used = [
        [resource for route in instance.routes_of(train) for resource in _shared(instance, route)]
        for train in range(len(instance.problem.trains))
    ]
    joined = groups({(resources[0], resource) for resources in used for resource in resources})
    families = defaultdict(list)
    for train, resources in enumerate(used):
        families[joined[resources[0]][0]].append(train)
    return list(families.values())


def _shared(instance: Instance, train: int) -> Iterator[int]:
    spec = instance.trains[train]
    yield from spec.rails
    for call in spec.calls:
        junction = instance.stations[call.station].junction
        if junction is not None and call.movements != (NO_KIND, NO_KIND):
            yield junction


def _cut_by_time(instance: Instance, plan: Plan, trains: list[int], share: float) -> list[list[int]]:
    def start(train: int) -> int:
        path = next(filter(None, (plan.paths[route] for route in instance.routes_of(train))), None)
        return path.departures[0] if path else instance.trains[train].calls[0].departure.low

    count = max(1, min(round(len(trains) / share), len(trains) // _LEAST_TRAINS_BY_TIME))
    ordered = sorted(trains, key=start)
    return [ordered[len(trains) * n // count : len(trains) * (n + 1) // count] for n in range(count)]

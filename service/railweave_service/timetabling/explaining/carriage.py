"""Which trains could carry a demand, directly or with a change, and how much a timetable carries."""

from collections import Counter
from collections.abc import Sequence

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.problem import Demand, DemandKind, Problem, Train
from railweave_service.domain.subsets import with_traffic
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import RideIndex


def carried(timetable: Timetable) -> Counter[str]:
    """By demand. A journey counts once."""
    amounts = Counter[str]()
    counted = {(load.demand, load.journey or number): load for number, load in enumerate(timetable.loads)}
    for load in counted.values():
        amounts[load.demand] += load.amount
    return amounts


def legs_of(problem: Problem, demands: Sequence[Demand]) -> set[tuple[str, str]]:
    """The pairs of stations between which one of these might ride on one train."""
    hubs = [station.id for station in problem.stations if station.transfer_s is not None]
    freight = {(d.origin, d.destination) for d in demands if d.kind is DemandKind.FREIGHT}
    legs = {(demand.origin, demand.destination) for demand in demands}
    for origin, destination in freight:
        for hub in hubs:
            if hub not in (origin, destination):
                legs.update(((origin, hub), (hub, destination)))
    return legs


def joins(train: Train, origin: str, destination: str) -> bool:
    """Along any of its routes."""
    ways = ([call.station for call in route.calls] for route in routes_of(train).values())
    return any(origin in way and destination in way[way.index(origin) + 1 :] for way in ways)


def able_trains(instance: Instance, rides: RideIndex, demand: int) -> list[int]:
    """Those whose stops, room and windows do not rule it out. A change needs a train on each side."""
    found = rides.of_demand(demand)
    for first in instance.demands[demand].changes:
        if (inbound := rides.of_demand(first)) and (outbound := rides.of_demand(first + 1)):
            found += inbound + outbound
    return list(dict.fromkeys(instance.routes_of(ride.train)[0] for ride in found))


def carriers(problem: Problem, trains: Sequence[Train], demands: Sequence[Demand]) -> list[list[str]]:
    """For each demand, the ids of its `able_trains` among these."""
    instance = compile_problem(with_traffic(problem, trains, demands))
    rides = RideIndex(instance)
    return [[trains[t].id for t in able_trains(instance, rides, demand)] for demand in range(len(demands))]

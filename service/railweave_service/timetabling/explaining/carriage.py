"""Which trains could carry a demand, directly or with a change, and how much a timetable carries."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.planning_rules import hubs_for
from railweave_service.domain.problem import Demand, DemandKind, Problem, Train
from railweave_service.domain.reach import Reach, Stops
from railweave_service.domain.subsets import with_traffic
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.instance import SEATS, Instance
from railweave_service.timetabling.plan import RideIndex
from railweave_service.timetabling.plan.possible_journeys import Ways

# Looked at for passengers' journeys, over all demands. After that, no train with seats is ruled out.
_MOST_CALLS = 50_000


def carried(timetable: Timetable) -> Counter[str]:
    """By demand. A journey counts once."""
    amounts = Counter[str]()
    counted = {(load.demand, load.journey or number): load for number, load in enumerate(timetable.loads)}
    for load in counted.values():
        amounts[load.demand] += load.amount
    return amounts


def legs_of(problem: Problem, demands: Sequence[Demand]) -> set[tuple[str, str]]:
    """The pairs of stations between which one of these might ride on one train. See also `on_journeys`."""
    hubs = hubs_for(problem, DemandKind.FREIGHT)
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


def routes_with_seats(problem: Problem) -> Iterator[tuple[int, Stops]]:
    """Each by its train's index, as if it could stop at every call."""
    seated = {kind.id for kind in problem.train_types if any(each.seats for each in kind.formations)}
    for index, train in enumerate(problem.trains):
        for route in routes_of(train).values() if train.type in seated else ():
            stations = tuple(call.station for call in route.calls)
            yield index, Stops(stations, stations)


def on_journeys(problem: Problem, demands: Sequence[Demand], routes: Iterable[tuple[int, Stops]]) -> set[int]:
    """At least the trains on which passengers of these demands might ride before or after a change."""
    people = [demand for demand in demands if demand.kind is DemandKind.PASSENGER]
    if not (people and (hubs := hubs_for(problem, DemandKind.PASSENGER))):
        return set()
    routes = list(routes)
    starts, ends = {demand.origin for demand in people}, {demand.destination for demand in people}
    starts |= hubs.intersection(Reach(stops for _, stops in routes).of(starts, hubs))
    ends |= hubs.intersection(Reach(stops.backward() for _, stops in routes).of(ends, hubs))

    def leads_on(stops: Stops) -> bool:
        board = next((at for at, station in enumerate(stops.boards) if station in starts), len(stops.boards))
        return not ends.isdisjoint(stops.alights[board + 1 :])

    return {train for train, stops in routes if leads_on(stops)}


class AbleTrains:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._rides = instance, RideIndex(instance)
        self._searches = max(1, _MOST_CALLS // max(1, sum(len(each.calls) for each in instance.trains)))

    def of(self, demand: int) -> list[int]:
        """Those whose stops, room and windows do not rule it out. A change needs a train on each side."""
        instance, rides = self._instance, self._rides
        found = rides.of_demand(demand)
        for first in instance.demands[demand].changes:
            if (inbound := rides.of_demand(first)) and (outbound := rides.of_demand(first + 1)):
                found += inbound + outbound
        trains = [ride.train for ride in found]
        if instance.travel.transfers and demand in instance.travel.trips:
            trains += self._for_passengers(demand)
        return list(dict.fromkeys(instance.routes_of(train)[0] for train in trains))

    def _for_passengers(self, demand: int) -> list[int]:
        if not self._ways.may_change(demand):
            return []
        if not self._searches:
            return self._with_seats
        self._searches -= 1
        return sorted(self._ways.carriers(demand)) if self._ways.best(demand) else []

    @cached_property
    def _ways(self) -> Ways:
        return Ways(self._instance)

    @cached_property
    def _with_seats(self) -> list[int]:
        trains = enumerate(self._instance.trains)
        return [train for train, spec in trains if any(each.room[SEATS] for each in spec.formations)]


def carriers(problem: Problem, trains: Sequence[Train], demands: Sequence[Demand]) -> list[list[str]]:
    """For each demand, the ids of its `AbleTrains` among these."""
    able = AbleTrains(compile_problem(with_traffic(problem, trains, demands)))
    return [[trains[train].id for train in able.of(demand)] for demand in range(len(demands))]

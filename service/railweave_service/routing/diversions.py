"""A diversion leaves a train's route at one call, and joins it again at a later one."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, count, pairwise
from typing import Annotated, NamedTuple

from pydantic import Field

from railweave_service.domain.network import Ends, Network
from railweave_service.domain.problem import Alternative, Call, Problem, Real, Stop, Train, Value, Whole
from railweave_service.routing.reach import TypeReach, planned_s, stations_of, with_detour

_LEAST_EXTRA_S = 1800


class RouteWishes(Value):
    max_routes: Annotated[int, Field(gt=0, le=10)] = 3
    max_extra_s: Whole | None = None
    cost: Real = 600
    # None: no required stop may be missed.
    missed_stop_cost: Real | None = None


class Diversion(NamedTuple):
    alternative: Alternative
    # From where it leaves the train's own route to where it last joins it.
    stations: tuple[str, ...]
    extra_s: int
    missed_stops: tuple[str, ...]


class _Detour(NamedTuple):
    # Indices into the train's own calls.
    leaves: int
    joins: int
    via: tuple[str, ...]
    extra_s: int


_Detours = tuple[_Detour, ...]


class Diversions:
    """`closed` has the runs that no route may make, by their stations."""

    def __init__(self, problem: Problem, wishes: RouteWishes, closed: Collection[Ends] = ()) -> None:
        self._network, self._wishes, self._closed = Network(problem), wishes, closed
        self._coupled = {name for link in problem.couplings for name in (link.host, link.unit)}
        # By train: the stations that its links and pinned loads need.
        self._needed: dict[str, set[str]] = defaultdict(set)
        for link in problem.connections:
            self._needed[link.from_train].add(link.station)
            self._needed[link.to_train].add(link.station)
        routes = {train.id: train.calls for train in problem.trains}
        for load in (load for demand in problem.demands for load in demand.pinned_loads):
            ends = load.board_call, load.alight_call
            self._needed[load.train].update(routes[load.train][index].station for index in ends)
        # Trains share most of their routes.
        self._reaches: dict[tuple[str, int], TypeReach] = {}
        self._ways: dict[tuple[object, ...], list[list[str]]] = {}

    def of(self, train: Train) -> list[Diversion]:
        """The best that it does not have yet. With closed runs on its route, each goes round them all."""
        if train.id in self._coupled:
            return []
        calls, wishes = train.calls, self._wishes
        own_s = [0, *accumulate(int(planned_s(self._network, train, *run)) for run in pairwise(calls))]
        most_s = max(own_s[-1] // 2, _LEAST_EXTRA_S) if wishes.max_extra_s is None else wishes.max_extra_s
        # A train that is under way reaches its next call.
        free_from = sum(call.actual_departure_s is not None for call in calls)
        detours = [each for each in self._detours(train, own_s, free_from) if each.extra_s <= most_s]
        shut = [
            at for at in range(free_from, len(calls) - 1) if stations_of(calls[at : at + 2]) in self._closed
        ]

        def rank(chosen: _Detours) -> tuple[int, int]:
            return len(_missed(calls, chosen)), sum(each.extra_s for each in chosen)

        choices: list[_Detours] = [()] if shut else [(each,) for each in detours]
        for run in shut:
            choices = sorted(_round(run, choices, detours), key=rank)[: 10 * wishes.max_routes]
        known = {stations_of(route.calls) for route in train.alternatives}
        names, found = {route.id for route in train.alternatives}, list[Diversion]()
        for chosen in sorted(choices, key=rank):
            route = _diverted(calls, chosen)
            is_new = stations_of(route) not in known and rank(chosen)[1] <= most_s
            if len(found) < wishes.max_routes and is_new and self._has_tracks(train, route, free_from):
                known.add(stations_of(route))
                found.append(self._diversion(calls, chosen, route, names))
        return found

    def _reach(self, train: Train) -> TypeReach:
        if (key := (train.type, train.length_m)) not in self._reaches:
            self._reaches[key] = TypeReach(self._network, train, self._closed)
        return self._reaches[key]

    def _detours(self, train: Train, own_s: Sequence[int], free_from: int) -> Iterator[_Detour]:
        calls, reach, stations = train.calls, self._reach(train), stations_of(train.calls)
        may_miss, needed = self._wishes.missed_stop_cost is not None, self._needed.get(train.id, ())
        is_kept = [call.station in needed or (call.stop is Stop.REQUIRED and not may_miss) for call in calls]
        for leaves in range(free_from, len(calls) - 1):
            last = next((at for at in range(leaves + 1, len(calls)) if is_kept[at]), len(calls) - 1)
            for way in self._ways_from(reach, stations, leaves):
                if way[-1] in stations[leaves + 1 : last + 1]:
                    joins = stations.index(way[-1], leaves + 1)
                    extra_s = (
                        sum(reach.times_s[ends] for ends in pairwise(way)) - own_s[joins] + own_s[leaves]
                    )
                    yield _Detour(leaves, joins, tuple(way[1:-1]), extra_s)

    def _ways_from(self, reach: TypeReach, stations: tuple[str, ...], leaves: int) -> list[list[str]]:
        """One for each pair of a run off the route and a run back onto it, so they differ as lines do."""
        if (key := (reach, stations, leaves)) not in self._ways:
            here, ahead = stations[leaves], set(stations[leaves + 1 :])
            behind = set(stations[: leaves + 1]) - ahead
            self._ways[key] = [
                way
                for first in reach.neighbours(here)
                if first != stations[leaves + 1] and first not in behind
                for way in reach.ways((here, first), ahead, behind)
            ]
        return self._ways[key]

    def _has_tracks(self, train: Train, route: Sequence[Call], free_from: int) -> bool:
        around, reach = [None, *stations_of(route), None], self._reach(train)
        return all(reach.leads(around[at], route[at], around[at + 2]) for at in range(free_from, len(route)))

    def _diversion(
        self, calls: Sequence[Call], chosen: _Detours, route: tuple[Call, ...], names: set[str]
    ) -> Diversion:
        def name_of(station: str) -> str:
            return self._network.stations[station].name or station

        first, last, missed = chosen[0], chosen[-1], _missed(calls, chosen)
        # The same in both directions.
        ways = [min(each.via, each.via[::-1]) for each in chosen if each.via]
        middles = [name_of(via[len(via) // 2]) for via in ways]
        wish = (
            f"via {' and '.join(middles)}" if middles else f"direct to {name_of(calls[last.joins].station)}"
        )
        name = next(each for n in count(1) if (each := wish if n == 1 else f"{wish} ({n})") not in names)
        names.add(name)
        cost = self._wishes.cost + len(missed) * (self._wishes.missed_stop_cost or 0)
        stations = stations_of(route[first.leaves : len(route) - len(calls) + last.joins + 1])
        extra_s = sum(each.extra_s for each in chosen)
        return Diversion(Alternative(id=name, calls=route, cost=cost), stations, extra_s, missed)


def find_alternatives(
    problem: Problem, trains: Collection[str], wishes: RouteWishes, closed: Collection[Ends] = ()
) -> dict[str, list[Diversion]]:
    """By train, in the problem's order, for those of these trains that have any."""
    diversions = Diversions(problem, wishes, closed)
    found = ((train.id, diversions.of(train)) for train in problem.trains if train.id in trains)
    return {name: each for name, each in found if each}


def _missed(calls: Sequence[Call], chosen: _Detours) -> tuple[str, ...]:
    passed_by = (call for each in chosen for call in calls[each.leaves + 1 : each.joins])
    return tuple(call.station for call in passed_by if call.stop is Stop.REQUIRED)


def _round(run: int, choices: Sequence[_Detours], detours: Sequence[_Detour]) -> Iterator[_Detours]:
    """Each choice, with one more detour if it needs that to avoid this run too."""
    for chosen in choices:
        joined, used = chosen[-1].joins if chosen else 0, {name for each in chosen for name in each.via}
        if joined > run:
            yield chosen
        for detour in detours:
            if joined <= detour.leaves <= run < detour.joins and used.isdisjoint(detour.via):
                yield *chosen, detour


def _diverted(calls: Sequence[Call], chosen: _Detours) -> tuple[Call, ...]:
    route = list(calls)
    for leaves, joins, via, _ in reversed(chosen):
        route = with_detour(route, leaves, joins, via)
    return tuple(route)

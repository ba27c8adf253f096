"""Works out the plan that a whole hierarchy gives: its trains, chains, loads and costs."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from railweave_service.domain.problem import DAY_S, HOUR_S
from railweave_service.train_formation import loading
from railweave_service.train_formation.network import Flow, Network, Placement, Role, Technology
from railweave_service.train_formation.plan import (
    Chain,
    DeliveryDay,
    LineUse,
    PlanCosts,
    Relation,
    Shift,
    TrainFormationPlan,
    TrainKind,
    YardUse,
)
from railweave_service.train_formation.ways import YardWays

_Leg = tuple[str, str]


def form_plan(network: Network, hierarchy: Sequence[Placement], ways: YardWays) -> TrainFormationPlan:
    """Every entry has its role. The plan may break the yards' limits; the checker says so."""
    return _Forming(network, hierarchy, ways).plan()


class _Forming:
    def __init__(self, network: Network, hierarchy: Sequence[Placement], ways: YardWays) -> None:
        self._network, self._hierarchy, self._ways = network, tuple(hierarchy), ways
        self._at_night = network.technology is Technology.NIGHT_JUMP
        self._parent = {entry.station: entry.parent for entry in hierarchy}
        roles = {entry.station: entry.role for entry in hierarchy if entry.role is not Role.BASE_STATION}
        self._yards = {yard.station: yard for yard in network.yards if yard.station in roles}
        self._mains = [name for name in self._yards if roles[name] is Role.MAIN_YARD]
        self._sorting_s = {
            name: yard.satellite_sorting_s if self._parent[name] else yard.main_sorting_s
            for name, yard in self._yards.items()
        }
        self._terms = {
            TrainKind.DIRECT: network.direct_trains,
            TrainKind.FEEDER: network.feeder_trains,
            TrainKind.PICKUP: network.pickup_trains,
        }
        self._wagons = np.array([flow.wagons for flow in network.flows], dtype=float)
        self._shares = {kind: loading.wagon_shares(network, terms) for kind, terms in self._terms.items()}
        self._full = {kind: loading.full_train(self._wagons, each) for kind, each in self._shares.items()}
        self._ready_s, self._delivered_s = self._frame() if self._at_night else ({}, {})

    def plan(self) -> TrainFormationPlan:
        flows = self._network.flows
        journeys = [self._journey(flow) for flow in flows]
        riders: dict[_Leg, list[int]] = defaultdict(list)
        for index, journey in enumerate(journeys):
            for leg in pairwise(journey):
                riders[leg].append(index)
        trains: dict[_Leg, Relation] = {}
        for kind in self._terms:
            legs = sorted(leg for leg in riders if self._kind(*leg) is kind)
            trains |= {
                leg: self._relation(f"{kind.name[0]}{n}", leg, riders[leg]) for n, leg in enumerate(legs, 1)
            }
        chains = tuple(self._chain(flow, way, trains) for flow, way in zip(flows, journeys, strict=True))
        yards = self._yard_loads(chains)
        return TrainFormationPlan(
            technology=self._network.technology,
            hierarchy=self._hierarchy,
            trains=tuple(trains.values()),
            chains=chains,
            yards=yards,
            lines=self._line_uses(trains),
            costs=self._costs(trains, chains, yards),
        )

    def _journey(self, flow: Flow) -> list[str]:
        """Up the hierarchy and down again, turning at the first yard that both ends belong to."""
        up, down = [flow.origin], [flow.destination]
        for line in up, down:
            while self._parent[line[-1]]:
                line.append(self._parent[line[-1]])
        for index, station in enumerate(up):
            if station in down:
                return up[:index] + down[down.index(station) :: -1]
        return up + down[::-1]

    def _kind(self, start: str, end: str) -> TrainKind:
        if start not in self._yards or end not in self._yards:
            return TrainKind.PICKUP
        return TrainKind.FEEDER if self._parent[start] or self._parent[end] else TrainKind.DIRECT

    def _running_s(self, start: str, end: str) -> int:
        return loading.running_time_s(self._ways.metres(start, end), self._terms[self._kind(start, end)])

    def _frame(self) -> tuple[dict[str, int], dict[str, int]]:
        """When wagons must be at each station in the evening, and when it has them sorted in the morning."""
        frame = self._network.night_jump
        ready = dict.fromkeys(self._mains, frame.evening_cutoff_s)
        delivered = {name: DAY_S + frame.morning_cutoff_s + self._sorting_s[name] for name in self._mains}
        for name in sorted(self._parent, key=lambda name: name not in self._yards):
            if parent := self._parent[name]:
                sorting_s = self._sorting_s.get(name, 0)
                ready[name] = ready[parent] - self._running_s(name, parent) - sorting_s
                delivered[name] = delivered[parent] + self._running_s(parent, name) + sorting_s
        return ready, delivered

    def _filling_wagon_hours(self, start: str, end: str, wagons: int) -> float:
        kind, yard = self._kind(start, end), self._yards.get(start)
        per_train = min(wagons, self._full[kind]) if kind is TrainKind.PICKUP else self._full[kind]
        return (yard.accumulation_hours if yard else loading.STATION_ACCUMULATION_H) * per_train

    def _relation(self, name: str, leg: _Leg, riders: list[int]) -> Relation:
        (start, end), kind, sizes = leg, self._kind(*leg), self._network.wagon_sizes
        flows = [self._network.flows[index] for index in riders]
        wagons, running_time_s = sum(flow.wagons for flow in flows), self._running_s(start, end)
        trains = float((self._shares[kind][:, riders] @ self._wagons[riders]).max())
        departure_s, filling_hours = None, 0.0
        if self._at_night:
            trains = math.ceil(trains - loading.TOLERANCE)
            goes_down = self._parent[end] == start
            departure_s = (
                self._delivered_s[start]
                if goes_down
                else self._ready_s[start] + self._sorting_s.get(start, 0)
            )
        else:
            trains = max(trains, 1) if kind is TrainKind.PICKUP else trains
            filling_hours = self._filling_wagon_hours(start, end, wagons) / wagons
        return Relation(
            id=name,
            kind=kind,
            origin=start,
            destination=end,
            route=self._ways.route(start, end),
            distance_km=self._ways.metres(start, end) / 1000,
            running_time_s=running_time_s,
            wagons=wagons,
            length_m=sum(flow.wagons * sizes.length_of(flow) for flow in flows),
            weight_t=sum(flow.wagons * sizes.weight_of(flow) for flow in flows),
            trains_per_day=trains,
            filling_hours=filling_hours,
            departure_s=departure_s,
            arrival_s=None if departure_s is None else departure_s + running_time_s,
        )

    def _chain(self, flow: Flow, journey: list[str], relations: dict[_Leg, Relation]) -> Chain:
        trains = [relations[leg] for leg in pairwise(journey)]
        sorted_at = tuple(station for station in journey if station in self._yards)
        cutoff_s = delivery_s = day = None
        if self._at_night:
            arrivals = [train.arrival_s or 0 for train in trains if train.kind is TrainKind.DIRECT]
            late = loading.days_late(max(arrivals, default=0), self._network.night_jump)
            cutoff_s, delivery_s = (
                self._ready_s[flow.origin],
                self._delivered_s[flow.destination] + late * DAY_S,
            )
            day, transit_hours = list(DeliveryDay)[min(late, 2)], (delivery_s - cutoff_s) / HOUR_S
        else:
            busy_s = sum(train.running_time_s for train in trains) + sum(
                self._sorting_s[at] for at in sorted_at
            )
            transit_hours = busy_s / HOUR_S + sum(train.filling_hours for train in trains)
        return Chain(
            origin=flow.origin,
            destination=flow.destination,
            wagons=flow.wagons,
            trains=tuple(train.id for train in trains),
            sorted_at=sorted_at,
            transit_hours=transit_hours,
            cutoff_s=cutoff_s,
            delivery_s=delivery_s,
            delivery_day=day,
        )

    def _yard_loads(self, chains: Sequence[Chain]) -> tuple[YardUse, ...]:
        wagons: Counter[str] = Counter()
        for chain in chains:
            for station in chain.sorted_at:
                wagons[station] += chain.wagons
        satellites = Counter(self._parent[name] for name in self._yards)
        return tuple(
            YardUse(
                station=name,
                role=Role.SATELLITE if self._parent[name] else Role.MAIN_YARD,
                wagons=wagons[name],
                capacity_wagons=yard.capacity_wagons,
                tracks_needed=1 if self._parent[name] else len(self._mains) - 1 + satellites[name],
                sorting_tracks=yard.sorting_tracks,
                shifts=self._shifts(name) if self._at_night else (),
            )
            for name, yard in self._yards.items()
        )

    def _shifts(self, yard: str) -> tuple[Shift, ...]:
        sorting_s = self._sorting_s[yard]
        starts = self._ready_s[yard], self._delivered_s[yard] - sorting_s
        return tuple(Shift(start_s=start_s, end_s=start_s + sorting_s) for start_s in starts)

    def _line_uses(self, trains: dict[_Leg, Relation]) -> tuple[LineUse, ...]:
        users: dict[_Leg, list[Relation]] = defaultdict(list)
        for train in trains.values():
            for step in pairwise(train.route):
                users[step].append(train)
        return tuple(
            LineUse(
                from_station=start,
                to_station=end,
                wagons=sum(train.wagons for train in users[start, end]),
                trains_per_day=sum(train.trains_per_day for train in users[start, end]),
                capacity_wagons=line.capacity_wagons,
            )
            for line in self._network.lines
            for start, end in line.directions
            if (start, end) in users
        )

    def _costs(
        self, trains: dict[_Leg, Relation], chains: Sequence[Chain], loads: Sequence[YardUse]
    ) -> PlanCosts:
        transit = math.fsum(chain.wagons * chain.transit_hours for chain in chains)
        travel = sum(train.wagons * train.running_time_s for train in trains.values()) / HOUR_S
        sorting = sum(load.wagons * self._sorting_s[load.station] for load in loads) / HOUR_S
        links = [(start, end) for start in self._mains for end in self._mains if start != end]
        for name in self._yards:
            links += [(name, parent), (parent, name)] if (parent := self._parent[name]) else []
        idle = (
            0
            if self._at_night
            else sum(self._filling_wagon_hours(*leg, 0) for leg in links if leg not in trains)
        )
        yard_cost = train_cost = 0.0
        for load, yard in zip(loads, self._yards.values(), strict=True):
            daily = yard.main_cost if load.role is Role.MAIN_YARD else yard.satellite_cost
            yard_cost += daily + load.wagons * yard.wagon_cost
        for leg, train in trains.items():
            terms = self._terms[self._kind(*leg)]
            train_cost += train.trains_per_day * (terms.run_cost + terms.km_cost * train.distance_km)
        return PlanCosts(
            total=self._network.wagon_hour_cost * (transit + idle) + yard_cost + train_cost,
            travel_wagon_hours=travel,
            sorting_wagon_hours=sorting,
            waiting_wagon_hours=max(0, transit - travel - sorting),
            idle_wagon_hours=idle,
            yard_cost=yard_cost,
            train_cost=train_cost,
        )

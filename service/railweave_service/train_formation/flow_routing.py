"""Wagon flows over the lines: by shortest paths, or by the fewest kilometres within shared capacities.

The values have the field names and meanings of routing.proto.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from railweave_service.domain.findings import Code, Finding, refuse
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.domain.wording import other_places, quoted
from railweave_service.train_formation.network import Flow, Network
from railweave_service.train_formation.shared_capacity import Sharing, share
from railweave_service.train_formation.ways import LineGraph, Place, Way, graph_of, places_on

MOST_ROUTE_STATIONS = 3_000_000
_DECIMALS = 6
# Rounding moves each of the routes that add up to a figure.
_SLACK_WAGONS = 1e-3
_MOST_NAMED = 5


class RoutingOptions(NamedTuple):
    ignore_capacities: bool = False
    ignore_yard_capacities: bool = False
    return_empties: bool = False


class FlowRoute(NamedTuple):
    flow: int
    wagons: float
    stations: tuple[str, ...]
    distance_km: float
    detour_km: float


class Shortfall(NamedTuple):
    flow: int
    wagons: float
    unreachable: bool
    message: str


class PlaceUse(NamedTuple):
    stations: tuple[str, ...]
    wagons: float
    capacity_wagons: int | None


class Bottleneck(NamedTuple):
    place: PlaceUse
    saving_km: float


class Routing(NamedTuple):
    routes: list[FlowRoute]
    wagon_km: float
    empty_wagon_km: float
    detour_wagon_km: float
    complete: bool
    shortfalls: list[Shortfall]
    bottlenecks: list[Bottleneck]
    lines: list[PlaceUse]
    yards: list[PlaceUse]
    empty_flows: list[Flow]
    warnings: list[Finding]


def route_flows(network: Network, options: RoutingOptions) -> Routing:
    graph = graph_of(network)
    empties = _returning_flows(graph, network.flows) if options.return_empties else []
    flows = [*network.flows, *empties]
    shortest = _shortest_ways(graph, flows)
    capacities = _capacities(network)
    kept = {
        place: most
        for place, most in capacities.items()
        if most is not None
        and not (options.ignore_capacities or (options.ignore_yard_capacities and len(place) == 1))
    }
    ways, sharing = _within(kept, graph, flows, shortest)
    routes = [route for index, way in shortest.items() for route in _routes(graph, index, ways[index], way)]
    used = _loads((route.stations, route.wagons) for route in routes)
    if overloaded := [place for place, most in kept.items() if used[place] > most + _SLACK_WAGONS]:
        raise ArithmeticError(f"the routing overloads {overloaded[0]}")
    loads = {
        place: PlaceUse(place, round(used[place], _DECIMALS - 2), most) for place, most in capacities.items()
    }
    barring = {place: loads[place] for place in kept} if sharing.is_short else {}
    shortfalls = list(_shortfalls(graph, flows, shortest, ways, barring))
    return Routing(
        routes,
        wagon_km=sum(route.wagons * route.distance_km for route in routes),
        empty_wagon_km=sum(route.wagons * route.distance_km for route in routes if flows[route.flow].empty),
        detour_wagon_km=sum(route.wagons * route.detour_km for route in routes),
        complete=not shortfalls,
        shortfalls=shortfalls,
        bottlenecks=[
            Bottleneck(loads[place], 0 if sharing.is_short else round(toll, _DECIMALS))
            for place, toll in sorted(sharing.tolls.items(), key=lambda item: -item[1])
        ],
        lines=[load for load in loads.values() if load.wagons and len(load.stations) == 2],
        yards=[load for load in loads.values() if load.wagons and len(load.stations) == 1],
        empty_flows=empties,
        warnings=_stranded(flows) if options.return_empties else [],
    )


def _shortest_ways(graph: LineGraph, flows: Sequence[Flow]) -> dict[int, Way]:
    """By the flows' indices, in their order. An unreachable flow has none."""
    ways, size = {}, 0
    for index, way in graph.shortest([(flow.origin, flow.destination) for flow in flows]):
        ways[index], size = way, size + len(way)
        refuse(over_limit("network.flows", size, MOST_ROUTE_STATIONS, "stations on the flows' ways"))
    return dict(sorted(ways.items()))


def _capacities(network: Network) -> dict[Place, int | None]:
    return {
        **{ends: line.capacity_wagons for line in network.lines for ends in line.directions},
        **{(yard.station,): yard.capacity_wagons for yard in network.yards},
    }


def _within(
    capacities: Mapping[Place, int], graph: LineGraph, flows: Sequence[Flow], shortest: Mapping[int, Way]
) -> tuple[dict[int, dict[Way, float]], Sharing]:
    ways = {index: {way: float(flows[index].wagons)} for index, way in shortest.items()}
    wanted = _loads((way, flows[index].wagons) for index, way in shortest.items())
    if all(wanted[place] <= most for place, most in capacities.items()):
        return ways, Sharing([], {}, False)
    # A flow that meets no limit on its shortest way is in nobody's way there.
    rivals = [
        index for index, way in shortest.items() if any(place in capacities for place in places_on(way))
    ]
    sharing = share(
        graph, [flows[index] for index in rivals], [shortest[index] for index in rivals], capacities
    )
    return ways | dict(zip(rivals, sharing.ways, strict=True)), sharing


def _routes(graph: LineGraph, index: int, ways: Mapping[Way, float], shortest: Way) -> Iterator[FlowRoute]:
    for km, way in sorted((graph.km(way), way) for way in ways):
        if wagons := round(ways[way], _DECIMALS):
            yield FlowRoute(index, wagons, way, km, round(km - graph.km(shortest), 3))


def _loads(ways: Iterable[tuple[Way, float]]) -> dict[Place, float]:
    loads: dict[Place, float] = defaultdict(float)
    for way, wagons in ways:
        for place in places_on(way):
            loads[place] += wagons
    return loads


def _shortfalls(
    graph: LineGraph,
    flows: Sequence[Flow],
    shortest: Mapping[int, Way],
    ways: Mapping[int, Mapping[Way, float]],
    barring: Mapping[Place, PlaceUse],
) -> Iterator[Shortfall]:
    @cache
    def dead_end(origin: str) -> str:
        if not (reached := sorted(graph.distances_from(origin))):
            return f"None leaves {quoted(origin)}."
        return f"From there, lines reach only {_listed(list(map(quoted, reached)))}."

    for index, flow in enumerate(flows):
        pair = f"from {quoted(flow.origin)} to {quoted(flow.destination)}"
        if index not in shortest:
            yield Shortfall(index, flow.wagons, True, f"No line leads {pair}. {dead_end(flow.origin)}")
        elif barring and (left := round(flow.wagons - sum(ways[index].values()), _DECIMALS - 1)) > 0:
            # All that lack the room, and not only the tightest, so that widening these is enough.
            on_the_way = (barring[place] for place in places_on(shortest[index]) if place in barring)
            full = [_named(use) for use in on_the_way if (use.capacity_wagons or 0) - use.wagons < left]
            message = (
                f"There is no room for {left:,g} of the {flow.wagons:,} wagons {pair}. "
                f"Too full on their shortest way: {_listed(full)}."
            )
            yield Shortfall(index, left, False, message)


def _named(use: PlaceUse) -> str:
    kind = "yard" if len(use.stations) == 1 else "line from"
    return f"the {kind} {' to '.join(map(quoted, use.stations))} ({use.capacity_wagons:,} a day)"


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _stranded(flows: Sequence[Flow]) -> list[Finding]:
    piles = [(station, wagons) for station, wagons in _surpluses(flows).items() if wagons > 0]
    if not piles:
        return []
    station, wagons = piles[0]
    message = (
        f"Wagons pile up at {quoted(station)}, {wagons:,} a day: no line leads from there to a station that "
        f"still lacks any.{other_places(len(piles))}"
    )
    return [Finding.of(Code.EMPTIES_STRANDED, "network.lines", station, message)]


def _returning_flows(graph: LineGraph, flows: Iterable[Flow]) -> list[Flow]:
    """Sends the wagons that pile up at some stations to those that run short: a transportation problem.

    As many as the lines can bring back go, by the fewest kilometres. Any wagon serves any station.
    """
    balance = _surpluses(flows)
    stations = list(balance)
    short = [(number, station) for number, station in enumerate(stations) if balance[station] < 0]
    solver = SimpleMinCostFlow()
    for number, station in enumerate(stations):
        solver.set_node_supply(number, balance[station])
        if balance[station] > 0:
            metres = graph.distances_from(station)
            for other, destination in short:
                if destination in metres:
                    solver.add_arc_with_capacity_and_unit_cost(
                        number, other, balance[station], metres[destination]
                    )
    if (status := solver.solve_max_flow_with_min_cost()) != solver.OPTIMAL:
        raise ArithmeticError(f"the return of empty wagons ended with {status}")
    wagons = np.asarray(solver.flows(np.arange(solver.num_arcs(), dtype=np.int32)))
    return [
        # Several flows together may leave more wagons than a user's one flow may have.
        Flow.model_construct(
            origin=stations[solver.tail(arc)],
            destination=stations[solver.head(arc)],
            wagons=int(wagons[arc]),
            empty=True,
        )
        for arc in wagons.nonzero()[0]
    ]


def _surpluses(flows: Iterable[Flow]) -> Counter[str]:
    """How many more wagons each station gets than it sends."""
    balance: Counter[str] = Counter()
    for flow in flows:
        balance[flow.destination] += flow.wagons
        balance[flow.origin] -= flow.wagons
    return balance

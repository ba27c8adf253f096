"""The shortest ways over a network's lines."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from railweave_service.routing.graph import Graph
from railweave_service.train_formation.network import Network

# Station ids: all those of a way, both ends included.
Way = tuple[str, ...]
# The two ends of a line in the direction of travel, or a yard's station.
Place = tuple[str, ...]
Pair = tuple[str, str]


def places_on(way: Way) -> Iterator[Place]:
    yield from pairwise(way)
    yield from zip(way)


class LineGraph(Graph[str]):
    """Stations, and the metres between neighbours."""

    def km(self, way: Way) -> float:
        return sum(map(self.lengths.__getitem__, pairwise(way))) / 1000

    def shortest(self, pairs: Sequence[Pair]) -> Iterator[tuple[int, Way]]:
        """The index of each pair that has a way, and that way."""
        return self._ways(pairs, self.lengths)

    def cheapest(
        self, pairs: Sequence[Pair], km_cost: float, tolls: Mapping[Place, float]
    ) -> Iterator[tuple[int, Way]]:
        """Likewise, where using a place costs its toll."""
        costs = {
            ends: km_cost * metres / 1000 + tolls.get(ends, 0) + tolls.get(ends[1:], 0)
            for ends, metres in self.lengths.items()
        }
        return self._ways(pairs, costs)

    def _ways(self, pairs: Sequence[Pair], costs: Mapping[Pair, float]) -> Iterator[tuple[int, Way]]:
        by_origin: dict[str, dict[int, str]] = defaultdict(dict)
        for index, (origin, destination) in enumerate(pairs):
            by_origin[origin][index] = destination
        for origin, goals in by_origin.items():
            ways = self.paths_from(origin, goals.values(), costs.__getitem__)
            yield from ((index, ways[goal]) for index, goal in goals.items() if goal in ways)


def graph_of(network: Network) -> LineGraph:
    metres = {ends: line.metres for line in network.lines for ends in line.directions}
    return LineGraph((station.id for station in network.stations), metres)


class YardWays:
    """The shortest to and from yards. Every train of a plan has a yard at one end.

    Keeps distances only: whole routes to every station would take memory by the square.
    """

    def __init__(self, network: Network) -> None:
        self._yards = {yard.station for yard in network.yards}
        lines = graph_of(network)
        backwards = {(end, start): metres for (start, end), metres in lines.lengths.items()}
        self._graphs = {True: lines, False: LineGraph(lines.nodes, backwards)}
        self._known: dict[tuple[str, bool], dict[str, int]] = {}

    def leads(self, yard: str, station: str) -> bool:
        return station in self._metres(yard, outward=True)

    def linked_with(self, yard: str) -> set[str]:
        """The stations that can be reached from the yard, and can reach it."""
        return self._metres(yard, outward=True).keys() & self._metres(yard, outward=False).keys()

    def metres(self, start: str, end: str) -> int:
        if start in self._yards:
            return self._metres(start, outward=True)[end]
        return self._metres(end, outward=False)[start]

    def route(self, start: str, end: str) -> Way:
        outward = start in self._yards
        yard, far_end = (start, end) if outward else (end, start)
        graph, metres, stations = self._graphs[outward], self._metres(yard, outward=outward), [far_end]
        while (here := stations[-1]) != yard:
            nearer = (
                before
                for before in graph.leading_to(here)
                if metres.get(before) == metres[here] - graph.lengths[before, here]
            )
            stations.append(min(nearer))
        return tuple(reversed(stations) if outward else stations)

    def _metres(self, yard: str, *, outward: bool) -> dict[str, int]:
        if (yard, outward) not in self._known:
            self._known[yard, outward] = self._graphs[outward].distances_from(yard) | {yard: 0}
        return self._known[yard, outward]

"""The lines as a graph, and its shortest paths."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import rustworkx

from railweave_service.train_formation.network import Network

# Station ids: all those of a way, both ends included.
Way = tuple[str, ...]
# The two ends of a line in the direction of travel, or a yard's station.
Place = tuple[str, ...]
Pair = tuple[str, str]


def places_on(way: Way) -> Iterator[Place]:
    yield from pairwise(way)
    yield from zip(way)


class Graph:
    def __init__(self, stations: Iterable[str], metres: Mapping[Pair, int]) -> None:
        self._ids, self.metres = list(stations), metres
        self._numbers = {name: number for number, name in enumerate(self._ids)}
        self._plain = self._weighted(self.metres)

    def km(self, way: Way) -> float:
        return sum(map(self.metres.__getitem__, pairwise(way))) / 1000

    def shortest(self, pairs: Sequence[Pair]) -> Iterator[tuple[int, Way]]:
        """The index of each pair that has a way, and that way."""
        return self._ways(self._plain, pairs)

    def cheapest(
        self, pairs: Sequence[Pair], km_cost: float, tolls: Mapping[Place, float]
    ) -> Iterator[tuple[int, Way]]:
        """Likewise, where using a place costs its toll."""
        costs = {
            ends: km_cost * metres / 1000 + tolls.get(ends, 0) + tolls.get(ends[1:], 0)
            for ends, metres in self.metres.items()
        }
        return self._ways(self._weighted(costs), pairs)

    def reached_from(self, station: str) -> set[str]:
        return {self._ids[number] for number in rustworkx.descendants(self._plain, self._numbers[station])}

    def reversed(self) -> "Graph":
        return Graph(self._ids, {(end, start): metres for (start, end), metres in self.metres.items()})

    def leading_to(self, station: str) -> list[str]:
        return self._plain.predecessors(self._numbers[station])

    def metres_from(self, station: str) -> dict[str, int]:
        """To each other station that can be reached."""
        lengths = rustworkx.digraph_dijkstra_shortest_path_lengths(self._plain, self._numbers[station], float)
        return {self._ids[number]: round(metres) for number, metres in lengths.items()}

    def _weighted(self, costs: Mapping[Pair, float]) -> "rustworkx.PyDiGraph[str, float]":
        graph: rustworkx.PyDiGraph[str, float] = rustworkx.PyDiGraph()
        graph.add_nodes_from(self._ids)
        graph.add_edges_from([(self._numbers[a], self._numbers[b], cost) for (a, b), cost in costs.items()])
        return graph

    def _ways(
        self, graph: "rustworkx.PyDiGraph[str, float]", pairs: Sequence[Pair]
    ) -> Iterator[tuple[int, Way]]:
        by_origin = defaultdict(list)
        for index, (origin, destination) in enumerate(pairs):
            by_origin[self._numbers[origin]].append((index, self._numbers[destination]))
        for source, targets in by_origin.items():
            paths = rustworkx.digraph_dijkstra_shortest_paths(graph, source, None, weight_fn=float)
            for index, target in targets:
                if target in paths:
                    yield index, tuple(map(self._ids.__getitem__, paths[target]))


def graph_of(network: Network) -> Graph:
    metres = {ends: line.metres for line in network.lines for ends in line.directions}
    return Graph((station.id for station in network.stations), metres)

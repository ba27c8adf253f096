"""Shortest paths, for all who plan: diversions, empty runs and the ways of wagons."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Generic, TypeVar

import rustworkx

Node = TypeVar("Node", bound=Hashable)


class Graph(Generic[Node]):
    """`lengths` has the arcs, each by its start and end. Their order decides between equal paths."""

    def __init__(self, nodes: Iterable[Node], lengths: Mapping[tuple[Node, Node], int]) -> None:
        self.nodes, self.lengths = list(nodes), lengths
        self._graph: rustworkx.PyDiGraph[Node, tuple[Node, Node]] = rustworkx.PyDiGraph()
        self._numbers = numbers = {node: self._graph.add_node(node) for node in self.nodes}
        self._graph.add_edges_from([(numbers[start], numbers[end], (start, end)) for start, end in lengths])

    def leading_to(self, node: Node) -> list[Node]:
        return self._graph.predecessors(self._numbers[node])

    def distances_from(self, start: Node) -> dict[Node, int]:
        """To each other node that can be reached."""
        source, length = self._numbers[start], self.lengths.__getitem__
        found = rustworkx.digraph_dijkstra_shortest_path_lengths(self._graph, source, length)
        return {self.nodes[number]: round(distance) for number, distance in found.items()}

    def paths_from(
        self, start: Node, goals: Iterable[Node], cost: Callable[[tuple[Node, Node]], float]
    ) -> dict[Node, tuple[Node, ...]]:
        """The cheapest to each goal that can be reached, with both its ends. The start itself has none."""
        paths = rustworkx.digraph_dijkstra_shortest_paths(self._graph, self._numbers[start], None, cost)
        nodes, wanted = self.nodes, {self._numbers[goal] for goal in goals}
        return {nodes[end]: tuple(map(nodes.__getitem__, paths[end])) for end in paths if end in wanted}

"""A plan under examination, and what is found wrong with it."""

import math
from functools import cache

import rustworkx

from railweave_service.domain.wording import quoted
from railweave_service.train_formation.network import Network, Role, Technology, TrainTerms
from railweave_service.train_formation.plan import Rule, TrainFormationPlan, TrainKind, Violation


class Distances:
    """Shortest distances, by Bellman and Ford's method, where the planner uses Dijkstra's."""

    def __init__(self, network: Network) -> None:
        self._yards = {yard.station for yard in network.yards}
        self.lines = {step: line for line in network.lines for step in line.directions}
        self._ahead: rustworkx.PyDiGraph[None, int] = rustworkx.PyDiGraph()
        self._nodes = {station.id: self._ahead.add_node(None) for station in network.stations}
        for (start, end), line in self.lines.items():
            self._ahead.add_edge(self._nodes[start], self._nodes[end], line.metres)
        self._behind = self._ahead.copy()
        self._behind.reverse()
        self._around = cache(self._find_around)

    def metres(self, start: str, end: str) -> int | None:
        """One of them is a yard. None if no way leads there."""
        forwards = start in self._yards
        source, target = (start, end) if forwards else (end, start)
        return self._around(self._nodes[source], forwards).get(self._nodes[target])

    def running_time_s(self, start: str, end: str, terms: TrainTerms) -> int:
        return round((self.metres(start, end) or 0) * 3.6 / terms.speed_kmh)

    def _find_around(self, source: int, forwards: bool) -> dict[int, int]:
        graph = self._ahead if forwards else self._behind
        lengths = rustworkx.digraph_bellman_ford_shortest_path_lengths(graph, source, float)
        return {source: 0} | {node: round(metres) for node, metres in lengths.items()}


class Audit:
    def __init__(self, network: Network, plan: TrainFormationPlan, distances: Distances) -> None:
        self.network, self.plan, self.distances = network, plan, distances
        self.at_night = plan.technology is Technology.NIGHT_JUMP
        self.yards = {yard.station: yard for yard in network.yards}
        self.roles = {entry.station: entry.role for entry in plan.hierarchy}
        self.parents = {entry.station: entry.parent for entry in plan.hierarchy if entry.parent}
        self.mains = [name for name, role in self.roles.items() if role is Role.MAIN_YARD]
        self.satellites = [name for name, role in self.roles.items() if role is Role.SATELLITE]
        self.trains = {train.id: train for train in plan.trains}
        self.violations: list[Violation] = []

    def violation(self, rule: Rule, message: str, *stations: str) -> None:
        self.violations.append(Violation(rule, stations, message))

    def figures(self, what: str, item: object, *stations: str, **right: object) -> None:
        """Reports each of the item's fields that is not as it should be."""
        for name, value in right.items():
            stated = getattr(item, name)
            if stated != value and not (
                isinstance(stated, float)
                and isinstance(value, int | float)
                and math.isclose(stated, value, rel_tol=1e-8, abs_tol=1e-5)
            ):
                message = f"{what} has {name} {_shown(stated)}. It should be {_shown(value)}."
                self.violation(Rule.WRONG_FIGURE, message, *stations)

    def sorts(self, station: str) -> bool:
        return self.roles.get(station) in (Role.MAIN_YARD, Role.SATELLITE)

    def sorting_s(self, station: str) -> int:
        if not self.sorts(station):
            return 0
        yard = self.yards[station]
        return yard.main_sorting_s if self.roles[station] is Role.MAIN_YARD else yard.satellite_sorting_s

    def kind_between(self, start: str, end: str) -> TrainKind | None:
        """None if the hierarchy has no train between them."""
        for child, parent in (start, end), (end, start):
            if self.parents.get(child) == parent:
                return TrainKind.FEEDER if self.sorts(child) else TrainKind.PICKUP
        both_main = self.roles.get(start) is self.roles.get(end) is Role.MAIN_YARD
        return TrainKind.DIRECT if both_main and start != end else None

    def terms(self, kind: TrainKind | None) -> TrainTerms:
        if kind is TrainKind.PICKUP:
            return self.network.pickup_trains
        return self.network.feeder_trains if kind is TrainKind.FEEDER else self.network.direct_trains


def between(start: str, end: str) -> str:
    return f"from {quoted(start)} to {quoted(end)}"


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.10g}"
    return "absent" if value is None else quoted(str(value)) if isinstance(value, str) else repr(value)[:200]

"""The shortest ways to and from yards. Every train of a plan has a yard at one end."""

from railweave_service.train_formation.graph import Way, graph_of
from railweave_service.train_formation.network import Network


class Ways:
    """Keeps distances only: whole routes to every station would take memory by the square."""

    def __init__(self, network: Network) -> None:
        self._yards = {yard.station for yard in network.yards}
        lines = graph_of(network)
        self._graphs = {True: lines, False: lines.reversed()}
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
                if metres.get(before) == metres[here] - graph.metres[before, here]
            )
            stations.append(min(nearer))
        return tuple(reversed(stations) if outward else stations)

    def _metres(self, yard: str, *, outward: bool) -> dict[str, int]:
        if (yard, outward) not in self._known:
            self._known[yard, outward] = self._graphs[outward].metres_from(yard) | {yard: 0}
        return self._known[yard, outward]

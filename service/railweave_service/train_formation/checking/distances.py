"""Shortest distances, by Bellman and Ford's method, where the planner uses Dijkstra's."""

from collections import defaultdict, deque

from railweave_service.train_formation.network import Network, TrainTerms


class Distances:
    def __init__(self, network: Network) -> None:
        self._yards = {yard.station for yard in network.yards}
        self.lines = {step: line for line in network.lines for step in line.directions}
        self._ahead: dict[str, dict[str, int]] = defaultdict(dict)
        self._behind: dict[str, dict[str, int]] = defaultdict(dict)
        for (start, end), line in self.lines.items():
            self._ahead[start][end] = self._behind[end][start] = line.metres
        self._known: dict[tuple[str, bool], dict[str, int]] = {}

    def metres(self, start: str, end: str) -> int | None:
        """One of them is a yard. None if no way leads there."""
        forwards = start in self._yards
        source, target = (start, end) if forwards else (end, start)
        if (source, forwards) not in self._known:
            self._known[source, forwards] = _spread(source, self._ahead if forwards else self._behind)
        return self._known[source, forwards].get(target)

    def running_time_s(self, start: str, end: str, terms: TrainTerms) -> int:
        return round((self.metres(start, end) or 0) * 3.6 / terms.speed_kmh)


def _spread(source: str, steps: dict[str, dict[str, int]]) -> dict[str, int]:
    best, queue, queued = {source: 0}, deque([source]), {source}
    while queue:
        queued.remove(station := queue.popleft())
        for neighbour, metres in steps[station].items():
            if neighbour not in best or best[station] + metres < best[neighbour]:
                best[neighbour] = best[station] + metres
                if neighbour not in queued:
                    queued.add(neighbour)
                    queue.append(neighbour)
    return best

"""The stations that lie between two stops, where only one way joins them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from railweave.shortest_ways import ShortestWays
from railweave.v1.problem_pb2 import Section

# Sections looked at for one file: a few seconds' work.
MAX_STEPS = 20_000_000


class TooManyStepsError(Exception):
    pass


@dataclass(frozen=True)
class Fork:
    """A station from which two ways lead to the same stop, and the next station on each."""

    station: str
    first: str
    second: str


class OnlyWays:
    def __init__(self, sections: Iterable[Section]) -> None:
        self._neighbours: dict[str, dict[str, int]] = defaultdict(dict)
        for section in sections:
            self._neighbours[section.from_station][section.to_station] = 1
            self._neighbours[section.to_station][section.from_station] = 1
        self._found: dict[tuple[str, str, frozenset[str]], list[str] | Fork | None] = {}
        self._steps = 0

    def between(self, start: str, end: str, named: frozenset[str]) -> list[str] | Fork:
        """The stations on the only way; none if the two are neighbours, or if no way joins them.

        Of several ways, those through another of the route's `named` stations do not count: otherwise naming
        more stations could never settle which way round a ring is meant.
        """
        if start == end or end in self._neighbours[start]:
            return []
        way = self._only_way(start, end, frozenset())
        if isinstance(way, Fork):
            way = self._only_way(start, end, named) or way
        return way or []

    def _only_way(self, start: str, end: str, avoided: frozenset[str]) -> list[str] | Fork | None:
        if (key := (start, end, avoided)) not in self._found:
            way = ShortestWays(start, self._around, end=end, barred=avoided).to(end)
            self._found[key] = (self._fork(way, avoided) or way[1:-1]) if way else None
        return self._found[key]

    def _fork(self, way: list[str], avoided: frozenset[str]) -> Fork | None:
        """There is a second way exactly if some branch off the shortest one joins it again further on."""
        position = {station: index for index, station in enumerate(way)}
        seen = set(way)
        for index, station in enumerate(way[:-1]):
            for branch in self._around(station):
                pending = [branch]
                while pending:
                    if (here := pending.pop()) in seen or here in avoided:
                        continue
                    seen.add(here)
                    pending += (around := self._around(here))
                    if any(position.get(there, 0) > index for there in around):
                        return Fork(station, way[index + 1], branch)
        return None

    def _around(self, station: str) -> dict[str, int]:
        neighbours = self._neighbours[station]
        self._steps += len(neighbours)
        if self._steps > MAX_STEPS:
            raise TooManyStepsError
        return neighbours

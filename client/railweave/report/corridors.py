"""A diagram has one axis for distance, so a network is shown as corridors: stations in a row."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import pairwise

from railweave.report.scene import Scene
from railweave.shortest_ways import ShortestWays
from railweave.timetables.parallel_lines import Ends

Corridor = tuple[str, ...]


class CorridorError(ValueError):
    """The stations that were asked for make no corridor."""


class Corridors:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._order = {station: index for index, station in enumerate(scene.stations)}
        self._has_alternatives = any(train.alternatives for train in scene.problem.trains)
        self._neighbours: dict[str, list[str]] = defaultdict(list)
        for section, *_ in scene.sections.values():
            self._neighbours[section.from_station].append(section.to_station)
            self._neighbours[section.to_station].append(section.from_station)
        routes = Counter(tuple(call.station for call in train.calls) for train in scene.trains)
        # How many trains take each way.
        self._ways: Counter[Corridor] = Counter()
        for route, trains in routes.items():
            for way in self._pieces(route):
                self._ways[way] += trains

    def covering(self) -> Iterator[Corridor]:
        """Corridors that follow the trains and together hold every section, the busiest first."""
        left = set(self._scene.sections)
        sections = [
            (section.from_station, section.to_station) for section, *_ in self._scene.sections.values()
        ]
        queue = [(-self._worth(way, left), way) for way in (*self._ways, *sections)]
        heapq.heapify(queue)
        while left:
            promised, way = heapq.heappop(queue)
            if (worth := self._worth(way, left)) == -promised:
                corridor = self._extended(self._extended(way, left)[::-1], left)
                left.difference_update(map(frozenset, pairwise(corridor)))
                yield self._upright(corridor)
            elif worth:
                heapq.heappush(queue, (-worth, way))

    def offered(self, names: Sequence[str]) -> list[Corridor]:
        """The corridor through these stations, if any are named, and then the other covering ones."""
        if not names:
            return list(self.covering())
        chosen = self.through(names)
        return [chosen, *(other for other in self.covering() if other not in (chosen, chosen[::-1]))]

    def through(self, names: Sequence[str]) -> Corridor:
        """The corridor from the first of these stations to the last, by way of the others."""
        stations = [self.station(name) for name in names]
        corridor = stations[:1]
        for start, end in pairwise(stations):
            corridor += (self._usual_way(start, end) or self._shortest_way(start, end))[1:]
        if twice := [station for station, visits in Counter(corridor).items() if visits > 1]:
            raise CorridorError(f'this corridor would pass "{self._scene.name(twice[0])}" twice')
        if len(corridor) < 2:
            raise CorridorError("a corridor needs two different stations")
        return tuple(corridor)

    def _pieces(self, route: Corridor) -> Iterator[Corridor]:
        """Cuts a route where it comes back to a station, or leaves the network."""
        piece = dict.fromkeys(route[:1])
        for start, end in pairwise(route):
            is_section = frozenset((start, end)) in self._scene.sections
            if end in piece or not is_section:
                if len(piece) > 1:
                    yield tuple(piece)
                piece = {start: None} if is_section else {}
            piece[end] = None
        if len(piece) > 1:
            yield tuple(piece)

    def _worth(self, way: Corridor, left: set[Ends]) -> int:
        return sum(1 + len(self._scene.runs[ends]) for ends in map(frozenset, pairwise(way)) if ends in left)

    def _extended(self, way: Corridor, left: set[Ends]) -> Corridor:
        """Goes on along plain line. Going on across junctions would wind round a whole network."""
        stations, seen = list(way), set(way)
        while len(neighbours := self._neighbours[end := stations[-1]]) == 2:
            onward = [other for other in neighbours if other not in seen and frozenset((end, other)) in left]
            if not onward:
                break
            stations += onward
            seen.update(onward)
        # Plain line that leads back to the way is another way round, unless trains just run on a ring.
        returns = len(neighbours) == 2 and seen.issuperset(neighbours)
        is_ring = all(len(self._neighbours[station]) == 2 for station in stations)
        return way if returns and (self._has_alternatives or not is_ring) else tuple(stations)

    def _upright(self, corridor: Corridor) -> Corridor:
        """The end with the lower km comes first, or else the one that the problem lists first."""
        ends = [self._scene.stations[station] for station in (corridor[0], corridor[-1])]
        has_km = all(station.HasField("km") for station in ends)
        first, last = ((station.km if has_km else 0, self._order[station.id]) for station in ends)
        return corridor if first < last else corridor[::-1]

    def station(self, name: str) -> str:
        """The id of the station with this id or name."""
        if name in self._scene.stations:
            return name
        known: dict[str, list[str]] = defaultdict(list)
        for station in self._scene.problem.stations:
            for word in {station.id.casefold(), station.name.casefold()} - {""}:
                known[word].append(station.id)
        word = name.strip().casefold()
        if word not in known:
            close = [self._scene.name(known[match][0]) for match in get_close_matches(word, known, n=1)]
            hint = f'; did you mean "{close[0]}"?' if close else ""
            raise CorridorError(f'there is no station "{name}"{hint}')
        if len(known[word]) > 1:
            raise CorridorError(f'several stations are called "{name}"; give an id: {", ".join(known[word])}')
        return known[word][0]

    def _usual_way(self, start: str, end: str) -> Corridor | None:
        taken: Counter[Corridor] = Counter()
        for way, trains in self._ways.items():
            if start in way and end in way:
                onward = way if way.index(start) <= way.index(end) else way[::-1]
                taken[onward[onward.index(start) : onward.index(end) + 1]] += trains
        return max(taken, key=taken.__getitem__, default=None)

    def _shortest_way(self, start: str, end: str) -> Corridor:
        ways = ShortestWays(end, lambda station: dict.fromkeys(self._neighbours[station], 1), end=start)
        if not (way := ways.to(start)):
            raise CorridorError(f'no sections join "{self._scene.name(start)}" to "{self._scene.name(end)}"')
        return tuple(reversed(way))

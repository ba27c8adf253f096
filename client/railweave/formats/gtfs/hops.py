"""Rebuilds the sections, and the stations that a train passes between two stops.

A hop joins two stops that follow each other in some trip. Hops are taken from the shortest to the longest.
One that a plausible way over the sections so far explains runs along that way; any other is a section.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise

from railweave.formats.gtfs.journeys import Ends, Journey, Visit, times_between, undirected
from railweave.formats.gtfs.stops import Place, distance_m
from railweave.shortest_ways import ShortestWays

# How much longer than the straight line a way may be: one that some trip takes; one pieced together from
# several trips; and such a one in town, where a second line is never far.
_SHOWN_DETOUR, _DETOUR, _TOWN_DETOUR = 2.5, 1.7, 1.15
_TOWN_HOP_M = 8_000
# The stopping trains of a way may take this many times as long, and this much more for each stop.
_SLOWNESS, _STOP_LOSS_S = 1.8, 90
# Where there is doubt that trains can run through at all, they may take only this many times as long.
_SLOWNESS_IN_DOUBT = 1.25
# On a longer way, faster trains gain so much that times settle no doubt.
_MOST_PASSED_IN_DOUBT = 2
# A terminal is where this share of the trains begin or end, or some do and all others stand this long.
_TERMINAL_SHARE, _REVERSING_S = 0.5, 180
# Stands in for the distance where a position is unknown.
_USUAL_SPEED_M_PER_S = 20
_SHORTEST_HOP_S = 30
# Bounds the work on a trip of thousands of stops.
_MOST_PASSED = 150


class HopWays:
    """The network of trains of one mode."""

    def __init__(self, journeys: Sequence[Journey], places: Mapping[str, Place]) -> None:
        self._places = places
        # Other modes have no faster class of train: an express gains only the time of the stops.
        self._has_one_pace = journeys[0].mode != "rail"
        self._terminals = _terminals(journeys)
        self._by_type_s = _fastest_hops(journeys)
        self._fastest_s = {hop: min(by_type.values()) for hop, by_type in self._by_type_s.items()}
        self._through_s = _fastest_through(journeys, self._fastest_s)
        self._straight_m = {
            hop: distance_m(places[hop[0]], places[hop[1]]) or time_s * _USUAL_SPEED_M_PER_S
            for hop, time_s in self._fastest_s.items()
        }
        self._sections: dict[str, dict[str, float]] = defaultdict(dict)
        self._ways: dict[Ends, list[str]] = {}
        # For each hop that is a section because a way beside it is too slow, that way.
        self.bypassed: dict[Ends, list[str]] = {}
        shown_m = self._shown_lengths({tuple(visit.station for visit in j.visits) for j in journeys})
        # On a horseshoe curve, a hop is shorter in a straight line than those that it spans.
        for hop in sorted(
            self._straight_m, key=lambda h: (shown_m.get(h, self._straight_m[h]), h in shown_m, h)
        ):
            self._explain(hop, shown_m.get(hop, 0.0))

    def count_calls(self, journey: Journey) -> int:
        return 1 + sum(len(self._ways[a.station, b.station]) - 1 for a, b in pairwise(journey.visits))

    def with_passes(self, journey: Journey) -> Journey:
        """A hop's time is shared among its sections as the fastest stopping trains share theirs."""
        visits = journey.visits[:1]
        for start, end in pairwise(journey.visits):
            way = self._ways[start.station, end.station]
            if len(way) > 2:
                times = times_between(start.departure_s, end.arrival_s, self._times_along(way))
                passed = zip(way[1:-1], times, strict=True)
                visits += [Visit(station, at, at, stops=False, is_published=False) for station, at in passed]
            visits.append(end)
        return journey._replace(visits=visits)

    def _times_along(self, way: Sequence[str]) -> list[int]:
        return [self._fastest_s[undirected(*ends)] for ends in pairwise(way)]

    def _shown_lengths(self, patterns: Iterable[Sequence[str]]) -> dict[Ends, float]:
        """For each hop that some trip covers with stops between, the longest plausible such way."""
        shown: dict[Ends, float] = {}
        for pattern in patterns:
            hops = [undirected(*ends) for ends in pairwise(pattern)]
            own = set(hops)
            reached_m = [0.0, *accumulate(self._straight_m[hop] for hop in hops)]
            for first, start in enumerate(pattern):
                for last in range(first + 2, min(len(pattern), first + _MOST_PASSED)):
                    hop = undirected(start, pattern[last])
                    if hop in self._straight_m and hop not in own:
                        length_m = reached_m[last] - reached_m[first]
                        if shown.get(hop, 0) < length_m <= _SHOWN_DETOUR * self._straight_m[hop]:
                            shown[hop] = length_m
        return shown

    def _explain(self, hop: Ends, shown_m: float) -> None:
        start, end = hop
        straight_m = self._straight_m[hop]
        detour = _TOWN_DETOUR if straight_m < _TOWN_HOP_M else _DETOUR
        limit_m = max(detour * straight_m, _TOWN_DETOUR * shown_m)
        way = ShortestWays(start, self._sections.__getitem__, end=end, limit=limit_m).to(end)
        if not way or self._is_too_slow(hop, way):
            if way:
                self.bypassed[hop] = way
            way = [start, end]
            self._sections[start][end] = self._sections[end][start] = straight_m
        self._ways[start, end], self._ways[end, start] = way, way[::-1]

    def _is_too_slow(self, hop: Ends, way: Sequence[str]) -> bool:
        own_s, running_s, passed = self._fastest_s[hop], sum(self._times_along(way)), len(way) - 2
        if running_s > _SLOWNESS * own_s + _STOP_LOSS_S * (passed + 1):
            return True
        # With the dwell, since a train that must turn back at a terminal cannot save it.
        through_s = self._through_s.get(tuple(way), running_s)
        slowness = (through_s - _STOP_LOSS_S * passed) / own_s / _SLOWNESS_IN_DOUBT
        return slowness > 1 and self._is_in_doubt(hop, way) and slowness > self._lead(hop)

    def _lead(self, hop: Ends) -> float:
        """How many times as long other types take as the hop's quickest, where they make the same stops."""
        own = min(self._by_type_s[hop], key=self._by_type_s[hop].__getitem__)
        shared = [by_type for by_type in self._by_type_s.values() if own in by_type and len(by_type) > 1]
        others_s = sum(min(time_s for name, time_s in by_type.items() if name != own) for by_type in shared)
        return others_s / sum(by_type[own] for by_type in shared) if shared else 1

    def _is_in_doubt(self, hop: Ends, way: Sequence[str]) -> bool:
        if len(way) - 2 > _MOST_PASSED_IN_DOUBT:
            return self._has_one_pace
        length_m = sum(self._straight_m[undirected(*ends)] for ends in pairwise(way))
        return (
            self._has_one_pace
            or not self._terminals.isdisjoint(way[1:-1])
            or length_m > _TOWN_DETOUR * self._straight_m[hop]
            or any(self._turns_back(*way[index : index + 3]) for index in range(len(way) - 2))
        )

    def _turns_back(self, previous: str, station: str, onward: str) -> bool:
        """By more than a right angle."""
        sides = (previous, station), (station, onward), (previous, onward)
        into_m, out_m, across_m = (distance_m(self._places[a], self._places[b]) for a, b in sides)
        return bool(into_m and out_m and across_m and across_m**2 < into_m**2 + out_m**2)


def _terminals(journeys: Sequence[Journey]) -> set[str]:
    ends = Counter(journey.visits[end].station for journey in journeys for end in (0, -1))
    dwells = defaultdict(list)
    for visit in (visit for journey in journeys for visit in journey.visits[1:-1]):
        dwells[visit.station].append(visit.departure_s - visit.arrival_s)
    return {
        station
        for station, count in ends.items()
        if count >= _TERMINAL_SHARE * (count + len(dwells[station])) or min(dwells[station]) >= _REVERSING_S
    }


def _fastest_through(journeys: Iterable[Journey], hops: Container[Ends]) -> dict[tuple[str, ...], int]:
    """The least time over a few stops in a row, where other trips go from the first to the last at once."""
    fastest: dict[tuple[str, ...], int] = {}
    for journey in journeys:
        for passed in range(1, _MOST_PASSED_IN_DOUBT + 1):
            for index, (start, end) in enumerate(
                zip(journey.visits, journey.visits[passed + 1 :], strict=False)
            ):
                if undirected(start.station, end.station) in hops:
                    way = tuple(visit.station for visit in journey.visits[index : index + passed + 2])
                    way, time_s = min(way, way[::-1]), end.arrival_s - start.departure_s
                    fastest[way] = min(time_s, fastest.get(way, time_s))
    return fastest


def _fastest_hops(journeys: Iterable[Journey]) -> dict[Ends, dict[str, int]]:
    """By train type."""
    fastest: dict[Ends, dict[str, int]] = defaultdict(dict)
    for journey in journeys:
        for start, end in pairwise(journey.visits):
            by_type = fastest[undirected(start.station, end.station)]
            time_s = max(_SHORTEST_HOP_S, end.arrival_s - start.departure_s)
            by_type[journey.type] = min(time_s, by_type.get(journey.type, time_s))
    return dict(fastest)

"""The trains that have room for a kind of demand, indexed by where and when they may stop."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

_EARLIEST, _LATEST = itemgetter(0), itemgetter(1)


class Pattern(NamedTuple):
    """By station, the calls at which a train may take a load on, and set one down."""

    boards: dict[str, list[int]]
    alights: dict[str, list[int]]


class Route(NamedTuple):
    pattern: Pattern
    # For arrival, departure, arrival, ... along the route.
    earliest_s: list[int]
    latest_s: list[int]
    # The least running time up to each call.
    run_s: list[int]
    # The most that any of its formations takes.
    room: int = 0


# Its earliest and latest time, the call and the route.
_Departure = tuple[int, int, int, Route]
# The earliest and latest time.
Span = tuple[float, float]


class Fleet:
    """The trains that have room for one kind of demand."""

    def __init__(self) -> None:
        # Trains with the same stops share one pattern, so its identity names it.
        self._routes: dict[int, list[Route]] = {}
        self.most_room = 0
        self._boarding: dict[str, list[Pattern]] = defaultdict(list)
        self._alighting: dict[str, list[Pattern]] = defaultdict(list)
        self._joins: dict[tuple[str, str], bool] = {}
        self._departures: dict[str, tuple[list[_Departure], list[int]]] = {}

    def add(self, route: Route) -> None:
        self.most_room = max(self.most_room, route.room)
        if id(pattern := route.pattern) not in self._routes:
            for station in pattern.boards:
                self._boarding[station].append(pattern)
            for station in pattern.alights:
                self._alighting[station].append(pattern)
        self._routes.setdefault(id(pattern), []).append(route)

    def joins(self, origin: str, destination: str) -> bool:
        if (origin, destination) not in self._joins:
            fewest = min(self._boarding[origin], self._alighting[destination], key=len)
            self._joins[origin, destination] = any(
                origin in boards and destination in alights and boards[origin][0] < alights[destination][-1]
                for boards, alights in fewest
            )
        return self._joins[origin, destination]

    def arrivals(
        self, origin: str, destination: str, units: int, leave: Span, arrive: Span, effort: int
    ) -> Iterator[float]:
        """The earliest of each train that might do. Once the effort is spent, the earliest thinkable."""
        (leave_from, leave_by), (arrive_from, arrive_by) = leave, arrive
        departures, latest_so_far = self._sorted_departures(origin)
        end = bisect_right(departures, min(leave_by, arrive_by), key=_EARLIEST)
        for index in reversed(range(end if leave_from <= leave_by else 0)):
            if latest_so_far[index] < leave_from:
                return
            if end - index > effort:
                yield leave_from
                return
            _, latest_s, board, route = departures[index]
            may_take = latest_s >= leave_from and route.room >= units
            for alight in route.pattern.alights.get(destination, ()) if may_take else ():
                ride_s = route.run_s[alight] - route.run_s[board]
                first_s = max(route.earliest_s[2 * alight], leave_from + ride_s, arrive_from)
                if alight > board and first_s <= min(route.latest_s[2 * alight], arrive_by):
                    yield first_s

    def _sorted_departures(self, station: str) -> tuple[list[_Departure], list[int]]:
        """By their earliest time; and for each, the latest time of any up to it."""
        if station not in self._departures:
            departures = [
                (route.earliest_s[2 * call + 1], route.latest_s[2 * call + 1], call, route)
                for pattern in self._boarding[station]
                for call in pattern.boards[station]
                for route in self._routes[id(pattern)]
            ]
            departures.sort(key=_EARLIEST)
            self._departures[station] = departures, list(accumulate(map(_LATEST, departures), max))
        return self._departures[station]

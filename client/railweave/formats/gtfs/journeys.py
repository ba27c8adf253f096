"""Trains as a feed publishes them, on their way to becoming a problem."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from railweave.formats.gtfs.week import ONCE

# A section in one direction: the ids of its two stations.
Ends = tuple[str, str]
# The same, and which of the parallel lines between them.
Way = tuple[str, str, int]


class Visit(NamedTuple):
    """A call with its times."""

    station: str
    arrival_s: int
    departure_s: int
    stops: bool = True
    # False: the times are estimated, here or by the feed's publisher.
    is_published: bool = True
    no_boarding: bool = False
    no_alighting: bool = False
    # Two journeys that run coupled have the same number, from where they join to where they part. 0: alone.
    coupling: int = 0
    # Which of the parallel lines it comes by, from 0.
    line: int = 0

    def later(self, by_s: int) -> "Visit":
        return self._replace(arrival_s=self.arrival_s + by_s, departure_s=self.departure_s + by_s)


class Journey(NamedTuple):
    id: str
    type: str
    mode: str
    visits: list[Visit]
    # It comes from a frequency.
    is_repeated: bool = False
    days: int = ONCE


def coupling_of(start: Visit, end: Visit) -> int:
    """The number of the coupling that a run belongs to, or 0."""
    return start.coupling if start.coupling == end.coupling else 0


def undirected(start: str, end: str) -> Ends:
    return (start, end) if start < end else (end, start)


def way_of(start: Visit, end: Visit) -> Way:
    return start.station, end.station, end.line


def opposite(way: Way) -> Way:
    return way[1], way[0], way[2]


def both_ways(way: Way) -> Way:
    """The same for the two directions of a line."""
    return min(way, opposite(way))


def times_between(start_s: int, end_s: int, weights: Sequence[float]) -> list[int]:
    """The times that divide a period in proportion to the weights."""
    *sums, total = accumulate(weights)
    return [start_s + round((end_s - start_s) * part / total) for part in sums]

"""Trains as a feed publishes them, and their runs section by section, on their way to becoming a problem."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from railweave.formats.gtfs.service_days import ONCE, shifts_s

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

    def stretches(self) -> Iterator[tuple[int, int]]:
        """The indices of the visits from each published time, or the trip's start, to the next."""
        last = len(self.visits) - 1
        return pairwise((0, *(index for index in range(1, last) if self.visits[index].is_published), last))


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


class SectionRun(NamedTuple):
    start: Visit
    end: Visit
    # Indices of the journey, and of `start` in its visits.
    journey: int
    visit: int

    @property
    def times(self) -> tuple[int, int]:
        return self.start.departure_s, self.end.arrival_s

    @property
    def running_s(self) -> int:
        return self.end.arrival_s - self.start.departure_s

    @property
    def is_published(self) -> bool:
        return self.start.is_published and self.end.is_published


Runs = dict[Way, list[SectionRun]]


class Gap(NamedTuple):
    """The time between two trains. Negative where they are in each other's way."""

    seconds: int
    leader: SectionRun
    follower: SectionRun


def runs_by_direction(journeys: Sequence[Journey]) -> dict[Ends, list[SectionRun]]:
    """In the order in which the trains enter the section."""
    runs: dict[Ends, list[SectionRun]] = defaultdict(list)
    for number, journey in enumerate(journeys):
        for index, (start, end) in enumerate(pairwise(journey.visits)):
            runs[start.station, end.station].append(SectionRun(start, end, number, index))
    for same_way in runs.values():
        same_way.sort(key=lambda run: run.times)
    return dict(runs)


def runs_by_line(journeys: Sequence[Journey]) -> Runs:
    """The same, with each parallel line apart."""
    runs: Runs = defaultdict(list)
    for same_way in runs_by_direction(journeys).values():
        for run in same_way:
            runs[way_of(run.start, run.end)].append(run)
    return dict(runs)


def on_each_day(journeys: Sequence[Journey], runs: Iterable[SectionRun]) -> list[SectionRun]:
    """In order, with times from the start of the week, if the journeys have days."""
    dated = (
        run._replace(start=run.start.later(by_s), end=run.end.later(by_s)) if by_s else run
        for run in runs
        for by_s in shifts_s(journeys[run.journey].days, run.end.arrival_s)
    )
    return sorted(dated, key=lambda run: run.times)


def crossing_gaps(runs: Iterable[SectionRun], opposing: Iterable[SectionRun]) -> Iterator[Gap]:
    """From the end of opposing runs to the start of each run."""
    cleared: dict[str, SectionRun] = {}
    for run in sorted((*runs, *opposing), key=lambda run: run.times):
        if other := cleared.get(run.start.station):
            yield Gap(run.start.departure_s - other.end.arrival_s, other, run)
        cleared[run.end.station] = max(run, cleared.get(run.end.station, run), key=lambda r: r.end.arrival_s)

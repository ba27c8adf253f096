"""The runs of all trains, section by section."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave.formats.gtfs.journeys import Ends, Journey, Visit, Way, way_of
from railweave.formats.gtfs.week import shifts_s


class Run(NamedTuple):
    start: Visit
    end: Visit
    # Indices of the journey, and of `start` in its visits.
    journey: int
    visit: int

    @property
    def times(self) -> tuple[int, int]:
        return self.start.departure_s, self.end.arrival_s

    @property
    def is_published(self) -> bool:
        return self.start.is_published and self.end.is_published


Runs = dict[Way, list[Run]]


class Gap(NamedTuple):
    """The time between two trains. Negative where they are in each other's way."""

    seconds: int
    leader: Run
    follower: Run


def runs_by_direction(journeys: Sequence[Journey]) -> dict[Ends, list[Run]]:
    """In the order in which the trains enter the section."""
    runs: dict[Ends, list[Run]] = defaultdict(list)
    for number, journey in enumerate(journeys):
        for index, (start, end) in enumerate(pairwise(journey.visits)):
            runs[start.station, end.station].append(Run(start, end, number, index))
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


def on_each_day(journeys: Sequence[Journey], runs: Iterable[Run]) -> list[Run]:
    """In order, with times from the start of the week, if the journeys have days."""
    dated = (
        run._replace(start=run.start.later(by_s), end=run.end.later(by_s)) if by_s else run
        for run in runs
        for by_s in shifts_s(journeys[run.journey].days, run.end.arrival_s)
    )
    return sorted(dated, key=lambda run: run.times)


def crossing_gaps(runs: Iterable[Run], opposing: Iterable[Run]) -> Iterator[Gap]:
    """From the end of opposing runs to the start of each run."""
    cleared: dict[str, Run] = {}
    for run in sorted((*runs, *opposing), key=lambda run: run.times):
        if other := cleared.get(run.start.station):
            yield Gap(run.start.departure_s - other.end.arrival_s, other, run)
        cleared[run.end.station] = max(run, cleared.get(run.end.station, run), key=lambda r: r.end.arrival_s)

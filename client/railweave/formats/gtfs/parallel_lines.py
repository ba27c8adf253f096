"""Further lines between two stations, where trains run side by side."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave.formats.gtfs.journeys import (
    Journey,
    SectionRun,
    coupling_of,
    on_each_day,
    runs_by_direction,
    undirected,
)

# A feed that needs more than this between two stations contradicts itself.
MOST_LINES = 4


class SideBySide(NamedTuple):
    """Two runs that cannot share a track. `run` is on the further line."""

    run: SectionRun
    other: SectionRun


class _Line:
    """Runs of which each leads the next at both ends."""

    def __init__(self, journeys: Sequence[Journey]) -> None:
        self._journeys = journeys
        self._runs: dict[str, list[tuple[tuple[int, int], SectionRun]]] = defaultdict(list)

    def add(self, run: SectionRun) -> None:
        for dated in on_each_day(self._journeys, [run]):
            insort(self._runs[run.start.station], (dated.times, dated))

    def obstacle(self, run: SectionRun) -> SectionRun | None:
        return next(filter(None, map(self._obstacle, on_each_day(self._journeys, [run]))), None)

    def _obstacle(self, run: SectionRun) -> SectionRun | None:
        same_way = self._runs[run.start.station]
        index = bisect_left(same_way, (run.times,))
        near = (other for _, other in same_way[max(0, index - 1) : index + 1])
        return next((other for other in near if self._clash(run, other)), None)

    def _clash(self, run: SectionRun, other: SectionRun) -> bool:
        if run.times == other.times:
            differ = self._journeys[run.journey].type != self._journeys[other.journey].type
            return differ and run.is_published and other.is_published
        return (run.times[0] - other.times[0]) * (run.times[1] - other.times[1]) < 0


def assign_lines(journeys: Sequence[Journey]) -> list[SideBySide]:
    """Sets the line of the journeys' visits, and returns the evidence for each line but the first."""
    runs = runs_by_direction(journeys)
    found = []
    for ends in sorted({undirected(*ends) for ends in runs}):
        ways = runs.get(ends, []), runs.get(ends[::-1], [])
        pairs = (pair for way in ways for pair in pairwise(on_each_day(journeys, way)))
        if all(a.end.arrival_s < b.end.arrival_s for a, b in pairs):
            continue
        trains = _trains(journeys, [*ways[0], *ways[1]])
        for line, (_, (moved, cause)) in enumerate(sorted(_assign(journeys, [*trains]).items()), start=1):
            found.append(SideBySide(*cause))
            for run in (portion for leading in moved for portion in trains[leading]):
                visits = journeys[run.journey].visits
                visits[run.visit + 1] = visits[run.visit + 1]._replace(line=line)
    return found


def _trains(journeys: Sequence[Journey], runs: Iterable[SectionRun]) -> dict[SectionRun, list[SectionRun]]:
    """Coupled runs go together, by the first of those with the most days."""
    together = defaultdict(list)
    for run in runs:
        number = coupling_of(run.start, run.end)
        together[(number, run.start.station, run.times) if number else run].append(run)
    return {
        max(portions, key=lambda run: journeys[run.journey].days): portions for portions in together.values()
    }


def _assign(
    journeys: Sequence[Journey], runs: Sequence[SectionRun]
) -> dict[int, tuple[list[SectionRun], tuple[SectionRun, SectionRun]]]:
    """For each line but the first, its runs and a pair that shows it. A type keeps to one line if it can."""
    by_type = defaultdict(list)
    for run in runs:
        by_type[journeys[run.journey].type].append(run)
    lines = [_Line(journeys) for _ in range(MOST_LINES)]
    further: dict[int, tuple[list[SectionRun], tuple[SectionRun, SectionRun]]] = {}
    for group in sorted(by_type.values(), key=len, reverse=True):
        clashes = [
            next(((run, other) for run in group if (other := line.obstacle(run))), None) for line in lines
        ]
        home = clashes.index(None) if None in clashes else 0
        for run in group:
            order = (home, *range(MOST_LINES))
            number = next((each for each in order if not lines[each].obstacle(run)), 0)
            if number:
                other = lines[0].obstacle(run) or lines[home].obstacle(run)
                if cause := ((run, other) if other else clashes[0]):
                    further.setdefault(number, ([], cause))[0].append(run)
            lines[number].add(run)
    return further

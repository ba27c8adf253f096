"""A second line between two stations, where trains run side by side.

A problem has one section for each pair of stations, so the second line goes by way of a point of its own.
"""

import re
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave.formats.gtfs.journeys import Ends, Journey, Visit, coupling_of, undirected
from railweave.formats.gtfs.stops import Place, Position
from railweave.formats.gtfs.traffic import Run, runs_by_direction

# A feed that needs more than this between two stations contradicts itself.
MOST_LINES = 4
_POINT = re.compile(r".+~.+~[2-9]~*", re.DOTALL)


class SideBySide(NamedTuple):
    """Two runs that cannot share a track, and the point that `run` goes by."""

    run: Run
    other: Run
    point: str


class _Line:
    """Runs of which each leads the next at both ends."""

    def __init__(self, journeys: Sequence[Journey]) -> None:
        self._journeys = journeys
        self._runs: dict[str, list[tuple[tuple[int, int], Run]]] = defaultdict(list)

    def add(self, run: Run) -> None:
        insort(self._runs[run.start.station], (run.times, run))

    def obstacle(self, run: Run) -> Run | None:
        same_way = self._runs[run.start.station]
        index = bisect_left(same_way, (run.times,))
        near = (other for _, other in same_way[max(0, index - 1) : index + 1])
        return next((other for other in near if self._clash(run, other)), None)

    def _clash(self, run: Run, other: Run) -> bool:
        if run.times == other.times:
            differ = self._journeys[run.journey].type != self._journeys[other.journey].type
            return differ and run.is_published and other.is_published
        return (run.times[0] - other.times[0]) * (run.times[1] - other.times[1]) < 0


def add_parallel_lines(
    journeys: Sequence[Journey], places: MutableMapping[str, Place], step_s: int
) -> list[SideBySide]:
    """Adds the points to `places` and to the journeys' visits."""
    runs = runs_by_direction(journeys)
    found = []
    points: dict[int, dict[int, Visit]] = defaultdict(dict)
    for ends in sorted({undirected(*ends) for ends in runs}):
        ways = runs.get(ends, []), runs.get(ends[::-1], [])
        if all(a.end.arrival_s < b.end.arrival_s for way in ways for a, b in pairwise(way)):
            continue
        trains = _trains([*ways[0], *ways[1]])
        for line, (moved, cause) in _assign(journeys, [*trains]).items():
            point = _point(ends, line, places)
            places[point.id] = point
            found.append(SideBySide(*cause, point.id))
            for run in (portion for leading in moved for portion in trains[leading]):
                time_s = sum(run.times) // 2 // step_s * step_s
                passing = Visit(point.id, time_s, time_s, stops=False, is_published=False)
                points[run.journey][run.visit + 1] = passing._replace(
                    coupling=coupling_of(run.start, run.end)
                )
    for number, added in points.items():
        for index in sorted(added, reverse=True):
            journeys[number].visits.insert(index, added[index])
    return found


def is_passing_point(station: str) -> bool:
    """Whether a station of an imported problem only stands for a parallel line."""
    return bool(_POINT.fullmatch(station))


def _trains(runs: Iterable[Run]) -> dict[Run, list[Run]]:
    """Coupled runs go together, by the first of them."""
    together = defaultdict(list)
    for run in runs:
        number = coupling_of(run.start, run.end)
        together[(number, run.start.station, run.times) if number else run].append(run)
    return {portions[0]: portions for portions in together.values()}


def _assign(journeys: Sequence[Journey], runs: Sequence[Run]) -> dict[int, tuple[list[Run], tuple[Run, Run]]]:
    """For each line but the first, its runs and a pair that shows it. A type keeps to one line if it can."""
    by_type = defaultdict(list)
    for run in runs:
        by_type[journeys[run.journey].type].append(run)
    lines = [_Line(journeys) for _ in range(MOST_LINES)]
    further: dict[int, tuple[list[Run], tuple[Run, Run]]] = {}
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


def _point(ends: Ends, line: int, places: Mapping[str, Place]) -> Place:
    start, end = places[ends[0]], places[ends[1]]
    key = f"{start.id}~{end.id}~{line + 1}"
    while key in places:
        key += "~"
    middle = None
    if start.position and end.position:
        middle = Position(*((a + b) / 2 for a, b in zip(start.position, end.position, strict=True)))
    return Place(key, f"Line {line + 1} between {start.name or start.id} and {end.name or end.id}", middle)

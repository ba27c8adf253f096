"""The time-distance diagram of one corridor, as the page and the plot both draw it.

A position runs from 0 at the corridor's first station, which is drawn at the top, to 1 at its last.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from railweave.report.corridors import Corridor
from railweave.report.marks import Mark
from railweave.report.scene import Scene
from railweave.timetables.parallel_lines import LineTaken, ParallelLines
from railweave.v1.problem_pb2 import Section
from railweave.v1.timetable_pb2 import TimedCall
from railweave.wording import clock, printable

_ONE_WAY = {0: "", 1: " \N{SOUTH EAST ARROW}", -1: " \N{NORTH EAST ARROW}"}


class PeriodError(ValueError):
    """The period that was asked for is empty."""


class Stretch(NamedTuple):
    """The calls of a train, from first to last, that follow the corridor in one direction."""

    train: int
    first: int
    last: int


class Band(NamedTuple):
    top: float
    bottom: float


class Shut(NamedTuple):
    """A closure. That of a station's track has a band of no height.

    Attributes:
        direction: Of the trains that it shuts out: 1 is down the picture, -1 up it, and 0 both.
        label: Names the line, if others beside it stay open.
        slot: Where in the band that is written, as a share of its height.
    """

    band: Band
    start_s: int
    end_s: int
    direction: int
    title: str
    label: str = ""
    slot: float = 0.5


def parallel_lines(scene: Scene, corridor: Corridor) -> ParallelLines:
    return ParallelLines(scene.between(*ends) for ends in pairwise(corridor))


class Diagram:
    """What is drawn for a corridor.

    Attributes:
        line: The index of the one parallel line that is shown, or None for all.
        detours: Each from where a train leaves the corridor to where it comes back.
        km: Of each station, if they run one way along the corridor; otherwise empty.
        marks: Each as the violation's index, a time and a position.
    """

    def __init__(
        self, scene: Scene, corridor: Corridor, marks: Sequence[Mark | None], line: int | None = None
    ) -> None:
        self.scene, self.corridor, self.line = scene, corridor, line
        self.parallel = parallel_lines(scene, corridor)
        self.name = f"{scene.name(corridor[0])} \N{EN DASH} {scene.name(corridor[-1])}"
        self.km = self._km()
        distances = [0.0, *accumulate(self._lengths())]
        self.positions = {
            station: at / distances[-1] for station, at in zip(corridor, distances, strict=True)
        }
        self.stretches = list(self._stretches())
        self.detours = list(self._detours())
        self.single_track: list[Band] = []
        self.closures: list[Shut] = []
        for start, end in pairwise(corridor):
            sections, band = self._shown(start, end), Band(self.positions[start], self.positions[end])
            if all(section.single_track for section in sections):
                self.single_track.append(band)
            self.closures += self._closures(sections, band, start, end)
        self.track_closures = list(self._track_closures())
        self.marks = list(self._marks(marks))

    def calls(self, stretch: Stretch) -> Sequence[TimedCall]:
        return self.scene.trains[stretch.train].calls[stretch.first : stretch.last + 1]

    def period(self, start_s: int | None, end_s: int | None) -> tuple[int, int]:
        """An end that is not given is that of the corridor's trains."""
        first_s, last_s = self.scene.span(
            [call for part in (*self.stretches, *self.detours) for call in self.calls(part)]
        )
        period = first_s if start_s is None else start_s, last_s if end_s is None else end_s
        if period[0] >= period[1]:
            start, end = (clock(time_s, seconds=False) for time_s in period)
            raise PeriodError(f"The period's start, {start}, must be before its end, {end}.")
        return period

    def train_count(self) -> int:
        return len({stretch.train for stretch in self.stretches})

    def by_importance(self) -> list[str]:
        """The stations in the order in which they get a label where there is no room for all."""
        weights: Counter[str] = Counter()
        for calls in map(self.calls, self.stretches):
            weights.update(call.station for call in calls if call.stops)
            weights.update((calls[0].station, calls[-1].station))
        first, *between, last = self.corridor
        return [first, last, *sorted(between, key=lambda station: -weights[station])]

    def _shown(self, start: str, end: str) -> Sequence[Section]:
        """Between two stations that lack the chosen line, that is all their sections."""
        sections = self.scene.between(start, end)
        if self.line is None:
            return sections
        return [each for each in sections if self.parallel.of_section.get(each.id) == self.line] or sections

    def _is_hidden(self, section: str, start: str, end: str) -> bool:
        return section in self.parallel.of_section and all(
            each.id != section for each in self._shown(start, end)
        )

    def _closures(self, sections: Sequence[Section], band: Band, start: str, end: str) -> Iterator[Shut]:
        for number, section in enumerate(sections):
            for closure in section.closures:
                direction = {end: 1, start: -1}.get(closure.toward, 0)
                toward = f" toward {self.scene.name(closure.toward)}" if direction else ""
                shut = Shut(band, closure.start_s, closure.end_s, direction, f"Closure{toward}")
                if any(closure not in other.closures for other in sections):
                    line = self.parallel.title(self.parallel.of_section[section.id])
                    yield shut._replace(
                        title=f"Closure of {printable(section.id)}{toward}",
                        label=f"{line} closed{_ONE_WAY[direction]}",
                        slot=(number + 0.5) / len(sections),
                    )
                elif not number:
                    yield shut

    def _detours(self) -> Iterator[Stretch]:
        """Not of the trains whose own way only touches the corridor."""
        order = {station: index for index, station in enumerate(self.corridor)}
        drawn = {stretch.train for stretch in self.stretches}
        visits = sorted(visit for station in self.corridor for visit in self.scene.visits[station])
        for (index, first), (other, last) in pairwise(visits):
            train = self.scene.trains[index]
            if index == other and (index in drawn or train.alternative):
                apart = abs(order[train.calls[first].station] - order[train.calls[last].station])
                if last > first + 1 or apart > 1:
                    yield Stretch(index, first, last)

    def _track_closures(self) -> Iterator[Shut]:
        for station, position in self.positions.items():
            for track in self.scene.stations[station].tracks:
                title = f"Track {printable(track.id)} closed at {self.scene.name(station)}"
                for closure in track.closures:
                    yield Shut(Band(position, position), closure.start_s, closure.end_s, 0, title)

    def _km(self) -> list[float]:
        stations = [self.scene.stations[station] for station in self.corridor]
        km = [station.km for station in stations if station.HasField("km")]
        is_one_way = all(a < b for a, b in pairwise(km)) or all(a > b for a, b in pairwise(km))
        return km if len(km) == len(stations) and is_one_way else []

    def _lengths(self) -> Sequence[float]:
        if self.km:
            return [abs(b - a) for a, b in pairwise(self.km)]
        metres = [
            max(each.length_m for each in self.scene.between(*ends)) for ends in pairwise(self.corridor)
        ]
        if all(metres):
            return metres
        seconds = [self._usual_run_s(*ends) for ends in pairwise(self.corridor)]
        usual_s = median([run_s for run_s in seconds if run_s] or [1])
        return [run_s or usual_s for run_s in seconds]

    def _usual_run_s(self, start: str, end: str) -> float:
        runs = (
            self.calls(Stretch(t, call, call + 1)) for t, call in self.scene.runs[frozenset((start, end))]
        )
        return max(0, median([other.arrival_s - one.departure_s for one, other in runs] or [0]))

    def _stretches(self) -> Iterator[Stretch]:
        runs = sorted(run for ends in pairwise(self.corridor) for run in self.scene.runs[frozenset(ends)])
        stretch = None
        for train, call in runs:
            calls = self.scene.trains[train].calls
            if self.line is not None:
                taken = self.scene.lines.get(self.scene.trains[train].id, {}).get(call + 1, LineTaken())
                if self._is_hidden(taken.section, calls[call].station, calls[call + 1].station):
                    continue
            goes_on = stretch is not None and (stretch.train, stretch.last) == (train, call)
            if stretch and goes_on and calls[call - 1].station != calls[call + 1].station:
                stretch = stretch._replace(last=call + 1)
                continue
            if stretch:
                yield stretch
            stretch = Stretch(train, call, call + 1)
        if stretch:
            yield stretch

    def _marks(self, marks: Sequence[Mark | None]) -> Iterator[tuple[int, float, float]]:
        order = {station: index for index, station in enumerate(self.corridor)}
        for index, mark in enumerate(marks):
            if not mark or mark.start not in order or mark.end not in order:
                continue
            apart = abs(order[mark.start] - order[mark.end])
            section = self.scene.verdict.violations[index].section
            if not apart or (apart == 1 and not self._is_hidden(section, mark.start, mark.end)):
                start, end = self.positions[mark.start], self.positions[mark.end]
                yield index, mark.time_s, start + mark.share * (end - start)

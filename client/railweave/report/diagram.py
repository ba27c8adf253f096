"""The time-distance diagram of one corridor, as the page and the plot both draw it.

A position runs from 0 at the corridor's first station, which is drawn at the top, to 1 at its last.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from railweave._words import clock, printable
from railweave.report.corridors import Corridor
from railweave.report.marks import Mark
from railweave.report.scene import Scene
from railweave.v1.timetable_pb2 import TimedCall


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
    """

    band: Band
    start_s: int
    end_s: int
    direction: int
    title: str


class Diagram:
    """What is drawn for a corridor.

    Attributes:
        km: Of each station, if they run one way along the corridor; otherwise empty.
        marks: Each as the violation's index, a time and a position.
    """

    def __init__(self, scene: Scene, corridor: Corridor, marks: Sequence[Mark | None]) -> None:
        self.scene, self.corridor = scene, corridor
        self.name = f"{scene.name(corridor[0])} \N{EN DASH} {scene.name(corridor[-1])}"
        self.km = self._km()
        distances = [0.0, *accumulate(self._lengths())]
        self.positions = {
            station: at / distances[-1] for station, at in zip(corridor, distances, strict=True)
        }
        self.stretches = list(self._stretches())
        self.single_track: list[Band] = []
        self.closures: list[Shut] = []
        for start, end in pairwise(corridor):
            section, band = scene.section(start, end), Band(self.positions[start], self.positions[end])
            if section.single_track:
                self.single_track.append(band)
            for closure in section.closures:
                direction = {end: 1, start: -1}.get(closure.toward, 0)
                title = f"Closure toward {scene.name(closure.toward)}" if direction else "Closure"
                self.closures.append(Shut(band, closure.start_s, closure.end_s, direction, title))
        self.track_closures = list(self._track_closures())
        self.marks = list(self._marks(marks))

    def calls(self, stretch: Stretch) -> Sequence[TimedCall]:
        return self.scene.trains[stretch.train].calls[stretch.first : stretch.last + 1]

    def period(self, start_s: int | None, end_s: int | None) -> tuple[int, int]:
        """An end that is not given is that of the corridor's trains."""
        first_s, last_s = self.scene.span([call for part in self.stretches for call in self.calls(part)])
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
        metres = [self.scene.section(*ends).length_m for ends in pairwise(self.corridor)]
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
            if abs(order[mark.start] - order[mark.end]) <= 1:
                start, end = self.positions[mark.start], self.positions[mark.end]
                yield index, mark.time_s, start + mark.share * (end - start)

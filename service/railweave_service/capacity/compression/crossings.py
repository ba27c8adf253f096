"""The movements that conflict at a line section's stations: its own trains', and those that cross it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from railweave_service.capacity.compression.lines import Line, Passage
from railweave_service.capacity.compression.resources import Resources
from railweave_service.capacity.questions import Period
from railweave_service.domain.timetable import Path
from railweave_service.timetabling.instance import END, START


class Movement(NamedTuple):
    time_s: int
    train: str
    call: int
    # Of the run that it begins or ends.
    side: int
    # Each as a resource and a kind of use.
    junction: tuple[int, int]
    run: tuple[int, int]
    # How much later than written it is: whole periods of a timetable that repeats.
    later_s: int = 0

    def repeated(self, by_s: int) -> "Movement":
        return self._replace(time_s=self.time_s + by_s, later_s=self.later_s + by_s)


class Movements:
    """All of a timetable's that some conflict names."""

    def __init__(self, resources: Resources, paths: Sequence[tuple[str, Path]]) -> None:
        self._by_train: dict[str, list[Movement]] = defaultdict(list)
        self.by_station: dict[str, list[Movement]] = defaultdict(list)
        for kind, path in paths if resources.junctions else ():
            for index, call in enumerate(path.calls):
                for side, time_s, first in (
                    (END, call.arrival_s, index - 1),
                    (START, call.departure_s, index),
                ):
                    if junction := resources.of_movement(path.calls, index, side):
                        run = resources.of_run(kind, *path.calls[first : first + 2])[0]
                        movement = Movement(time_s, path.train, index, side, junction, run)
                        self._by_train[path.train].append(movement)
                        self.by_station[call.station].append(movement)

    def of(self, passage: Passage) -> Iterator[Movement]:
        """Not those after a stop at the line section's end, or before one at its start."""
        last = len(passage.calls) - 1
        for movement in self._by_train.get(passage.train, ()):
            step = movement.call - passage.first_call
            is_beyond = (step, movement.side) in ((0, END), (last, START))
            if 0 <= step <= last and not (is_beyond and passage.calls[step].stops):
                yield movement.repeated(passage.later_s)


class Crossings:
    """The movements at a line section's stations that are none of its passages'."""

    def __init__(
        self, movements: Movements, line: Line, passages: Sequence[Passage], period_s: int | None
    ) -> None:
        self._period_s = period_s
        there = [each for station in set(line.stations) for each in movements.by_station.get(station, ())]
        own = {each[1:4] for passage in (passages if there else ()) for each in movements.of(passage)}
        self._movements = sorted(
            each.repeated(-(each.time_s // period_s) * period_s if period_s else 0)
            for each in there
            if each[1:4] not in own
        )

    def count(self, period: Period) -> int:
        """No less than `made_in` has."""
        if self._period_s:
            return len(self._movements) * ((period.end_s - period.start_s) // self._period_s + 1)
        return self._before(period.end_s) - self._before(period.start_s)

    def made_in(self, period: Period) -> Iterator[Movement]:
        start_s, end_s, each_s = period.start_s, period.end_s, self._period_s
        for by_s in range(start_s // each_s * each_s, end_s, each_s) if each_s and self._movements else (0,):
            made = self._movements[self._before(start_s - by_s) : self._before(end_s - by_s)]
            yield from (movement.repeated(by_s) for movement in made)

    def _before(self, time_s: int) -> int:
        return bisect_left(self._movements, time_s, key=attrgetter("time_s"))

"""Which trains have a column in a corridor's table, in which order, and where they pass each other."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from railweave.report.scene import RunningTrain
from railweave.v1.timetable_pb2 import TimedCall
from railweave.week import later
from railweave.wording import DAY_S


@dataclass(eq=False)
class TrainColumn:
    """A train's way down a table. One that turns back or goes round has several.

    Attributes:
        calls: The index of its call at each station, by that station's place in the corridor.
    """

    train: RunningTrain
    calls: dict[int, int]

    @property
    def first(self) -> int:
        return next(iter(self.calls))

    @property
    def last(self) -> int:
        return next(reversed(self.calls))

    @property
    def runs(self) -> range:
        """The indices of the calls that it leaves on its way down the table."""
        return range(self.calls[self.first], self.calls[self.last])

    def at(self, place: int) -> TimedCall:
        return self.train.calls[self.calls[place]]

    def runs_through(self, place: int) -> bool:
        return 0 < self.calls.get(place, 0) < len(self.train.calls) - 1


def columns_along(corridor: Sequence[str], trains: Iterable[RunningTrain]) -> list[TrainColumn]:
    """From left to right as they leave. One that joins on the way stands among those that leave there."""
    places = {station: place for place, station in enumerate(corridor)}
    joining = [column for train in trains for column in _columns(train, places)]
    ordered: list[TrainColumn] = []
    for new in sorted(joining, key=lambda column: (column.first, column.at(column.first).departure_s)):
        ordered.insert(_index_for(new, ordered), new)
    return ordered


def _index_for(new: TrainColumn, ordered: Sequence[TrainColumn]) -> int:
    """After the last train that leaves its first station sooner, and any that have ended by then."""
    place, time_s = new.first, new.at(new.first).departure_s
    ahead = (
        index
        for index in range(len(ordered), 0, -1)
        if place in ordered[index - 1].calls and ordered[index - 1].at(place).departure_s <= time_s
    )
    index = next(ahead, 0)
    for column in ordered[index:]:
        if place in column.calls or column.at(column.last).arrival_s > time_s:
            break
        index += 1
    return index


def _columns(train: RunningTrain, places: Mapping[str, int]) -> Iterator[TrainColumn]:
    """It may leave the corridor and come back further on, but must run on some part of it."""
    pieces: list[dict[int, int]] = [{}]
    for index, call in enumerate(train.calls):
        if (place := places.get(call.station)) is not None:
            if pieces[-1] and place <= next(reversed(pieces[-1])):
                pieces.append({})
            pieces[-1][place] = index
    for calls in pieces:
        if any((place + 1, index + 1) == onward for (place, index), onward in pairwise(calls.items())):
            yield TrainColumn(train, calls)


def overtakings(columns: Sequence[TrainColumn], place: int, period_s: int) -> dict[TrainColumn, list[str]]:
    """For each train that is passed while it stands at this station, the trains that pass it."""
    through = [column for column in columns if column.runs_through(place) and place != column.last]
    arrivals = [(column.at(place).arrival_s, column) for column in through]
    if period_s:
        arrivals = [
            (time_s % period_s + more_s, each) for time_s, each in arrivals for more_s in (0, period_s)
        ]
    arrivals.sort(key=lambda arrival: arrival[0])
    times = [time_s for time_s, _ in arrivals]
    passed: dict[TrainColumn, list[str]] = {}
    for column in through:
        stand = column.at(place)
        back_s = stand.arrival_s - stand.arrival_s % period_s if period_s else 0
        start, end = (bisect_right(times, time_s - back_s) for time_s in (stand.arrival_s, stand.departure_s))
        for time_s, other in arrivals[start:end]:
            shift_s = time_s + back_s - other.at(place).arrival_s
            share_a_day = column.train.days & later(other.train.days, -shift_s // DAY_S)
            if other.at(place).departure_s + shift_s < stand.departure_s and share_a_day:
                passed.setdefault(column, []).append(other.train.id)
    return passed

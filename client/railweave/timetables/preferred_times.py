"""How far each train is from the times that the problem prefers."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from railweave.timetables.joins import calls_followed
from railweave.v1.problem_pb2 import Problem, Train
from railweave.v1.timetable_pb2 import Path


class Deviation(NamedTuple):
    """An arrival or a departure that has a preferred time."""

    train: str
    station: str
    departs: bool
    preferred_s: int
    time_s: int

    @property
    def late_s(self) -> int:
        """Negative: early."""
        return self.time_s - self.preferred_s


def largest_deviations(problem: Problem, paths: Mapping[str, Path]) -> list[Deviation]:
    """One for each train that runs and has a preferred time, the largest first."""
    each_train = (_deviations(train, paths[train.id]) for train in problem.trains if train.id in paths)
    largest = filter(None, (max(own, key=_size_s, default=None) for own in each_train))
    return sorted(largest, key=_size_s, reverse=True)


def _size_s(deviation: Deviation) -> int:
    return abs(deviation.late_s)


def _deviations(train: Train, path: Path) -> Iterator[Deviation]:
    for call, timed in zip(calls_followed(train, path), path.calls, strict=False):
        if call.station != timed.station:
            return
        if call.HasField("arrival") and call.arrival.HasField("preferred_s"):
            yield Deviation(train.id, call.station, False, call.arrival.preferred_s, timed.arrival_s)
        if call.HasField("departure") and call.departure.HasField("preferred_s"):
            yield Deviation(train.id, call.station, True, call.departure.preferred_s, timed.departure_s)

"""Where in time and space a violation is marked."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from railweave.report.scene import RunningTrain, Scene
from railweave.v1.check_pb2 import Violation

_ABOUT_LINES = "R22", "R23"


class Mark(NamedTuple):
    """A moment at a share of the way from one station to the next. In a station, both are the same."""

    time_s: float
    start: str
    end: str
    share: float = 0.0


def marks_of(scene: Scene) -> list[Mark | None]:
    return [mark_of(scene, violation) for violation in scene.verdict.violations]


def mark_of(scene: Scene, violation: Violation) -> Mark | None:
    """None for one that has no time or no place, such as a train with no path."""
    times, stations = violation.times_s, violation.stations
    if violation.rule in _ABOUT_LINES and not times and violation.trains[0] in scene.train_index:
        # A line is named on a first call, to which no run leads.
        first = scene.trains[scene.train_index[violation.trains[0]]].calls[0]
        return Mark(first.departure_s, first.station, first.station)
    if not times or not stations:
        return None
    if len(stations) == 1:
        # Of two trains on one track, the last time is when the second comes.
        return Mark(times[-1] if len(violation.trains) > 1 else times[0], stations[0], stations[0])
    trains = [scene.trains[scene.train_index[name]] for name in violation.trains if name in scene.train_index]
    period_s = scene.problem.period_s

    def is_named(time_s: int) -> bool:
        """With a period, a violation may give the times of a repetition."""
        return any(not (time_s - named_s) % period_s for named_s in times) if period_s else time_s in times

    found = (max(_runs(train, violation, is_named), default=None) for train in trains)
    runs = [run[1:] for run in found if run]
    if not runs:
        return None
    if len(runs) > 1 and period_s:
        # The first train's nearest repetition is the one that the second meets.
        shift_s = round((sum(runs[1]) - sum(runs[0])) / 2 / period_s) * period_s
        runs[0] = runs[0][0] + shift_s, runs[0][1] + shift_s
    share = _meeting(runs[0], runs[1], is_named) if len(runs) > 1 else 0.5
    at_start_s, at_end_s = runs[-1]
    return Mark(at_start_s + share * (at_end_s - at_start_s), stations[0], stations[1], share)


def _runs(
    train: RunningTrain, violation: Violation, is_named: Callable[[int], bool]
) -> Iterator[tuple[int, int, int]]:
    """For each run on the section: how many of its times are named, and its times at the section's ends."""
    for one, other in pairwise(train.calls):
        at = {one.station: one.departure_s, other.station: other.arrival_s}
        if at.keys() == set(violation.stations):
            named = sum(map(is_named, at.values()))
            yield named, at[violation.stations[0]], at[violation.stations[1]]


def _meeting(one: tuple[int, int], other: tuple[int, int], is_named: Callable[[int], bool]) -> float:
    """Where two runs cross; if they do not, the end of the section at which they are too close."""
    lead_s, final_lead_s = one[0] - other[0], one[1] - other[1]
    if lead_s * final_lead_s < 0:
        return lead_s / (lead_s - final_lead_s)
    return 0.0 if is_named(one[0]) and is_named(other[0]) else 1.0

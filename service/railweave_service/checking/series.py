"""R18: the trains of a series run at their interval, within the tolerance between any two."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from railweave_service.checking.paths import Paths
from railweave_service.checking.report import ARRIVES, DEPARTS, Report
from railweave_service.domain.problem import Series, Train
from railweave_service.domain.timetable import Path

# The number of the train's route, a call's index, and whether it is the departure.
_Event = tuple[int, int, bool]
# Trains along different stations are compared by their first departures only.
_ANY_ROUTE = -1


class _Time(NamedTuple):
    # Less the intervals before its place: in a strict series, the same for all trains.
    phase_s: int
    place: int
    time_s: int


def check_series(series: Iterable[Series], paths: Paths, report: Report) -> None:
    for each in series:
        _check(each, paths, report)


def phases_of(series: Series, paths: Paths) -> Iterator[tuple[str, dict[_Event, _Time]]]:
    """Each of its trains that runs, with the events that are still to come."""
    routes: dict[tuple[str, ...], int] = {}
    for place, name in enumerate(series.trains):
        if name in paths.running:
            train, path = paths.running[name]
            route = routes.setdefault(tuple(call.station for call in path.calls), len(routes))
            events, by_s = _events_to_come(route, train, path), place * series.interval_s
            yield name, {event: _Time(time_s - by_s, place, time_s) for event, time_s in events}


def _check(series: Series, paths: Paths, report: Report) -> None:
    """A train that is out of step is reported once, and those after it are not measured against it."""
    extremes: dict[_Event, tuple[_Time, _Time]] = {}
    for name, times in phases_of(series, paths):
        misses = (
            (event, own, other)
            for event, own in times.items()
            for other in extremes.get(event, ())
            if abs(own.phase_s - other.phase_s) > series.tolerance_s
        )
        if miss := next(misses, None):
            (_, index, departs), own, other = miss
            station = paths.running[series.trains[other.place]][1].calls[index].station
            wording = DEPARTS if departs else ARRIVES
            wording += ", and {train[1]} at {time[1]}; in their series they run {apart_s} apart"
            wording += ", give or take {tolerance_s}." if series.tolerance_s else "."
            where = (series.trains[other.place], name), (station,)
            times_s, apart_s = (other.time_s, own.time_s), (own.place - other.place) * series.interval_s
            missing_s = abs(own.phase_s - other.phase_s) - series.tolerance_s
            report.add(
                "R18", wording, *where, times_s, missing_s, apart_s=apart_s, tolerance_s=series.tolerance_s
            )
            continue
        for event, own in times.items():
            earliest, latest = extremes.get(event, (own, own))
            extremes[event] = min(earliest, own), max(latest, own)


def _events_to_come(route: int, train: Train, path: Path) -> Iterator[tuple[_Event, int]]:
    for index, (call, timed) in enumerate(zip(train.calls, path.calls, strict=True)):
        if index and call.actual_arrival_s is None:
            yield (route, index, False), timed.arrival_s
        if index < len(path.calls) - 1 and call.actual_departure_s is None:
            yield (route if index else _ANY_ROUTE, index, True), timed.departure_s

"""Links between trains: R16 connections, R17 turnarounds, R18 series and R19 couplings."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from railweave_service.checking.lines import NO_LINES, PLAIN, Lines
from railweave_service.checking.movements import TimedTurnaround
from railweave_service.checking.paths import Paths
from railweave_service.checking.report import ARRIVES, DEPARTS, Report
from railweave_service.domain.days import turnarounds_of
from railweave_service.domain.link_calls import (
    Stretch,
    arriving_calls,
    coupled_stretches,
    departing_calls,
    periods_later,
)
from railweave_service.domain.problem import Connection, Coupling, Problem, Series, Train, Turnaround
from railweave_service.domain.timetable import Path

_PURPOSES = {"R16": "a connection", "R17": "its turnaround", "R19": "coupling or parting"}


class Links:
    def __init__(self, problem: Problem, trains: Mapping[str, Train]) -> None:
        self._period_s = problem.period_s or 0
        self._connections = [
            (c, arriving_calls(c, trains[c.from_train])[0], departing_calls(c, trains[c.to_train])[0])
            for c in problem.connections
        ]
        # Once the second train has left, the turnaround is history.
        self._turnarounds = [
            each
            for each in turnarounds_of(problem)
            if trains[each.to_train].calls[0].actual_departure_s is None
        ]
        self.couplings = [
            (
                each,
                coupled_stretches(each, trains[each.host], each.host_call)[0],
                coupled_stretches(each, trains[each.unit], each.unit_call)[0],
            )
            for each in problem.couplings
        ]
        # The rule that makes each call a stop.
        self._stops: dict[tuple[str, int], str] = {}
        for connection, arriving, departing in self._connections:
            self._stops |= {(connection.from_train, arriving): "R16", (connection.to_train, departing): "R16"}
        for turnaround in self._turnarounds:
            last = len(trains[turnaround.from_train].calls) - 1
            self._stops |= {(turnaround.from_train, last): "R17", (turnaround.to_train, 0): "R17"}
        for coupling, of_host, of_unit in self.couplings:
            for name, stretch in ((coupling.host, of_host), (coupling.unit, of_unit)):
                self._stops |= {(name, call): "R19" for call in stretch}

    def check(self, paths: Paths, lines: Mapping[str, Lines], report: Report) -> None:
        self._check_stops(paths, report)
        for connection, arriving, departing in self._connections:
            if connection.from_train in paths.running and connection.to_train in paths.running:
                self._check_wait("R16", connection, arriving, departing, paths, report)
        for each in self._turnarounds:
            if _both_run("R17", each.to_train, each.from_train, "whose set forms it", paths, report):
                self._check_set(each, paths, report)
                self._check_wait("R17", each, -1, 0, paths, report)
        for coupling, of_host, of_unit in self.couplings:
            if _both_run("R19", coupling.unit, coupling.host, "which takes it along", paths, report):
                _check_coupled(coupling, of_host, of_unit, paths, lines, report)

    def turns(self, paths: Paths) -> list[TimedTurnaround]:
        """The turnarounds whose two trains run."""
        return [
            TimedTurnaround(each.from_train, each.to_train, self._periods(each, -1, 0, paths))
            for each in self._turnarounds
            if each.from_train in paths.running and each.to_train in paths.running
        ]

    def _periods(self, link: Connection | Turnaround, arriving: int, departing: int, paths: Paths) -> int:
        first, second = paths.running[link.from_train][1], paths.running[link.to_train][1]
        return periods_later(link, self._period_s, first.calls[arriving], second.calls[departing])

    def _check_stops(self, paths: Paths, report: Report) -> None:
        for (name, index), rule in self._stops.items():
            if running := paths.running.get(name):
                call, timed = running[0].calls[index], running[1].calls[index]
                if not timed.stops and call.actual_arrival_s is None:
                    wording = "{train[0]} passes {station[0]} at {time[0]}, where it must stop for "
                    where = (name,), (call.station,), (timed.arrival_s,)
                    report.add(rule, f"{wording}{_PURPOSES[rule]}.", *where)

    def _check_wait(
        self,
        rule: str,
        link: Connection | Turnaround,
        arriving: int,
        departing: int,
        paths: Paths,
        report: Report,
    ) -> None:
        first, first_path = paths.running[link.from_train]
        second, second_path = paths.running[link.to_train]
        if second.calls[departing].actual_departure_s is not None:
            return
        arrival_s = first_path.calls[arriving].arrival_s
        later_s = self._periods(link, arriving, departing, paths) * self._period_s
        departure_s = second_path.calls[departing].departure_s + later_s
        is_to_come = first.calls[arriving].actual_arrival_s is None
        if departure_s - arrival_s < link.min_wait_s:
            fault, limit_s = "needs at least {limit_s}.", link.min_wait_s
        elif link.max_wait_s is not None and departure_s - arrival_s > link.max_wait_s and is_to_come:
            fault, limit_s = "may take at most {limit_s}.", link.max_wait_s
        else:
            return
        noun = "connection" if isinstance(link, Connection) else "turnaround"
        is_open = link.periods_later is None and self._period_s
        deed = "the next {train[1]} that is late enough departs" if is_open else "{train[1]} departs"
        wording = f"{ARRIVES}, and {deed} at {{time[1]}}; the {noun} {fault}"
        where = (first.id, second.id), (first.calls[arriving].station,), (arrival_s, departure_s)
        report.add(rule, wording, *where, abs(departure_s - arrival_s - limit_s), limit_s=limit_s)

    def _check_set(self, turnaround: Turnaround, paths: Paths, report: Report) -> None:
        names = turnaround.from_train, turnaround.to_train
        first, second = (paths.running[name][1] for name in names)
        ending, starting = first.calls[-1], second.calls[0]
        where = names, (ending.station,)
        if first.formation != second.formation:
            wording = "{train[0]} has formation {one}, and {train[1]} has {other}; they are one set."
            report.add("R17", wording, *where, one=first.formation, other=second.formation)
        if ending.track != starting.track:
            wording = (
                "{train[0]} ends on track {track} of {station[0]}, and {train[1]} starts from track {other}; "
                "the set keeps its track."
            )
            report.add("R17", wording, *where, track=ending.track, other=starting.track)
        taken_s = starting.arrival_s + self._periods(turnaround, -1, 0, paths) * self._period_s
        if taken_s < ending.departure_s:
            wording = (
                "{train[0]} has its set at {station[0]} until {time[0]}, but {train[1]} takes it over "
                "at {time[1]}."
            )
            report.add("R17", wording, *where, (ending.departure_s, taken_s), ending.departure_s - taken_s)


def _both_run(rule: str, dependent: str, needed: str, role: str, paths: Paths, report: Report) -> bool:
    if dependent in paths.running and needed in paths.cancelled:
        report.add(rule, "{train[0]} runs, but {train[1]}, " + role + ", is cancelled.", (dependent, needed))
    return dependent in paths.running and needed in paths.running


def _check_coupled(
    coupling: Coupling,
    of_host: Stretch,
    of_unit: Stretch,
    paths: Paths,
    lines: Mapping[str, Lines],
    report: Report,
) -> None:
    """Reports the first difference only: the others are likely to follow from it."""
    (host, host_path), (unit, unit_path) = paths.running[coupling.host], paths.running[coupling.unit]
    coupled = "; they run coupled."
    for offset, index in enumerate(range(of_host.first, of_host.last + 1)):
        calls = host.calls[index], unit.calls[of_unit.first + offset]
        own, other = host_path.calls[index], unit_path.calls[of_unit.first + offset]
        where = (host.id, unit.id), (own.station,)
        will_arrive = index > of_host.first and all(call.actual_arrival_s is None for call in calls)
        will_depart = index < of_host.last and all(call.actual_departure_s is None for call in calls)
        section = lines.get(host.id, NO_LINES).get(index, PLAIN).name
        other_section = lines.get(unit.id, NO_LINES).get(of_unit.first + offset, PLAIN).name
        if offset and section and other_section and section != other_section:
            wording = "{train[0]} comes to {station[0]} on section {section}, and {train[1]} on {other}"
            report.add("R19", wording + coupled, *where, section=section, other=other_section)
        elif will_arrive and own.arrival_s != other.arrival_s:
            wording = ARRIVES + ", and {train[1]} at {time[1]}" + coupled
            report.add(
                "R19", wording, *where, (own.arrival_s, other.arrival_s), abs(own.arrival_s - other.arrival_s)
            )
        elif will_depart and own.departure_s != other.departure_s:
            wording = DEPARTS + ", and {train[1]} at {time[1]}" + coupled
            report.add(
                "R19",
                wording,
                *where,
                (own.departure_s, other.departure_s),
                abs(own.departure_s - other.departure_s),
            )
        elif will_depart and offset and own.stops != other.stops:
            verbs = ("stops at", "passes") if own.stops else ("passes", "stops")
            wording = f"{{train[0]}} {verbs[0]} {{station[0]}} at {{time[0]}}, and {{train[1]}} {verbs[1]}"
            report.add("R19", wording + coupled, *where, (own.arrival_s,))
        elif own.track != other.track:
            wording = "{train[0]} takes track {track} of {station[0]}, and {train[1]} track {other}" + coupled
            report.add("R19", wording, *where, track=own.track, other=other.track)
        else:
            continue
        return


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

"""The published trains that the changes work on: finds what a change names, and gathers its errors."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import TypeVar

from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.suggestions import Suggester
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.changes import AtCall, Changes, OnSection, ReplanCode, TimePin
from railweave_service.replanning.links import without_released_links
from railweave_service.replanning.trips import Trip

Change = TypeVar("Change", bound=AtCall)


class Situation:
    """`trips` has the published trains that run and are not withdrawn."""

    def __init__(self, problem: Problem, published: Timetable, changes: Changes) -> None:
        problem, faults = without_released_links(problem, changes)
        self.problem, self.changes, self.network = problem, changes, Network(problem)
        self.now_s = (problem.now_s or 0) if changes.now_s is None else changes.now_s
        self.errors: list[Finding] = []
        paths = {path.train: path for path in published.paths}
        self.trips = {t.id: Trip(t, paths[t.id]) for t in problem.trains if not paths[t.id].cancelled}
        self._all_trains, self._suggester = paths.keys(), Suggester(paths)
        if self.now_s < (problem.now_s or 0):
            message = f"The problem's now is {clock(problem.now_s or 0)}. Give that time or a later one."
            self.error(ReplanCode.ALREADY_HAPPENED, "now_s", self.now_s, message)
        for index, fault in faults.items():
            self.error(ReplanCode.NO_SUCH_LINK, f"released_links[{index}]", None, fault)

    def error(self, code: StrEnum, field: str, value: object, message: str) -> None:
        self.errors.append(Finding.of(code, f"changes.{field}", value, message))

    def in_steps(self, seconds: int) -> int:
        """Rounded up."""
        return seconds + -seconds % self.problem.time_step_s

    def end_by(self, end_s: int) -> None:
        """What runs after this time is not known, so no train may move into it."""
        for trip in self.trips.values():
            if trip.published_s[-1] <= end_s:
                trip.not_after_s[len(trip.published_s) - 1] = end_s
            elif trip.delays_s or trip.reported_s:
                message = f"{quoted(trip.train.id)} runs past {clock(end_s)}. Give a later now to reach it."
                self.error(ReplanCode.CONFLICTING_CHANGES, "now_s", self.now_s, message)
            else:
                trip.is_pinned = True

    def trip(self, field: str, train: str) -> Trip | None:
        if train not in self._all_trains:
            message = f"{quoted(train)} is not in the published timetable.{self._suggester.hint(train) or ''}"
            self.error(Code.UNKNOWN_TRAIN, field, train, message)
        elif train not in self.trips:
            message = f"{quoted(train)} does not run: it was cancelled, or is withdrawn."
            self.error(ReplanCode.CONFLICTING_CHANGES, field, train, message)
        return self.trips.get(train)

    def has_section(self, field: str, change: OnSection) -> bool:
        ends, stations = (change.from_station, change.to_station), self.network.stations
        for name, station in zip(("from_station", "to_station"), ends, strict=True):
            if station not in stations:
                message = (
                    f"{quoted(station)} is not in problem.stations.{Suggester(stations).hint(station) or ''}"
                )
                self.error(Code.UNKNOWN_STATION, f"{field}.{name}", station, message)
        if ends not in self.network.sections and stations.keys() >= set(ends):
            message = f"No section joins {quoted(ends[0])} and {quoted(ends[1])}. Name two neighbours."
            self.error(Code.NO_SECTION, f"{field}.to_station", ends[1], message)
        return ends in self.network.sections

    def calls(self, name: str, changes: Sequence[Change]) -> Iterator[tuple[str, Change, Trip, int | None]]:
        """Each change with its field, its train, and its call if it names one."""
        for index, change in enumerate(changes):
            field = f"{name}[{index}]"
            if (trip := self.trip(f"{field}.train", change.train)) is None:
                continue
            route = [call.station for call in trip.train.calls]
            visits = [position for position, station in enumerate(route) if station == change.station]
            where = f"{quoted(change.train)} calls at {quoted(change.station)}"
            if not change.station:
                yield field, change, trip, None
            elif not visits:
                hint = Suggester(route).hint(change.station) or ""
                message = f"{quoted(change.train)} does not call at {quoted(change.station)}.{hint}"
                self.error(Code.NO_SUCH_CALL, f"{field}.station", change.station, message)
            elif (change.visit or 0) > len(visits) or (change.visit is None and len(visits) > 1):
                times = (
                    f"{len(visits)} times. Give a visit from 1 to {len(visits)}." if visits[1:] else "once."
                )
                self.error(Code.NO_SUCH_CALL, f"{field}.visit", change.visit, f"{where} {times}")
            else:
                yield field, change, trip, visits[(change.visit or 1) - 1]

    def set_track(self, field: str, trip: Trip, call: int, track: str) -> None:
        station = self.network.stations[trip.train.calls[call].station]
        if all(listed.id != track for listed in station.tracks):
            message = f"{quoted(station.id)} " + (
                f"has no track {quoted(track)}." if track else "lists no tracks."
            )
            self.error(Code.UNKNOWN_TRACK, f"{field}.track", track, message)
        else:
            trip.tracks[call] = track


def given_times(change: TimePin, call: int) -> dict[int, tuple[str, int]]:
    """By event, with the field's name."""
    times = enumerate((("arrival_s", change.arrival_s), ("departure_s", change.departure_s)), 2 * call)
    return {event: (name, time_s) for event, (name, time_s) in times if time_s is not None}

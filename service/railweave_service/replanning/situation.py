"""The published trains that the changes work on: finds what a change names, and gathers its errors."""

from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import count
from typing import TypeVar

from railweave_service.domain.findings import Code
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Call, Problem, Section, Stop
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.collector import Collector, Ids
from railweave_service.domain.validation.suggestions import Suggester
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.changes import AtCall, Changes, OnSection, TimePin
from railweave_service.replanning.kept_links import without_released_links
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.routing.reach import suitable_tracks

Change = TypeVar("Change", bound=AtCall)


class Situation:
    """
    Attributes:
        trips: The published trains that run and are not withdrawn, as the changes so far have left them.
        published_routes: By train, the id of the alternative that it was published on.
        reshaped: By published train, the field of the last change that took it out or altered its calls.
        without_set: The trips after which their sets form no train as published.
        failed: By train, the event that its failure holds up, and until when.
    """

    def __init__(
        self,
        problem: Problem,
        published: Timetable,
        changes: Changes,
        published_routes: Mapping[str, str],
        idle_trains: Container[str] = (),
    ) -> None:
        problem, faults = without_released_links(problem, published, changes)
        self.problem, self.changes, self.network = problem, changes, Network(problem)
        self.now_s = (problem.now_s or 0) if changes.now_s is None else changes.now_s
        self.found = Collector()
        self._stations = Ids(
            self.found, Code.UNKNOWN_STATION, self.network.stations, "{} is not in problem.stations."
        )
        self.published_routes = published_routes
        self.reshaped: dict[str, str] = {}
        self.without_set: set[str] = set()
        self.idle_trains = idle_trains
        self.failed: dict[str, tuple[int, int]] = {}
        # By published train, the id of its second part.
        self._rests: dict[str, str] = {}
        self._demand_ids = {demand.id for demand in (*problem.demands, *changes.added_demands)}
        paths = {path.train: path for path in published.paths}
        self.trips = {t.id: LiveTrain(t, paths[t.id]) for t in problem.trains if not paths[t.id].cancelled}
        for trip in self.trips.values() if problem.now_s is not None else ():
            trip.take_section_pins()
        self._all_trains, self._suggester = paths.keys(), Suggester(paths)
        if self.now_s < (problem.now_s or 0):
            message = f"The problem's now is {clock(problem.now_s or 0)}. Give that time or a later one."
            self.error(Code.ALREADY_HAPPENED, "now_s", self.now_s, message)
        for index, fault in faults.items():
            self.error(Code.NO_SUCH_LINK, f"released_links[{index}]", None, fault)

    def error(self, code: Code, field: str, value: object, message: str) -> None:
        self.found.error(code, f"changes.{field}", value, message)

    def warn(self, code: Code, field: str, value: object, message: str) -> None:
        self.found.warn(code, f"changes.{field}", value, message)

    def reshape(self, field: str, trip: LiveTrain) -> None:
        """The trip replaces that of its id, or joins the others."""
        trip.is_ordered, self.trips[trip.train.id] = True, trip
        if trip.train.id == trip.source:
            self.reshaped[trip.source] = field
        else:
            self._rests[trip.source] = trip.train.id

    def parts_of(self, train: str) -> list[LiveTrain]:
        """Of a published train: none if it does not run, and two if it is cut in the middle."""
        return [self.trips[name] for name in (train, self._rests.get(train, "")) if name in self.trips]

    def stop_of(self, train: str, call: int, *, departs: bool) -> tuple[LiveTrain, int] | None:
        """Where a published call is now, if the train can still stop there and depart, or arrive."""
        for trip in self.parts_of(train):
            index = trip.was.index(call) if call in trip.was else None
            if index is not None and index != (len(trip.was) - 1) * departs:
                return None if trip.train.calls[index].stop is Stop.NEVER else (trip, index)
        return None

    def tracks_for(self, trip: LiveTrain, calls: Sequence[Call], index: int) -> list[str]:
        """Those that suit the train on this route. A station that lists none has one, with no id."""
        station = self.network.stations[calls[index].station]
        formations = self.network.type_of(trip.train).formations
        length_m = max(
            [trip.train.length_m, *(f.length_m for f in formations if f.id == trip.path.formation)]
        )
        previous = calls[index - 1].station if index else None
        onward = calls[index + 1].station if index + 1 < len(calls) else None
        return suitable_tracks(station, previous, calls[index], onward, length_m) if station.tracks else [""]

    def lacks_track(self, trip: LiveTrain, calls: Sequence[Call]) -> str:
        """The first station ahead on this route at which no track suits the train; empty if there is none."""
        ahead = (index for index in range(len(calls)) if not trip.has_reached(index))
        return next((calls[index].station for index in ahead if not self.tracks_for(trip, calls, index)), "")

    @cached_property
    def served_stations(self) -> set[str]:
        calls = (call for train in self.problem.trains for call in train.calls)
        return {call.station for call in calls if call.stop is Stop.REQUIRED and not call.technical_stop}

    def name_for_leg(self, demand: str, label: str) -> str:
        names = (f"{demand} ({label}{f', {number}' * (number > 1)})" for number in count(1))
        self._demand_ids.add(name := next(name for name in names if name not in self._demand_ids))
        return name

    def in_steps(self, seconds: int) -> int:
        """Rounded up."""
        return seconds + -seconds % self.problem.time_step_s

    def end_by(self, end_s: int) -> None:
        """What runs after this time is not known, so no train may move into it."""
        for trip in self.trips.values():
            if trip.published_s[-1] <= end_s:
                trip.not_after_s[len(trip.published_s) - 1] = end_s
            elif trip.delays_s or trip.reported_s or trip.is_ordered:
                message = f"{quoted(trip.train.id)} runs past {clock(end_s)}. Give a later now to reach it."
                self.error(Code.CONFLICTING_CHANGES, "now_s", self.now_s, message)
            else:
                trip.is_pinned = True

    def trip(self, field: str, train: str) -> LiveTrain | None:
        if train in self.idle_trains:
            self.error(Code.CONFLICTING_CHANGES, field, train, f"{quoted(train)} does not run on that day.")
        elif train not in self._all_trains and train not in self.trips:
            message = f"{quoted(train)} is not in the published timetable.{self._suggester.hint(train) or ''}"
            self.error(Code.UNKNOWN_TRAIN, field, train, message)
        elif train not in self.trips:
            message = f"{quoted(train)} does not run: it was cancelled, or is withdrawn."
            self.error(Code.CONFLICTING_CHANGES, field, train, message)
        return self.trips.get(train)

    def has_station(self, field: str, station: str) -> bool:
        return self._stations.refer(f"changes.{field}", station)

    def sections(self, field: str, change: OnSection) -> Sequence[Section]:
        """Those that a change names; none if it is at fault."""
        ends = change.from_station, change.to_station
        between: Sequence[Section] = self.problem.sections
        if any(ends) or not change.section:
            between = self._between(field, ends)
        named = [section for section in between if change.section in ("", section.id)]
        if between and not named:
            names = [section.id for section in between if section.id]
            name, hint = quoted(change.section), Suggester(names).hint(change.section) or ""
            message = f"{name} is not in problem.sections.{hint}"
            if any(ends):
                choice = " or ".join(map(quoted, names)) or "only a section with no id"
                message = f"No section {name} joins {' and '.join(map(quoted, ends))}. There is {choice}."
            self.error(Code.UNKNOWN_SECTION, f"{field}.section", change.section, message)
        return named

    def _between(self, field: str, ends: tuple[str, str]) -> Sequence[Section]:
        places = f"{field}.from_station", f"{field}.to_station"
        if not all(ends):
            message = "Give the section's two stations, or only its id as section."
            self.error(Code.MISSING_FIELD, places[ends.index("")], None, message)
        elif all(list(map(self.has_station, places, ends))) and ends not in self.network.between:
            message = f"No section joins {quoted(ends[0])} and {quoted(ends[1])}. Name two neighbours."
            self.error(Code.NO_SECTION, places[1], ends[1], message)
        return self.network.between.get(ends, ())

    def calls(
        self, name: str, changes: Sequence[Change]
    ) -> Iterator[tuple[str, Change, LiveTrain, int | None]]:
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

    def has_track(self, field: str, station: str, track: str) -> bool:
        tracks = [listed.id for listed in self.network.stations[station].tracks]
        if track not in tracks:
            fault = f"has no track {quoted(track)}." if track and tracks else "lists no tracks."
            self.error(Code.UNKNOWN_TRACK, f"{field}.track", track, f"{quoted(station)} {fault}")
        return track in tracks

    def set_track(self, field: str, trip: LiveTrain, call: int, track: str) -> None:
        if self.has_track(field, trip.train.calls[call].station, track):
            trip.tracks[call] = track


def given_times(change: TimePin, call: int) -> dict[int, tuple[str, int]]:
    """By event, with the field's name."""
    times = enumerate((("arrival_s", change.arrival_s), ("departure_s", change.departure_s)), 2 * call)
    return {event: (name, time_s) for event, (name, time_s) in times if time_s is not None}

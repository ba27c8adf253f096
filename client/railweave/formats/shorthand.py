"""From a file's tree to a problem, with its defaults, routes and layouts written out."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from railweave.errors import FileError
from railweave.field_paths import path_of, steps_of
from railweave.formats.files import FilePath
from railweave.formats.only_ways import MAX_STEPS, Fork, OnlyWays, TooManyStepsError
from railweave.formats.places import Locator, Origin, nowhere
from railweave.formats.scalars import shown
from railweave.formats.spelling import short_key, spellings
from railweave.formats.station_layouts import Layouts, read_layout
from railweave.formats.tree import NO_VALUE, TreeReader
from railweave.v1.problem_pb2 import STOP_NEVER, Call, Line, Problem, Section, Station, Train

# The keys that a file may have beside the fields of these messages.
EXTRA_KEYS = {
    "Problem": ("defaults", "$schema"),
    "Station": ("layouts",),
    "Train": ("stop_between",),
    "Alternative": ("stop_between",),
    "Line": ("stop_between",),
}

# The keys under `defaults`, and what each applies to.
DEFAULTS = {
    "headway_s": "The departure and arrival headways of sections, unless those have defaults of their own.",
    "departure_headway_s": "For sections that give none.",
    "arrival_headway_s": "For sections that give none.",
    "crossing_headway_s": "For sections with single track or a wrong line that give none.",
    "track_headway_s": "For stations that list tracks and give none.",
    "min_dwell_s": "For stations that give none.",
}

# Twice the calls that a service takes by default.
MAX_FILLED_CALLS = 1_000_000

_DURATION = Station.DESCRIPTOR.fields_by_name["min_dwell_s"]
_STOP = Call.DESCRIPTOR.fields_by_name["stop"]


def build_problem(tree: object, path: FilePath, locator: Locator = nowhere) -> tuple[Problem, Origin]:
    """The problem that a tree in the form of docs/files.md stands for, whatever format it came from.

    A train with a `route` in place of `calls` gets the stations between its stops. The locator is asked for
    paths in the tree, such as `trains[3].route[1].station` or `defaults.headway_s`.

    Raises:
        FileError: With every fault in the tree's form, and its place.
    """
    problem, reader = Problem(), TreeReader(path, locator, extra_keys=EXTRA_KEYS)
    reader.fill(problem, tree, "")
    defaults = _Defaults(tree.get("defaults") if isinstance(tree, dict) else None, reader)
    reader.raise_findings()
    assert isinstance(tree, dict)
    defaults.apply(problem, tree.get("stations") or [])
    laid_out = _lay_out(problem, tree.get("stations") or [], reader)
    routes = RouteFiller(problem, reader, "trains")
    routes.fill_all(problem.trains, tree.get("trains") or [], path, problem.lines, tree.get("lines") or [])

    def as_written(field: str) -> str:
        conflict = path_of("", *steps_of(field)[:4])
        return laid_out.get(conflict) or defaults.used.get(field) or routes.as_written(field)

    return problem, Origin(path, locator, as_written)


def _lay_out(problem: Problem, written: list[dict[str, Any]], reader: TreeReader) -> dict[str, str]:
    """Adds the layouts' conflicts after a station's own. Returns the layout that each came from."""
    given = []
    for index, station in enumerate(written):
        if (entries := station.get("layouts")) is not None:
            listed = reader.items(entries, f"stations[{index}].layouts")
            given += [(index, place, read_layout(entry, place, reader)) for entry, place in listed]
    reader.raise_findings()
    layouts = Layouts(problem.sections if given else (), reader)
    return {
        f"stations[{index}].route_conflicts[{position}]": place
        for index, place, layout in given
        for position in layouts.add(problem.stations[index], layout, place)
    }


class _Defaults:
    """`used` leads from each field that took a default to that default."""

    def __init__(self, tree: object, reader: TreeReader) -> None:
        members = (
            ()
            if tree is None or tree is NO_VALUE
            else reader.members(tree, "defaults", tuple(DEFAULTS), "defaults")
        )
        self._given = {
            name: (reader.scalar(_DURATION, value, place, needs_unit), place)
            for name, value, place, needs_unit in members
        }
        if both := self._given.get("headway_s"):
            self._given = {"departure_headway_s": both, "arrival_headway_s": both} | self._given
        self.used: dict[str, str] = {}

    def apply(self, problem: Problem, written_stations: list[dict[str, Any]]) -> None:
        for index, section in enumerate(problem.sections):
            crossing = ["crossing_headway_s"] * (section.single_track or section.HasField("wrong_line_s"))
            for name in ("departure_headway_s", "arrival_headway_s", *crossing):
                if not section.HasField(name):  # type: ignore[arg-type]
                    self._set(section, name, f"sections[{index}]")
        dwell_keys = spellings("min_dwell_s")
        for index, (station, written) in enumerate(zip(problem.stations, written_stations, strict=True)):
            if station.tracks and not station.HasField("track_headway_s"):
                self._set(station, "track_headway_s", f"stations[{index}]")
            # The message cannot tell a dwell of 0 from none.
            if all(written.get(key) is None for key in dwell_keys):
                self._set(station, "min_dwell_s", f"stations[{index}]")

    def _set(self, message: Section | Station, name: str, place: str) -> None:
        if name in self._given:
            seconds, self.used[f"{place}.{name}"] = self._given[name]
            setattr(message, name, seconds)


class RouteFiller:
    """Stops that no way joins are left as they are: the service says what is missing."""

    def __init__(self, problem: Problem, reader: TreeReader, list_name: str) -> None:
        self._ways = OnlyWays(problem.sections)
        self._reader, self._list_name = reader, list_name
        self._filled = 0
        self._ends = {each.id: {each.from_station, each.to_station} for each in problem.sections if each.id}
        # By the place of each route, the index among its calls of each of its entries.
        self._positions: dict[str, list[int]] = {}

    def fill_all(
        self,
        trains: Sequence[Train],
        written: list[dict[str, Any]],
        path: FilePath,
        lines: Sequence[Line] = (),
        written_lines: Sequence[dict[str, Any]] = (),
    ) -> None:
        try:
            for index, entry in enumerate(written):
                self._fill_train(f"{self._list_name}[{index}]", trains[index], entry)
            for index, entry in enumerate(written_lines):
                self._fill_line(f"lines[{index}]", lines[index], entry)
        except TooManyStepsError:
            limits = f"{MAX_FILLED_CALLS:,} calls or {MAX_STEPS:,} steps of search"
            raise FileError(path, f"filling in the routes passes the limit of {limits}") from None
        self._reader.raise_findings()

    def _fill_train(self, place: str, train: Train, written: dict[str, Any]) -> None:
        others = written.get("alternatives") or []
        stop = self._stop_between(place, STOP_NEVER, written, *others)
        self._fill(place, train.calls, written, stop)
        for index, entry in enumerate(others):
            here = f"{place}.alternatives[{index}]"
            self._fill(here, train.alternatives[index].calls, entry, self._stop_between(here, stop, entry))

    def _fill_line(self, place: str, line: Line, written: dict[str, Any]) -> None:
        exceptions = written.get("exceptions") or []
        stop = self._stop_between(
            place, STOP_NEVER, written, {"route": written.get("back_route")}, *exceptions
        )
        self._fill(place, line.calls, written, stop)
        self._fill(place, line.back_calls, written, stop, "back_route")
        for index, entry in enumerate(exceptions):
            self._fill(f"{place}.exceptions[{index}]", line.exceptions[index].calls, entry, stop)

    def _fill(self, owner: str, given: Any, written: dict[str, Any], stop: Any, key: str = "route") -> None:
        if written.get(key) is None:
            return
        place, named = f"{owner}.{key}", frozenset(call.station for call in given)
        calls: list[Call] = []
        positions = self._positions[place] = []
        for number, call in enumerate(given):
            if calls:
                way = self._way(calls[-1].station, call, named, f"{place}[{number}]")
                calls += (Call(station=station, stop=stop) for station in way)
                if way and (call.sections or call.preferred_section):
                    self._share_sections(calls[-len(way) - 1 :], call)
            positions.append(len(calls))
            calls.append(call)
        if len(calls) > len(positions):
            del given[:]
            given.extend(calls)

    def _share_sections(self, before: Sequence[Call], call: Call) -> None:
        """An entry of a route names sections for its whole way. Each goes to the run that it is for."""
        runs = {frozenset((start.station, end.station)): end for start, end in pairwise(before)}

        def run_on(section: str) -> Call:
            return runs.get(frozenset(self._ends.get(section, ())), call)

        allowed, preferred = list(call.sections), call.preferred_section
        del call.sections[:]
        call.preferred_section = ""
        for section in allowed:
            run_on(section).sections.append(section)
        run_on(preferred).preferred_section = preferred

    def as_written(self, field: str) -> str:
        """A call that was filled in counts as the entry of the route that it leads to."""
        steps = steps_of(field)
        at = next((at for at, step in enumerate(steps) if step in ("calls", "back_calls")), 0)
        if not at:
            return field
        among = self._list_name if steps[0] in ("trains", "added_trains") else steps[0]
        route = path_of("", among, *steps[1:at], short_key(str(steps[at])))
        if (positions := self._positions.get(route)) is None:
            return field
        match steps[at + 1 :]:
            case [int(call), *rest]:
                number = bisect_left(positions, call)
                is_shared = (
                    number and rest[:-1] == ["sections"] and positions[number] - positions[number - 1] > 1
                )
                if is_shared:
                    # Their positions are no longer those that were written.
                    return path_of(route, number, "sections")
                return path_of(route, number, *(rest if call in positions else ()))
        return route

    def _stop_between(self, owner: str, default: Any, written: dict[str, Any], *heirs: dict[str, Any]) -> Any:
        word, place = written.get("stop_between", written.get("stopBetween")), f"{owner}.stop_between"
        if word is None:
            return default
        if all(each.get("route") is None for each in (written, *heirs)):
            self._reader.report("UNKNOWN_FIELD", place, "applies only to a train with a route")
        return self._reader.scalar(_STOP, word, place)

    def _way(self, start: str, call: Call, named: frozenset[str], place: str) -> list[str]:
        way = self._ways.between(start, call.station, named)
        if isinstance(way, Fork):
            message = (
                f"more than one way leads from {shown(start)} to {shown(call.station)}: after "
                f"{shown(way.station)} comes {shown(way.first)} or {shown(way.second)}; "
                "name more of the stations, with stop: never where the train passes"
            )
            self._reader.report("AMBIGUOUS_ROUTE", place, message, call.station)
            return []
        if way and call.HasField("running"):
            message = (
                f"is the time over one section, but {shown(way[-1])} lies between {shown(start)} and "
                f"{shown(call.station)}; name each station, or take the times from a train type"
            )
            self._reader.report("AMBIGUOUS_ROUTE", f"{place}.running", message)
        self._filled += len(way)
        if self._filled > MAX_FILLED_CALLS:
            raise TooManyStepsError
        return way

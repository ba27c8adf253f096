"""From a file's tree to a problem, with the defaults applied and the routes filled in."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.places import Locator, Origin, nowhere
from railweave.formats.scalars import shown
from railweave.formats.spelling import spellings
from railweave.formats.tree import NO_VALUE, TreeReader
from railweave.formats.ways import MAX_STEPS, Fork, TooManyStepsError, Ways
from railweave.v1.problem_pb2 import STOP_NEVER, Call, Problem, Section, Station, Train

# The keys that a file may have beside the fields of these messages.
EXTRA_KEYS = {"Problem": ("defaults", "$schema"), "Train": ("stop_between",)}

# The keys under `defaults`, and what each applies to.
DEFAULTS = {
    "headway_s": "The departure and arrival headways of sections, unless those have defaults of their own.",
    "departure_headway_s": "For sections that give none.",
    "arrival_headway_s": "For sections that give none.",
    "crossing_headway_s": "For single-track sections that give none.",
    "track_headway_s": "For stations that list tracks and give none.",
    "min_dwell_s": "For stations that give none.",
}

# Twice the calls that a service takes by default.
MAX_FILLED_CALLS = 1_000_000

_DURATION = Station.DESCRIPTOR.fields_by_name["min_dwell_s"]
_STOP = Call.DESCRIPTOR.fields_by_name["stop"]
_CALL_FIELD = re.compile(r"(?:added_)?trains\[([0-9]+)\]\.calls(?:\[([0-9]+)\])?(.*)")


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
    routes = Routes(problem, reader, "trains")
    routes.fill_all(problem.trains, tree.get("trains") or [], path)
    return problem, Origin(path, locator, lambda field: defaults.used.get(field) or routes.as_written(field))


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
            crossing = ["crossing_headway_s"] if section.single_track else []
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


class Routes:
    """Stops that no way joins are left as they are: the service says what is missing."""

    def __init__(self, problem: Problem, reader: TreeReader, list_name: str) -> None:
        self._ways = Ways(problem.sections)
        self._reader, self._list_name = reader, list_name
        self._filled = 0
        # For each train with a route, the index among its calls of each entry of the route.
        self._positions: dict[int, list[int]] = {}

    def fill_all(self, trains: Sequence[Train], written: list[dict[str, Any]], path: FilePath) -> None:
        try:
            for index, entry in enumerate(written):
                self._fill(index, trains[index], entry)
        except TooManyStepsError:
            limits = f"{MAX_FILLED_CALLS:,} calls or {MAX_STEPS:,} steps of search"
            raise FileError(path, f"filling in the routes passes the limit of {limits}") from None
        self._reader.raise_findings()

    def _fill(self, index: int, train: Train, written: dict[str, Any]) -> None:
        place = f"{self._list_name}[{index}]"
        stop = self._stop_between(written, f"{place}.stop_between")
        if written.get("route") is None:
            return
        named = frozenset(call.station for call in train.calls)
        calls: list[Call] = []
        positions = self._positions[index] = []
        for number, call in enumerate(train.calls):
            if calls:
                way = self._way(calls[-1].station, call, named, f"{place}.route[{number}]")
                calls += (Call(station=station, stop=stop) for station in way)
            positions.append(len(calls))
            calls.append(call)
        if len(calls) > len(positions):
            del train.calls[:]
            train.calls.extend(calls)

    def as_written(self, field: str) -> str:
        """A call that was filled in counts as the entry of the route that it leads to."""
        match = _CALL_FIELD.fullmatch(field)
        if not match or (positions := self._positions.get(int(match[1]))) is None:
            return field
        route = f"{self._list_name}[{match[1]}].route"
        if match[2] is None:
            return route
        number = bisect_left(positions, int(match[2]))
        return f"{route}[{number}]" + (match[3] if int(match[2]) in positions else "")

    def _stop_between(self, written: dict[str, Any], place: str) -> Any:
        word = written.get("stop_between", written.get("stopBetween"))
        if word is None:
            return STOP_NEVER
        if written.get("route") is None:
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

"""A timetable from its sheets. Whether it keeps the rules, the service decides."""

from collections.abc import Sequence
from pathlib import Path as File

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.places import Origin
from railweave.formats.scalars import shown
from railweave.formats.tables.columns import Table, is_note
from railweave.formats.tables.grid import Sheet
from railweave.formats.tables.problem_layout import PROBLEM_TABLES
from railweave.formats.tables.records import (
    Faults,
    Ids,
    Places,
    Record,
    header_row,
    read_records,
    resolve_ids,
)
from railweave.formats.tables.sources import (
    companion,
    find_companion,
    find_sheet,
    is_csv,
    read_files,
    read_sheets,
    sheet_name,
)
from railweave.formats.tables.timetable_columns import CellNames, ColumnSheet
from railweave.formats.tables.timetable_joining import records_of
from railweave.formats.tables.timetable_layout import LOADS, PASSES, TIMETABLE, TIMETABLE_TABLES
from railweave.formats.times import wraps_at_midnight
from railweave.lines import expand
from railweave.timetables.joins import calls_followed
from railweave.v1.problem_pb2 import STOP_NEVER, STOP_OPTIONAL, Call, Problem
from railweave.v1.timetable_pb2 import Path, Timetable

_TIMES = ("arrival_s", "departure_s")


def load_timetable(path: FilePath, problem: Problem) -> tuple[Timetable, Origin]:
    """The timetable in a workbook, a CSV file or a folder of them, and the cells that it came from."""
    faults = Faults(path)
    problem = expand(problem)
    builder, names = _Builder(problem, faults), CellNames(problem)
    sheets = _sheets(path, names)
    loads_sheet = find_sheet(path, sheets, LOADS)
    others = [sheet for sheet in sheets if sheet is not loads_sheet]
    printed = [ColumnSheet(sheet, names, faults) for sheet in others]
    if not any(map(_has_row_for_each_call, others)) and any(s.tables or s.names_trains for s in printed):
        if not any(sheet.tables for sheet in printed):
            raise FileError(path, "has a row of trains, but no column below it with the problem's stations")
        for sheet in (sheet for sheet, read in zip(others, printed, strict=True) if not read.tables):
            faults.warn(sheet.place, "is not read, since it has no trains above stations")
        calls = records_of((column for sheet in printed for column in sheet.columns()), problem, faults)
    else:
        calls = builder.records(find_sheet(path, sheets, TIMETABLE) or _only_other(path, sheets), TIMETABLE)
    loads = builder.records(loads_sheet, LOADS)
    faults.raise_findings()
    builder.find_alternatives(calls)
    for record in calls:
        builder.add_call(record)
    faults.raise_findings()
    for record in loads:
        builder.add_load(record)
    faults.raise_findings()
    if loads_sheet is None and problem.demands:
        name = companion(path, LOADS).name if is_csv(path) else sheet_name(path, LOADS)
        faults.warn("", f"there is no {name}, so the trains carry nothing")
    return builder.timetable, Origin(path, builder.places)


def _sheets(path: FilePath, names: CellNames) -> list[Sheet]:
    tables = (TIMETABLE, LOADS)
    if is_csv(path):
        files = {TIMETABLE.title: File(path)}
        if loads := find_companion(path, LOADS):
            files[LOADS.title] = loads
        return read_files(path, files, (*tables, names.as_table()))
    sheets = read_sheets(path, tables, _choose)
    # With a column for each train, the other direction may be on a sheet of another name.
    named = find_sheet(path, sheets, TIMETABLE)
    return read_sheets(path, tables, _possible) if named and not _has_row_for_each_call(named) else sheets


def _choose(names: Sequence[str]) -> list[str]:
    if any(map(TIMETABLE.is_named, names)):
        return [name for name in names if TIMETABLE.is_named(name) or LOADS.is_named(name)]
    return _possible(names)


def _possible(names: Sequence[str]) -> list[str]:
    others = [table for table in (*PROBLEM_TABLES, *TIMETABLE_TABLES) if table not in (TIMETABLE, LOADS)]
    return [name for name in names if not is_note(name) and not any(table.is_named(name) for table in others)]


def _has_row_for_each_call(sheet: Sheet) -> bool:
    cells = sheet.rows.get(header_row(sheet, TIMETABLE) or 0, {}).values()
    keys = {heading.column.key for cell in cells if (heading := TIMETABLE.heading(cell))}
    return {"train", "station"} <= keys and not keys.isdisjoint(_TIMES)


def _only_other(path: FilePath, sheets: list[Sheet]) -> Sheet:
    """A timetable of the user's own making may be on a sheet of any name."""
    fitting = [sheet for sheet in sheets if not LOADS.is_named(sheet.name) and header_row(sheet, TIMETABLE)]
    if len(fitting) == 1:
        return fitting[0]
    name = sheet_name(path, TIMETABLE)
    if fitting:
        raise FileError(
            path, f"has no {name}, and both {fitting[0].place} and {fitting[1].place} could be it"
        )
    forms = "train, station, arrival and departure, and none with the problem's trains above its stations"
    raise FileError(path, f"holds no timetable: there is no {name} with {forms}")


class _Builder:
    def __init__(self, problem: Problem, faults: Faults) -> None:
        self.timetable = Timetable()
        self.places = Places()
        self._faults = faults
        self._trains = {train.id: train for train in problem.trains}
        self._demands = {demand.id: demand for demand in problem.demands}
        self._stations = {station.id: station for station in problem.stations}
        self._formations = {kind.id: [each.id for each in kind.formations] for kind in problem.train_types}
        self._ids = {
            "stations": Ids((station.id, station.name) for station in problem.stations),
            "trains": Ids((train, "") for train in self._trains),
            "sections": Ids((section.id, "") for section in problem.sections),
            "demands": Ids((demand, "") for demand in self._demands),
        }
        self._formation_ids = {
            kind: Ids((each, "") for each in ids) for kind, ids in self._formations.items()
        }
        self._track_ids = {
            station.id: Ids((track.id, "") for track in station.tracks) for station in problem.stations
        }
        self._indices: dict[str, int] = {}
        self._alternatives: dict[str, str] = {}
        self._off_route: set[str] = set()
        # For a train and a column that is about the whole train, the first row that fills it.
        self._first: dict[tuple[str, str], Record] = {}

    def records(self, sheet: Sheet | None, table: Table) -> list[Record]:
        records = read_records(sheet, table, self._faults, strict=False) if sheet else []
        resolve_ids(records, table, self._ids)
        return records

    def find_alternatives(self, records: list[Record]) -> None:
        """Any of a train's rows may name it. In a sheet with no such column, the stations may tell."""
        rows_of: dict[str, list[Record]] = {}
        for record in records:
            rows_of.setdefault(record.values["train"], []).append(record)
        for name, rows in rows_of.items():
            alternatives = self._trains[name].alternatives if name in self._trains else ()
            ids = Ids((each.id, "") for each in alternatives)
            for values in (row.values for row in rows if "alternative" in row.values):
                values["alternative"] = ids.meant_by(values["alternative"])
                self._alternatives.setdefault(name, values["alternative"])
            if not alternatives or rows[0].position("alternative"):
                continue
            stations = [row.values["station"] for row in rows if "station" in row.values]
            routes = [("", self._trains[name].calls), *((each.id, each.calls) for each in alternatives)]
            fitting = [route for route, calls in routes if [call.station for call in calls] == stations]
            if len(fitting) > 1 and fitting[0]:
                choices = " or ".join(map(shown, fitting[:10]))
                message = f"{shown(name)} may be on {choices}; say which under the heading alternative"
                self._faults.report("AMBIGUOUS_VALUE", rows[0].at("train"), message)
            self._alternatives[name] = fitting[0] if fitting else ""

    def add_call(self, record: Record) -> None:
        values, path = record.values, self._path(record)
        if "station" not in values:
            if any(key in values for key in (*_TIMES, "stops", "track", "section", "wrong_line")):
                self._faults.report("MISSING_VALUE", record.at("station"), "is empty, and is needed")
            return
        times = [values[key] for key in _TIMES if values.get(key, PASSES) != PASSES]
        if not times:
            if not path.cancelled:
                self._faults.report("MISSING_VALUE", record.at("departure_s"), "the call has no time")
            return
        self._check_order(record, path)
        self._compare_route(record, path)
        station, track = values["station"], values.get("track", "")
        self.places.records[f"paths[{self._indices[path.train]}].calls[{len(path.calls)}]"] = record
        stops = self._stops(record, path, is_instant=times[0] == times[-1])
        track = self._track_ids[station].meant_by(track) if station in self._track_ids else track
        call = path.calls.add(station=station, arrival_s=times[0], departure_s=times[-1], stops=stops)
        call.track, call.section, call.wrong_line = (
            track,
            values.get("section", ""),
            values.get("wrong_line", False),
        )

    def _calls(self, path: Path) -> Sequence[Call]:
        return calls_followed(self._trains[path.train], path) if path.train in self._trains else ()

    def _path(self, record: Record) -> Path:
        values, train = record.values, record.values["train"]
        kind = self._trains[train].type if train in self._trains else None
        if train not in self._indices:
            self._indices[train] = len(self.timetable.paths)
            self.places.records[f"paths[{self._indices[train]}]"] = record
            self.timetable.paths.add(train=train, alternative=self._alternatives.get(train, ""))
        path = self.timetable.paths[self._indices[train]]
        if kind in self._formations:
            if "formation" in values:
                values["formation"] = self._formation_ids[kind].meant_by(values["formation"])
            elif (
                not record.position("formation") and "station" in values and len(self._formations[kind]) == 1
            ):
                path.formation = "" if values.get("cancelled", path.cancelled) else self._formations[kind][0]
        for key in ("formation", "cancelled", "alternative"):
            if key in values:
                first = self._first.setdefault((train, key), record)
                if first.values[key] != values[key]:
                    message = f"row {first.row} says otherwise, and it holds for the whole train"
                    self._faults.report("AMBIGUOUS_VALUE", record.at(key), message)
                setattr(path, key, values[key])
        return path

    def _check_order(self, record: Record, path: Path) -> None:
        before = path.calls[-1].departure_s if path.calls else 0
        for key in _TIMES:
            if isinstance(time_s := record.values.get(key), int):
                if doubt := wraps_at_midnight(before, time_s):
                    self._faults.report("AMBIGUOUS_VALUE", record.at(key), doubt)
                before = time_s

    def _compare_route(self, record: Record, path: Path) -> None:
        """The service tells that a path leaves its train's route, but cannot tell the row."""
        station, index = record.values["station"], len(path.calls)
        calls = self._calls(path)
        if path.train in self._off_route or index >= len(calls) or calls[index].station == station:
            return
        self._off_route.add(path.train)
        message = f"the problem has {shown(calls[index].station)} here on the way of {shown(path.train)}"
        is_further_on = any(call.station == station for call in calls[index:])
        advice = "; a station that the train passes needs a row too" if is_further_on else ""
        self._faults.warn(record.at("station"), f"{message}, not {shown(station)}{advice}")

    def _stops(self, record: Record, path: Path, *, is_instant: bool) -> bool:
        """Where the row does not say, a train stops if it stands, or else as the problem has it."""
        values, index = record.values, len(path.calls)
        if PASSES in (values.get(key) for key in _TIMES):
            if values.get("stops"):
                self._faults.report("AMBIGUOUS_VALUE", record.at("stops"), "the row also says that it passes")
            return False
        if "stops" in values:
            return bool(values["stops"])
        calls = self._calls(path)
        if not is_instant or index >= len(calls) or calls[index].station != values["station"]:
            return True
        call = calls[index]
        if call.stop != STOP_OPTIONAL:
            return bool(call.stop != STOP_NEVER)
        station = self._stations.get(call.station) if 0 < index < len(calls) - 1 else None
        if not (call.min_dwell_s if call.HasField("min_dwell_s") else station and station.min_dwell_s):
            message = "the train may pass here or stop for no time; write yes or no under the heading stops"
            self._faults.report("AMBIGUOUS_VALUE", record.at("stops"), message)
        return False

    def add_load(self, record: Record) -> None:
        values = record.values
        demand = self._demands.get(values["demand"])
        self.places.records[f"loads[{len(self.timetable.loads)}]"] = record
        self.timetable.loads.add(
            demand=values["demand"],
            train=values["train"],
            amount=values["amount"],
            board_call=self._call_index(record, "from", demand.origin if demand else None),
            alight_call=self._call_index(record, "to", demand.destination if demand else None),
            journey=values.get("journey", ""),
            periods_later=values.get("periods_later"),
        )

    def _call_index(self, record: Record, end: str, default: str | None) -> int:
        values, train, number_key = record.values, record.values["train"], f"{end} call"
        calls = self.timetable.paths[self._indices[train]].calls if train in self._indices else ()
        station, number = values.get(end, default), values.get(number_key)
        numbers = [index for index, call in enumerate(calls) if call.station == station]
        if number is not None and (end not in values or number in numbers):
            return int(number)
        if number is None and len(numbers) == 1:
            return numbers[0]
        if numbers:
            message = f"{shown(station)} is call {' or '.join(map(str, numbers[:10]))} of {shown(train)}"
            self._faults.report("AMBIGUOUS_VALUE", record.at(number_key), f"{message}; write that here")
        elif station is None:
            self._faults.report("UNKNOWN_ID", record.at("demand"), "the problem has no such demand")
        else:
            message = f"the timetable has no call of {shown(train)} at {shown(station)}"
            self._faults.report("UNKNOWN_ID", record.at(end if calls else "train"), message)
        return 0

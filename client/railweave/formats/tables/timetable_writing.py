"""A timetable as sheets: its calls and loads, and two views of them."""

from collections.abc import Iterator
from pathlib import Path as File
from typing import Any, NamedTuple

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.tables.page_writing import is_folder, write_csv_files, write_pages
from railweave.formats.tables.pages import Page, page_of
from railweave.formats.tables.sources import companion
from railweave.formats.tables.timetable_layout import LOADS, TIMETABLE_TABLES
from railweave.lines import expand
from railweave.timetables.joins import holds
from railweave.v1.problem_pb2 import DEMAND_KIND_FREIGHT, Problem
from railweave.v1.timetable_pb2 import Load, Path, TimedCall, Timetable

Rows = Iterator[tuple[Any, ...]]


def timetable_files(path: FilePath) -> list[File]:
    """The files that `write_timetable` may write: a workbook, or one for each table."""
    suffix = _suffix(path)
    if suffix == ".csv":
        return [File(path), *(companion(path, table) for table in TIMETABLE_TABLES[1:])]
    return [File(path)] if suffix else [File(path, table.file_name) for table in TIMETABLE_TABLES]


def write_timetable(problem: Problem, timetable: Timetable, path: FilePath) -> list[File]:
    """As a workbook (.xlsx), a CSV file with others beside it (.csv), or a folder. Returns the files."""
    rows = _Rows(expand(problem), timetable)
    contents = rows.calls(), rows.loads(), rows.track_occupation(), rows.freight_manifest()
    pages = list(map(page_of, TIMETABLE_TABLES, contents))
    if _suffix(path) != ".csv":
        return write_pages(path, pages)
    return write_csv_files(path, dict(zip(timetable_files(path), pages, strict=True)))


def loads_page(problem: Problem, timetable: Timetable) -> Page:
    """For a timetable in another form, which is not whole without it."""
    return page_of(LOADS, _Rows(problem, timetable).loads())


def _suffix(path: FilePath) -> str:
    suffix = "" if is_folder(path) else File(path).suffix.lower()
    if suffix not in ("", ".xlsx", ".csv"):
        raise FileError(path, "must end in .xlsx or .csv, or in / for a folder of CSV files")
    return suffix


class _Stay(NamedTuple):
    """When a call keeps its track. With a period, this is the repetition that starts in the first."""

    start_s: int
    end_s: int
    train: str
    call: TimedCall


class _Rows:
    """Nothing here assumes that the timetable is valid, or even for this problem."""

    def __init__(self, problem: Problem, timetable: Timetable) -> None:
        self._timetable = timetable
        self._period_s, self._holds = problem.period_s, holds(problem, timetable)
        self._names = {station.id: station.name or None for station in problem.stations}
        self._kinds = {demand.id: demand.kind for demand in problem.demands}
        self._paths = {path.train: path for path in timetable.paths}
        self._types = {train.id: train.type for train in problem.trains}
        self._capacities = {
            (kind.id, formation.id): formation.freight_units
            for kind in problem.train_types
            for formation in kind.formations
        }

    def calls(self) -> Rows:
        for path in self._timetable.paths:
            about = path.formation or None, path.cancelled or None
            alternative = path.alternative or None
            if not path.calls:
                yield path.train, *[None] * 6, *about, None, None, alternative
            for call in path.calls:
                way = call.section or None, call.wrong_line or None, alternative
                yield path.train, *self._visit(call), call.stops, call.track or None, *about, *way

    def _visit(self, call: TimedCall) -> tuple[Any, ...]:
        return call.station, self._names.get(call.station), call.arrival_s, call.departure_s

    def loads(self) -> Rows:
        for load in self._timetable.loads:
            origin, departure, first = self._end(load, load.board_call, "departure_s")
            destination, arrival, last = self._end(load, load.alight_call, "arrival_s")
            ride = load.train, origin, departure, destination, arrival
            yield (
                load.demand,
                self._kinds.get(load.demand),
                load.amount,
                *ride,
                load.journey or None,
                first,
                last,
                load.periods_later if load.HasField("periods_later") else None,
            )

    def _end(self, load: Load, index: int, time: str) -> tuple[str | None, int | None, int | None]:
        """The station, the time, and the call's number if the station does not tell it."""
        calls = self._paths.get(load.train, Path()).calls
        if not 0 <= index < len(calls):
            return None, None, index
        station = calls[index].station
        is_repeated = sum(call.station == station for call in calls) > 1
        time_s = getattr(calls[index], time) + load.periods_later * self._period_s
        return station, time_s, index if is_repeated else None

    def track_occupation(self) -> Rows:
        order = {station: index for index, station in enumerate(self._names)}
        stays: dict[tuple[str, str], list[_Stay]] = {}
        for path in self._timetable.paths:
            for index, call in enumerate(path.calls):
                if call.track:
                    stays.setdefault((call.station, call.track), []).append(self._stay(path, index))
        # By length first, so that track 10 comes after track 2.
        for station, track in sorted(stays, key=lambda key: (order.get(key[0], -1), len(key[1]), key[1])):
            here = sorted(stays[station, track], key=lambda stay: stay.start_s)
            freed = max(stay.end_s for stay in here) - self._period_s if self._period_s else None
            for start_s, end_s, train, call in here:
                free = None if freed is None else max(0, start_s - freed)
                times = call.arrival_s, call.departure_s
                yield station, self._names.get(station), track, train, *times, call.stops, free
                freed = max(end_s, freed or 0)

    def _stay(self, path: Path, index: int) -> _Stay:
        call = path.calls[index]
        hold = self._holds.get(path.train) if index == len(path.calls) - 1 else None
        start_s = call.arrival_s % self._period_s if self._period_s else call.arrival_s
        end_s = max(call.departure_s, hold.departure_s) if hold else call.departure_s
        return _Stay(start_s, start_s + end_s - call.arrival_s, path.train, call)

    def freight_manifest(self) -> Rows:
        by_train: dict[str, list[Load]] = {}
        for load in self._timetable.loads:
            if self._kinds.get(load.demand) == DEMAND_KIND_FREIGHT:
                by_train.setdefault(load.train, []).append(load)
        for path in self._timetable.paths:
            yield from self._handling(path, by_train.get(path.train, []))

    def _handling(self, path: Path, loads: list[Load]) -> Rows:
        capacity = self._capacities.get((self._types.get(path.train, ""), path.formation))
        # At each call, unloading comes first.
        moves = [(load.alight_call, False, load) for load in loads]
        moves += [(load.board_call, True, load) for load in loads]
        on_board = 0
        for index, boards, load in sorted(moves, key=lambda move: move[:2]):
            if 0 <= index < len(path.calls):
                on_board += load.amount if boards else -load.amount
                amounts = (None, load.amount) if boards else (load.amount, None)
                visit = self._visit(path.calls[index])
                yield path.train, path.formation or None, *visit, load.demand, *amounts, on_board, capacity

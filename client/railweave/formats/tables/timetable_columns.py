"""Reads a sheet with a column for each train and the stations down the side, as railways print it.

People lay such a sheet out in many ways, so it is found by the problem's own trains and stations.
"""

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from railweave.formats.csv_text import HEADER_ROWS
from railweave.formats.scalars import BadValueError, nearest, shown
from railweave.formats.tables.columns import Heading, Table
from railweave.formats.tables.grid import Cell, Sheet, Time, folded
from railweave.formats.tables.printed_times import PrintedTime, Style, style_of, times_in
from railweave.formats.tables.records import Faults, Ids
from railweave.formats.tables.text import from_cell
from railweave.formats.tables.timetable_layout import TIMETABLE
from railweave.formats.tables.values import read_value
from railweave.formats.times import HOUR_S
from railweave.v1.problem_pb2 import Problem
from railweave.wording import DAY_S, station_names, train_name

ARRIVAL, DEPARTURE = "arrival_s", "departure_s"
HALF_DAY_S = DAY_S // 2

_OF_CALL = {
    ARRIVAL: ("a", "arr", "arrival", "arrive", "arrives", "an", "到", "到达"),
    DEPARTURE: ("d", "dep", "departure", "depart", "departs", "ab", "开", "发", "出发"),
    "track": ("track", "platform", "plat", "pl", "gleis", "股道"),
    "section": ("section",),
    "wrong_line": ("wrongline",),
}
_OF_TRAIN = {
    "formation": ("formation",),
    "alternative": ("alternative",),
    "cancelled": ("cancelled", "canceled"),
}
_OTHERS = {
    "train": ("train", "trains", "trainno", "trainnumber", "trainid", "station", "stations"),
    "about": ("line", "type", "days", "from", "to", "passedby", "coupledto"),
    "note": ("note", "notes"),
}
_LABELS = {word: key for key, words in (_OF_CALL | _OF_TRAIN | _OTHERS).items() for word in words}
_DISTANCES = ("km", "kms", "kilometres", "kilometers", "mi", "miles", "distance", "distancekm")
_COLUMNS = {column.key: Heading(column) for column in TIMETABLE.columns}

_PASSES = re.compile(r"[|¦│┃‖↓↑]+|pass(es)?", re.IGNORECASE)
_NOT_THERE = re.compile(r"[-\u2013\u2014.…·<>⋮~→←\s]+")
_ZERO = re.compile(r"0(?:[.,]0+)?")
_HALF_OF_DAY = re.compile(r"([ap])\.?\s?m\.?", re.IGNORECASE)
_NAME_AND_LABEL = re.compile(r"(.+?)[\s,.(]+(\w+)\.?\)?", re.DOTALL)
# Not a spreadsheet's error, such as #N/A.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
_MOST_CELLS = 1_000_000


@dataclass
class ColumnEntry:
    """What a train's column has at one station.

    Attributes:
        times: From top to bottom, each with its row's label, if it has one.
        values: The track and so on, by their fields.
        has_both_rows: Whether the station has a row for arrivals and one for departures.
    """

    station: str
    sheet: Sheet
    row: int
    column: int
    times: list[tuple[str, int]] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    passes: bool = False
    has_both_rows: bool = False

    @property
    def place(self) -> str:
        return self.sheet.at(self.row, self.column)


@dataclass
class TrainColumn:
    """
    Attributes:
        train: Its id. In an hourly pattern, it may be that of its line.
        entries: One for each station of the table, from top to bottom.
        values: What holds for the whole train, such as its formation.
        follows_evening: Whether its times start again from 0:00, after later ones to its left.
        has_hours: False if its times are minutes past the hour.
        half_day_s: Under am or pm, the start of the half of the day in which it begins.
    """

    train: str
    sheet: Sheet
    row: int
    column: int
    entries: list[ColumnEntry] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    follows_evening: bool = False
    has_hours: bool = True
    half_day_s: int | None = None

    def of_day(self, time_s: int) -> int:
        """A time in the half of the day in which it begins."""
        return time_s if self.half_day_s is None else time_s % HALF_DAY_S + self.half_day_s


class _Stub(NamedTuple):
    """What a row is about, as seen from one train's column."""

    station: str
    label: str


class CellNames:
    """The trains and the stations that cells stand for."""

    def __init__(self, problem: Problem) -> None:
        self.trains = {train.id for train in problem.trains}
        self.is_hourly = problem.period_s > 0 and not HOUR_S % problem.period_s
        self._lines = {train.line for train in problem.trains if train.line and self.is_hourly}
        self._line_ids = Ids((line, "") for line in self._lines)
        self.stations = station_names(problem)
        self._station_ids = Ids(self.stations.items())
        self._train_ids = Ids(
            (train.id, name)
            for train in problem.trains
            for name in (
                train_name(train.id, train.line),
                f"{train.type} {train.id}",
                re.sub(r"(?<=[A-Za-z])(?=[0-9])", " ", train.id),
                train.id.replace(" ", ""),
            )
        )

    def train(self, cell: Cell | None) -> str:
        return found if (found := self._train_ids.meant_by(_text(cell))) in self.trains else ""

    def heading(self, cell: Cell | None) -> str:
        """A train or, in an hourly pattern, a line."""
        line = self._line_ids.meant_by(_text(cell))
        return self.train(cell) or (line if line in self._lines else "")

    def station(self, cell: Cell | None) -> _Stub:
        """With the label that may follow its name, as in `Holm dep.`"""
        if (found := self._station_ids.meant_by(text := _text(cell))) in self.stations:
            return _Stub(found, "")
        if (parts := _NAME_AND_LABEL.fullmatch(text[:200])) and (label := _label(parts[2])) in _OF_CALL:
            found = self._station_ids.meant_by(parts[1])
            return _Stub(found, label) if found in self.stations else _Stub("", "")
        return _Stub("", "")

    def as_table(self) -> Table:
        """Has them all as headings, by which a CSV file's separator is found."""
        names = (*self.trains, *self._lines, *self.stations.values())
        return Table("", "", (replace(_COLUMNS["train"].column, also=names),))


class ColumnSheet:
    def __init__(self, sheet: Sheet, names: CellNames, faults: Faults) -> None:
        self._sheet, self._names, self._faults = sheet, names, faults
        # The cells that should name a station, each with what is wrong.
        self._unnamed: dict[tuple[int, int], str] = {}
        self._rows = {
            row: cells for row, cells in sorted(sheet.rows.items()) if not _is_comment(cells, names)
        }

    @cached_property
    def _side(self) -> int:
        """The column that names the most stations."""
        found = self._stations_in(list(self._rows))
        return max(sorted(found), key=found.__getitem__, default=0)

    @cached_property
    def tables(self) -> dict[int, list[int]]:
        """The rows of each table, by the row that names its trains. Empty for a sheet of another form."""
        tables: dict[int, list[int]] = {}
        current: list[int] = []
        for is_body, group in groupby(self._rows, key=self._is_of_station):
            rows = list(group)
            if not is_body and any(self._heads(top := max(rows, key=self._heads))):
                current = tables[top] = []
                rows.remove(top)
            current += rows
        tables = {top: rows for top, rows in tables.items() if self._side in self._stations_in(rows)}
        return tables if any(self._heads(top)[1] for top in tables) else {}

    @property
    def names_trains(self) -> bool:
        """Whether several stand in one row near the top."""
        return any(self._heads(row)[1] > 1 for row in list(self._rows)[:HEADER_ROWS])

    def columns(self) -> Iterator[TrainColumn]:
        for top, rows in self.tables.items():
            heads = self._rows[top].items()
            trains = {
                at: train for at, cell in heads if at != self._side and (train := self._names.heading(cell))
            }
            under = self._labels_under(top, rows, trains)
            for number in sorted(under.keys() - self._rows[top].keys()):
                trains |= {number: trains[number - 1]} if number - 1 in trains else {}
            if len(trains) * len(rows) > _MOST_CELLS:
                cause = f"the table has more than the limit of {_MOST_CELLS:,} cells"
                self._faults.report("OUT_OF_RANGE", self._sheet.at(top), cause)
                return
            # The trains' own cells may name stations too, and so may the labels a and d.
            sides = {self._side} | {
                number
                for number in self._stations_in(rows).keys() - trains.keys()
                if not all(_label(self._rows[row][number]) for row in rows if number in self._rows[row])
            }
            labels = {row: self._labels(row, sides, trains) for row in rows}
            self._refuse_unknown_trains(top, rows, {*trains, *sides})
            columns = []
            for number, own in _grouped(trains, under).items():
                column = TrainColumn(trains[number], self._sheet, top, number)
                column.has_hours = self._style is not Style.MINUTES
                columns.append(column)
                # Tables may stand side by side, or the stations in the middle, between the directions.
                side = max((side for side in sides if side < number), default=min(sides))
                self._fill(column, side, labels, own)
            _mark_midnight(columns)
            yield from columns
        yield from self._cancelled()
        for cell, cause in self._unnamed.items():
            self._faults.report("UNKNOWN_ID", self._sheet.at(*cell), cause)

    def _stations_in(self, rows: Sequence[int]) -> dict[int, int]:
        """For each column that names several stations, how many."""
        found = defaultdict(set)
        for row in rows:
            for number, cell in self._rows[row].items():
                if station := self._names.station(cell).station:
                    found[number].add(station)
                # What follows, such as a train's origin, is no station of the table.
                elif _label(cell) in _OTHERS:
                    break
        return {number: len(stations) for number, stations in found.items() if len(stations) > 1}

    def _labels(self, row: int, sides: Container[int], trains: Container[int] = ()) -> dict[int, str]:
        """By their columns, from left to right."""
        return {
            number: label
            for number, cell in sorted(self._rows[row].items())
            if number not in trains
            and (label := _label(cell))
            and not (number in sides and self._names.station(cell).station)
            and not (len(str(cell)) == 1 and self._names.train(cell))
        }

    def _labels_under(self, top: int, rows: Sequence[int], trains: Mapping[int, str]) -> dict[int, str]:
        """Where arrivals and departures stand side by side, the labels in the row below the trains."""
        row = next((row for row in rows if row > top), top)
        cells = self._rows[row]
        if (
            self._first_label(row) in ("about", *_OF_TRAIN)
            or self._names.station(cells.get(self._side)).station
        ):
            return {}
        labels = {number: label for number, cell in cells.items() if (label := _label(cell)) in _OF_CALL}
        return labels if len(labels) > 1 and not labels.keys().isdisjoint(trains) else {}

    def _first_label(self, row: int) -> str:
        return next(iter(self._labels(row, [self._side]).values()), "")

    def _is_of_station(self, row: int) -> bool:
        is_named = bool(self._names.station(self._rows[row].get(self._side)).station)
        return is_named or self._first_label(row) in _OF_CALL

    def _heads(self, row: int) -> tuple[bool, int, int]:
        """How much it looks like the row that names the trains."""
        label, cells = self._first_label(row), self._rows[row].values()
        if label not in ("", "train"):
            return False, 0, 0
        headings = [found for cell in cells if (found := self._names.heading(cell))]
        is_labelled = bool(label) and len(cells) > 1 and bool(headings or DEPARTURE not in map(_label, cells))
        return is_labelled, len(headings), len(self._names.trains.intersection(headings))

    def _refuse_unknown_trains(self, top: int, rows: Sequence[int], known: set[int]) -> None:
        for number in sorted({number for row in rows for number in self._rows[row]} - known):
            name = _text(self._rows[top].get(number))
            cells = [self._rows[row][number] for row in rows if number in self._rows[row]]
            # Under no heading, numbers are distances.
            times = [cell for cell in cells if self._is_time(cell) and (name or _has_colon(cell))]
            counts_from_0 = number < self._side and any(_ZERO.fullmatch(_text(cells[end])) for end in (0, -1))
            is_distance = folded(name) in _DISTANCES or counts_from_0
            if len(times) > 1 and not is_distance and not name.startswith("#"):
                guess = nearest(name, self._names.trains)
                advice = f"did you mean {shown(guess)}?" if guess else "add it there, or put # before it here"
                cause = f"the problem has no train {shown(name)}; {advice}"
                message = cause if name else "is empty, and should name the train whose times are below"
                self._faults.report("UNKNOWN_ID", self._sheet.at(top, number), message)

    def _fill(
        self, column: TrainColumn, side: int, labels: Mapping[int, Mapping[int, str]], own: Mapping[int, str]
    ) -> None:
        """`labels` are those beside each row, and `own` are the train's columns with any label above them."""
        entry: ColumnEntry | None = None
        seen: list[str] = []
        for row, beside in labels.items():
            cells = self._rows[row]
            station, label = self._names.station(cells.get(side))
            nearest_label = min(beside, key=lambda number: abs(number - column.column), default=0)
            label = label or beside.get(nearest_label, "")
            if station and not (entry and entry.station == station):
                column.entries.append(entry := ColumnEntry(station, self._sheet, row, column.column))
                seen = []
            elif not station and side in cells and not _label(cells[side]):
                entry = None
            for number, above in own.items():
                if entry and (above or label) in (ARRIVAL, DEPARTURE):
                    seen.append(above or label)
                    entry.has_both_rows = len(set(seen)) > 1
                if (cell := cells.get(number)) is None:
                    continue
                try:
                    half = (
                        not column.entries and label in ("", "note") and _HALF_OF_DAY.fullmatch(_text(cell))
                    )
                    if half:
                        column.half_day_s = HALF_DAY_S * (half[1] in "pP")
                    elif label in _OTHERS:
                        continue
                    elif label in _OF_TRAIN:
                        column.values |= {} if self._is_listed(label, cell) else _value(label, cell)
                    elif entry:
                        self._add(entry, row, label or above, cell)
                    elif self._is_time(cell) and row > column.row and not self._names.heading(cell):
                        self._unnamed[row, side] = self._no_station(cells.get(side))
                except BadValueError as error:
                    self._faults.report(error.code, self._sheet.at(row, number), str(error))

    def _add(self, entry: ColumnEntry, row: int, label: str, cell: Cell) -> None:
        if isinstance(cell, str) and _NOT_THERE.fullmatch(cell):
            return
        if label not in ("", ARRIVAL, DEPARTURE):
            entry.values |= _value(label, cell)
        elif isinstance(cell, str) and _PASSES.fullmatch(cell):
            entry.passes = True
        else:
            times = self._times(cell)
            for (time_s, passes, is_arrival), of_pair in zip(times, (ARRIVAL, DEPARTURE), strict=False):
                key = of_pair if len(times) > 1 or is_arrival else label
                if len(entry.times) > 1 or (key and key in dict(entry.times)):
                    advice = "name each station in its first row"
                    raise BadValueError(
                        "AMBIGUOUS_VALUE", f"is one time too many at {shown(entry.station)}; {advice}"
                    )
                entry.row = entry.row if entry.times else row
                entry.times.append((key, time_s))
                entry.passes |= passes

    def _no_station(self, cell: Cell | None) -> str:
        if cell is None:
            return "is empty, and should name the station whose times are in this row"
        guess = nearest(_text(cell), self._names.stations.values())
        advice = f"did you mean {shown(guess)}?" if guess else "put # before it to keep the row as a note"
        return f"the problem has no station {shown(_text(cell))}; {advice}"

    def _is_listed(self, label: str, cell: Cell) -> bool:
        """A cancelled train has no column, so its id stands in that row."""
        return label == "cancelled" and bool(self._names.train(cell))

    def _cancelled(self) -> Iterator[TrainColumn]:
        for row in (row for row in self._rows if self._first_label(row) == "cancelled"):
            for number, cell in self._rows[row].items():
                if train := self._names.train(cell):
                    yield TrainColumn(train, self._sheet, row, number, values={"cancelled": True})

    def _is_time(self, cell: Cell) -> bool:
        try:
            self._times(cell)
        except BadValueError:
            return False
        return True

    def _times(self, cell: Cell) -> list[PrintedTime]:
        if text := _text(cell):
            return times_in(text, self._style)
        return [PrintedTime(read_value(_COLUMNS[ARRIVAL], cell, str))]

    @cached_property
    def _style(self) -> Style:
        texts = [
            _text(cell)
            for top, rows in self.tables.items()
            for row in rows
            if self._is_of_station(row) and self._first_label(row) in ("", ARRIVAL, DEPARTURE)
            for number, cell in self._rows[row].items()
            if self._names.heading(self._rows[top].get(number))
        ]
        return style_of(texts, is_hourly=self._names.is_hourly)


def _grouped(trains: Mapping[int, str], under: Mapping[int, str]) -> dict[int, dict[int, str]]:
    """Neighbouring columns of one train with different labels are one. Each group is under its first."""
    groups: dict[int, dict[int, str]] = {}
    own: dict[int, str] = {}
    for number, train in sorted(trains.items()):
        label = under.get(number, "")
        if not label or label in own.values() or trains.get(number - 1) != train:
            own = groups[number] = {}
        own[number] = label
    return groups


def _text(cell: Cell | None) -> str:
    if isinstance(cell, str):
        return from_cell(cell)
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell) if isinstance(cell, int) else ""


def _label(cell: Cell | None) -> str:
    return _LABELS.get(folded(cell), "") if isinstance(cell, str) and cell[0].isalpha() else ""


def _has_colon(cell: Cell) -> bool:
    return isinstance(cell, Time) or ":" in _text(cell)


def _is_comment(cells: Mapping[int, Cell], names: CellNames) -> bool:
    first = next((cell for cell in cells.values() if isinstance(cell, str) and not cell[0].isdigit()), "")
    return bool(_COMMENT.match(first)) and not names.station(first).station and not names.train(first)


def _value(key: str, cell: Cell) -> dict[str, Any]:
    value = read_value(_COLUMNS[key], cell, str)
    return {} if value is None else {key: value}


def _mark_midnight(columns: Sequence[TrainColumn]) -> None:
    timed = [
        {entry.row: column.of_day(entry.times[0][1]) for entry in column.entries if entry.times}
        for column in columns
    ]
    if any(time_s >= DAY_S for times in timed for time_s in times.values()):
        return
    latest: dict[int, int] = {}
    for column, times in zip(columns, timed, strict=True):
        is_early = max(times.values(), default=DAY_S) < DAY_S // 4
        falls = (latest.get(row, 0) - time_s > HALF_DAY_S for row, time_s in times.items())
        column.follows_evening = is_early and any(falls)
        # A train that itself passes midnight is the evening for all its rows.
        last_s = max(times.values(), default=0)
        latest |= {row: max(latest.get(row, 0), last_s) for row in times}

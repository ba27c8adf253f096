"""A line's timetable as railways print it: a table for each direction, with a column for each train."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railweave._arguments import checked
from railweave.formats.tables.pages import Clock, Written
from railweave.formats.tables.records import Ids
from railweave.formats.tables.text import text_width, to_cell
from railweave.formats.tables.timetable_joining import least_dwell_s
from railweave.formats.tables.timetable_writing import loads_page
from railweave.formats.times import clock_text
from railweave.papers.grids import Grid
from railweave.papers.paper import Paper, PaperError
from railweave.papers.running_order import TrainColumn, columns_along, overtakings
from railweave.report.corridors import Corridor, Corridors
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.week import days_text
from railweave.wording import DAY_S

HEADINGS = "km", "station", "train"

# In millimetres, of A4 less its margins. A table with more rows is printed upright.
_WIDE, _UPRIGHT, _MOST_ROWS_WIDE = 277, 190, 40
_LETTER, _SIDE, _WIDEST_NAME = 1.55, 26, 45
# The public is told of the arrival too where a train stands for longer.
_BRIEF_STOP_S = 120
_MEANINGS = {
    "passing": "passes at this time",
    "|": "passes without stopping",
    "<": "takes another route",
    "held": "takes or frees the track",
    "t": "stops for operating reasons only",
    "s": "sets down only",
    "u": "picks up only",
    "later": "after midnight; the days are those before it",
    "passed": "is passed by another train here",
}


class Cell(NamedTuple):
    """`mark` is a key of the meanings."""

    text: str = ""
    time_s: int | None = None
    mark: str = ""
    is_passed: bool = False

    @property
    def printed(self) -> str:
        return self.text if self.time_s is None else clock_text(self.time_s % DAY_S)

    @property
    def days_later(self) -> int:
        return (self.time_s or 0) // DAY_S

    @property
    def written(self) -> Written:
        if self.time_s is None:
            return to_cell(self.text) if self.text else None
        form = {"passing": "({})", "held": "[{}]"}.get(self.mark, "{}" + self.mark)
        return form.format(clock_text(self.time_s)) if self.mark else Clock(self.time_s)


class PrintedRow(NamedTuple):
    label: str
    cells: Sequence[Cell]

    @property
    def has_times(self) -> bool:
        return self.label in ("arr", "dep")


class Block(NamedTuple):
    """The rows of a station. Those above and below the stations have none."""

    rows: Sequence[PrintedRow]
    station: str = ""
    km: float | None = None

    def part(self, columns: slice) -> "Block":
        rows = (PrintedRow(row.label, row.cells[columns]) for row in self.rows)
        return self._replace(rows=[row for row in rows if row.has_times or any(c.text for c in row.cells)])


@dataclass
class PrintedTable:
    title: str
    head: Block
    body: Sequence[Block]

    @property
    def width(self) -> int:
        return len(self.head.rows[0].cells)

    @property
    def rows(self) -> list[PrintedRow]:
        return [row for block in (self.head, *self.body) for row in block.rows]

    @property
    def meanings(self) -> dict[str, str]:
        cells = [cell for row in self.rows for cell in row.cells]
        marks = {cell.mark for cell in cells}
        marks |= {"later" for cell in cells if cell.days_later} | {"passed" for c in cells if c.is_passed}
        return {mark: meaning for mark, meaning in _MEANINGS.items() if mark in marks}

    def parts(self, most: int) -> Iterator["PrintedTable"]:
        """Of equal widths, each for a page."""
        count = math.ceil(self.width / most)
        size = math.ceil(self.width / count)
        for number in range(count):
            columns = slice(number * size, (number + 1) * size)
            title = self.title + f" ({number + 1} of {count})" * (count > 1)
            yield PrintedTable(title, self.head.part(columns), [block.part(columns) for block in self.body])


class LineTimetable(Paper):
    """A table for each direction of a corridor, with the stations down the side and a column for each train.

    Args:
        corridor: The ids or names of the first station, any on the way, and the last. By default there are
            tables for the whole network, and `read_timetable` reads the timetable back from them.
        day: Only the trains of this service day, such as "Saturday".
        types: Only the trains of these types.
        public: For passengers: whole minutes, and no passing times, technical stops or freight trains.

    Raises:
        ValueError: If there is no such corridor, day or type, or no train to show.
    """

    @checked
    def __init__(
        self,
        problem: Problem,
        timetable: Timetable,
        *,
        corridor: Sequence[str] = (),
        day: str | None = None,
        types: Sequence[str] = (),
        public: bool = False,
    ) -> None:
        super().__init__(problem, timetable, day, types, public=public)
        self._timetable, self._is_whole = timetable, not (corridor or day or types or public)
        self._calls = {train.id: self._calls_planned(train) for train in self._trains}
        corridors = Corridors(self._scene)
        ways = [corridors.through(corridor)] if corridor else list(corridors.covering())
        trains = [train for train in self._trains if self._is_on_day(train.days)]
        self._tables = [
            self._table(self._title(stations, ways), stations, columns)
            for way in ways
            for stations in (way, way[::-1])
            if (columns := list(filter(self._is_shown, columns_along(stations, trains))))
        ]
        if not self._tables:
            raise PaperError("no train runs there, so there is nothing to show")

    def html(self) -> str:
        names = {station: self._scene.name(station) for station in self._scene.stations}
        longest = max(
            text_width(names.get(block.station, "")) for table in self._tables for block in table.body
        )
        name_mm = min(max(longest, 8) * 1.9 + 2, _WIDEST_NAME)
        sized = [(table, _column_mm(table)) for table in self._tables]
        is_narrow = all(_SIDE + name_mm + table.width * mm <= _UPRIGHT for table, mm in sized)
        is_upright = is_narrow or any(len(table.rows) > _MOST_ROWS_WIDE for table in self._tables)
        room_mm = (_UPRIGHT if is_upright else _WIDE) - _SIDE - name_mm
        pages = [(part, mm) for table, mm in sized for part in table.parts(int(room_mm // mm))]
        return self._page(
            "line_timetable.html",
            "Timetable" if self._public else "Working timetable",
            pages=pages,
            names=names,
            name_mm=name_mm,
            side_mm=_SIDE,
            has_km=any(block.km is not None for table in self._tables for block in table.body),
            is_upright=is_upright,
            cancelled=self._scene.cancelled if self._is_whole else (),
        )

    def _grids(self, *, as_workbook: bool) -> list[Grid]:
        ids = Ids((station.id, station.name) for station in self._scene.stations.values())
        # A name stands for its station only if no other has it.
        names = {
            key: s.name if ids.meant_by(s.name) == key else key for key, s in self._scene.stations.items()
        }
        grids = []
        for number, table in enumerate(self._tables, 1):
            rows: list[Sequence[Written]] = []
            for block in (table.head, *table.body):
                side: list[Written] = [block.km, to_cell(names[block.station]) if block.station else None]
                for row in block.rows:
                    side = side if rows else list(HEADINGS[:2])
                    rows.append([*side, row.label, *(cell.written for cell in row.cells)])
                    side = [None, None]
            if number == 1 and self._is_whole and self._scene.cancelled:
                rows.append([None, None, "cancelled", *map(to_cell, self._scene.cancelled)])
            forms = {"passing": "(time)", "held": "[time]", "later": "", "passed": ""}
            notes = [
                f"{form} {text}" for key, text in table.meanings.items() if (form := forms.get(key, key))
            ]
            rows += [[to_cell(f"# {note}")] for note in (*self._about, *notes)]
            grids.append(Grid(f"{number} {table.title}", rows, len(table.head.rows), len(HEADINGS)))
        if as_workbook and self._is_whole and self._timetable.loads:
            loads = loads_page(self._scene.problem, self._timetable)
            grids.append(Grid(loads.table.title, [[c.heading for c in loads.table.columns], *loads.rows]))
        return grids

    def _title(self, corridor: Corridor, ways: Sequence[Corridor]) -> str:
        """Of two ways between the same ends, each names a station that the other lacks."""
        name, ends = self._scene.name, {corridor[0], corridor[-1]}
        twins = [way for way in ways if {way[0], way[-1]} == ends and set(way) != set(corridor)]
        own = [station for station in corridor if twins and not any(station in way for way in twins)]
        return " \N{EN DASH} ".join(map(name, (corridor[0], *own[:1], corridor[-1])))

    def _table(self, title: str, corridor: Corridor, columns: Sequence[TrainColumn]) -> PrintedTable:
        scene = self._scene
        has_choice = {kind.id for kind in scene.problem.train_types if len(kind.formations) > 1}

        def rows(texts: dict[str, Callable[[TrainColumn], str]]) -> list[PrintedRow]:
            return _filled(
                [PrintedRow(label, [Cell(text(c)) for c in columns]) for label, text in texts.items()]
            )

        def beyond(column: TrainColumn, place: int, end: int) -> str:
            calls = column.train.calls
            return "" if column.calls[place] == end % len(calls) else scene.name(calls[end].station)

        head = rows(
            {
                "train": lambda c: c.train.id,
                "line": lambda c: c.train.line,
                "type": lambda c: "" if self._public and c.train.line else c.train.type,
                "days": lambda c: days_text(c.train.days) if scene.has_days else "",
                "formation": lambda c: (
                    c.train.formation.id * (c.train.type in has_choice and not self._public)
                ),
                "alternative": lambda c: "" if self._public else c.train.alternative,
                "coupled to": lambda c: ", ".join(
                    dict.fromkeys(each for at in c.runs for each in self._partners(c.train, at))
                ),
                "from": lambda c: beyond(c, c.first, 0),
            }
        )
        body = [self._station(station, place, columns) for place, station in enumerate(corridor)]
        # For the public, a place where no train stops is no station.
        body = [
            b for b in body if not self._public or any(c.printed != c.text for r in b.rows for c in r.cells)
        ]
        body.append(Block(rows({"to": lambda c: beyond(c, c.last, -1)})))
        return PrintedTable(title, Block(head), body)

    def _station(self, name: str, place: int, columns: Sequence[TrainColumn]) -> Block:
        station, here = self._scene.stations[name], [column for column in columns if place in column.calls]
        passed = overtakings(here, place, self._period_s)
        shown = [column for column in here if not self._public or self._is_served(column, place)]
        arrivals, departures = (
            [
                self._time(column, place, is_arrival=is_arrival, is_passed=column in passed)
                for column in columns
            ]
            for is_arrival in (True, False)
        )
        if all(place >= column.last for column in here or columns):
            has_both = any(self._stands(column, place) for column in shown)
            rows = [
                PrintedRow("arr", _merged(arrivals, departures, has_both)),
                PrintedRow("dep", departures),
            ][: 1 + has_both]
        elif any(self._stands(column, place) or place == column.last for column in shown):
            rows = [PrintedRow("arr", arrivals), PrintedRow("dep", departures)]
        else:
            rows = [PrintedRow("dep", departures)]
        entering = [] if self._public else [column for column in here if place != column.first]
        details = {
            "track": {column: column.at(place).track for column in shown},
            "section": {column: column.at(place).section for column in entering},
            "wrong line": {column: "yes" * column.at(place).wrong_line for column in entering},
            "passed by": {} if self._public else {column: ", ".join(ids) for column, ids in passed.items()},
        }
        rows += _filled(
            [PrintedRow(key, [Cell(of.get(c, "")) for c in columns]) for key, of in details.items()]
        )
        return Block(rows, name, station.km if station.HasField("km") else None)

    def _is_shown(self, column: TrainColumn) -> bool:
        """The public has no use for a train that serves none of the table's stations."""
        return not self._public or any(self._is_served(column, place) for place in column.calls)

    def _is_served(self, column: TrainColumn, place: int) -> bool:
        train, index = column.train, column.calls[place]
        events = [True] * (index > 0) + [False] * (index < len(train.calls) - 1)
        return not all(self._why_not_served(train, index, is_arrival=each) for each in events)

    def _stands(self, column: TrainColumn, place: int) -> bool:
        """Whether one time does not say it all."""
        call, is_through = column.at(place), column.runs_through(place)
        if self._public:
            return is_through and call.departure_s - call.arrival_s > _BRIEF_STOP_S
        planned = self._calls[column.train.id][column.calls[place]]
        should = is_through and call.stops and least_dwell_s(planned, self._scene.stations[call.station]) > 0
        return should or call.arrival_s != call.departure_s

    def _time(self, column: TrainColumn, place: int, *, is_arrival: bool, is_passed: bool) -> Cell:
        if place not in column.calls:
            return Cell("<", mark="<") if column.first < place < column.last else Cell()
        index, call = column.calls[place], column.at(place)
        if self._public and not self._is_served(column, place):
            return Cell("|", mark="|")
        time_s = self._printed_s(column.train, index, is_arrival=is_arrival)
        is_instant = call.arrival_s == call.departure_s
        if index == (0 if is_arrival else len(column.train.calls) - 1):
            return Cell() if is_instant or self._public else Cell("", time_s, "held")
        if not call.stops:
            has_departure = is_arrival and is_instant and column.runs_through(place)
            return Cell("|", mark="|") if has_departure else Cell("", time_s, "passing")
        planned = self._calls[column.train.id][index]
        is_closed = planned.technical_stop or (planned.no_boarding and planned.no_alighting)
        marks = {"t": is_closed, "s": planned.no_boarding, "u": planned.no_alighting}
        mark = next((mark for mark, holds in marks.items() if holds and column.runs_through(place)), "")
        return Cell("", time_s, mark, is_passed)


def _filled(rows: Sequence[PrintedRow]) -> list[PrintedRow]:
    return [row for row in rows if any(cell.text for cell in row.cells)]


def _merged(arrivals: Sequence[Cell], departures: Sequence[Cell], has_both: bool) -> Sequence[Cell]:
    """With no row for departures, the passing times stand among the arrivals."""
    pairs = zip(arrivals, departures, strict=True)
    return [later if later.mark == "passing" and not has_both else cell for cell, later in pairs]


def _column_mm(table: PrintedTable) -> float:
    """Wide enough for any time, and for most words."""
    cells = [cell for row in table.rows for cell in row.cells]
    times = (
        len(c.printed) + 2 * (c.mark == "held") + (len(c.mark) == 1) + bool(c.days_later)
        for c in cells
        if not c.text
    )
    words = (min(text_width(word), 12) for cell in cells for word in re.split(r"[\s,]+|(?<=-)", cell.text))
    return max(5, *times, *words) * _LETTER + 2.6

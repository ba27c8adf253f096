"""From a sheet's cells to the rows of a table."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

from railweave.formats.csv_text import HEADER_ROWS
from railweave.formats.files import FilePath
from railweave.formats.places import nowhere
from railweave.formats.scalars import BadValueError, did_you_mean, nearest, shown
from railweave.formats.tables.columns import Column, Heading, Table, is_note
from railweave.formats.tables.grid import Cell, Sheet, Unreadable, caseless
from railweave.formats.tables.text import TOTALS
from railweave.formats.tables.values import decimal_mark_of, read_value
from railweave.formats.tree import TreeReader

_WHOLE_NUMBER = re.compile(r"([0-9]+)(?:[.,]0)?")

# A sheet of the user's own may happen to have a table's name.
_IF_A_NOTE = ". If the sheet is only a note, start its name with #"


class Faults(TreeReader):
    """Gathers the faults of one file's sheets, each with its sheet, row and column as its place."""

    def __init__(self, path: FilePath) -> None:
        super().__init__(path, nowhere)

    def warn(self, place: str, message: str) -> None:
        warnings.warn(": ".join(filter(None, (os.fspath(self._path), place, message))), stacklevel=2)


@dataclass(slots=True)
class Record:
    """One row, with the values of its cells by their columns' keys."""

    sheet: Sheet
    row: int
    # For each of the table's columns, its heading and, if the sheet has it, its number there.
    columns: Mapping[str, tuple[str, int | None]]
    values: dict[str, Any]

    def at(self, key: str = "") -> str:
        heading, number = self.columns.get(key, ("", None))
        return self.sheet.at(self.row, number, heading)

    def position(self, key: str) -> int | None:
        return self.columns[key][1]


def header_row(sheet: Sheet, table: Table) -> int | None:
    """The first of the rows near the top that names the most columns."""
    counts = {
        row: len({heading.column for cell in sheet.rows[row].values() if (heading := table.heading(cell))})
        for row in sorted(sheet.rows)[:HEADER_ROWS]
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def read_records(sheet: Sheet, table: Table, faults: Faults, *, strict: bool = True) -> list[Record]:
    """Unless `strict`, a column that is like none of the table's is left out with a warning."""
    top = header_row(sheet, table)
    if top is None:
        expected = ", ".join(column.heading for column in table.columns[:3])
        found = "has no header" if sheet.rows else "is empty"
        message = f"{found}; expected a row of headings such as {expected}"
        faults.report("MISSING_COLUMN", sheet.place, message + _IF_A_NOTE * strict)
        return []
    _warn_of_rows_above(sheet, top, faults)
    headings = _headings(sheet, top, table, faults, strict)
    return [] if headings is None else _Body(sheet, table, top, headings, faults).records()


def unknown(name: Cell, what: str, known: Iterable[str], otherwise: str) -> str:
    guess = did_you_mean(name, known) if isinstance(name, str) else ""
    return f"there is no {what} {shown(name)}; {guess or otherwise}"


def decimal_mark_finder(sheet: Sheet, numbers: Iterable[int | None]) -> Callable[[], str]:
    """It looks at these columns when first asked, which few sheets need."""
    columns = list(numbers)
    cells = (row[number] for row in sheet.rows.values() for number in columns if number and number in row)
    return cache(lambda: decimal_mark_of(cells, is_comma_separated=sheet.is_comma_separated))


def _warn_of_rows_above(sheet: Sheet, top: int, faults: Faults) -> None:
    """A title is expected there. Sorting a sheet with its header puts data there too."""
    for row in sorted(row for row in sheet.rows if row < top):
        cells = list(sheet.rows[row].values())
        if len(set(cells)) > 1 and not str(cells[0]).startswith("#") and not str(cells[0]).endswith(":"):
            faults.warn(sheet.at(row), f"is not read, since it stands above the header in row {top}")
            return


def _headings(
    sheet: Sheet, top: int, table: Table, faults: Faults, strict: bool
) -> dict[int, Heading] | None:
    """The table's columns by their numbers in the sheet; None if its rows cannot be read."""
    headings: dict[int, Heading] = {}
    names = [column.heading for column in table.columns]
    has_required = True
    for number, cell in sorted(sheet.rows[top].items()):
        place = sheet.at(top, number)
        if is_note(str(cell)):
            continue
        if heading := table.heading(cell):
            if any(heading.column is h.column for h in headings.values()):
                faults.report(
                    "DUPLICATE_KEY", place, f"is a second {heading.column.heading} column; keep one"
                )
            headings[number] = heading
        elif strict or nearest(str(cell), names):
            advice = f"there are {', '.join(names)}. Start a heading with # to keep the column as a note"
            faults.report("UNKNOWN_FIELD", place, unknown(cell, "column", names, advice), cell)
        else:
            faults.warn(place, f"the column {shown(cell)} is not read")
    present = {heading.column for heading in headings.values()}
    for column in table.columns:
        if column.required and column not in present:
            message = f"the column {shown(column.heading)} is missing"
            faults.report("MISSING_COLUMN", sheet.at(top), message + _IF_A_NOTE * strict)
            has_required = False
    return headings if has_required else None


class _Body:
    def __init__(self, sheet: Sheet, table: Table, top: int, headings: dict[int, Heading], faults: Faults):
        self._sheet, self._top, self._headings, self._faults = sheet, top, headings, faults
        self._numbers = {heading.column: number for number, heading in headings.items()}
        self._columns = {column.key: (column.heading, self._numbers.get(column)) for column in table.columns}
        self._needed = [column for column in table.columns if column.required and not column.may_be_blank]
        numeric = (number for column, number in self._numbers.items() if column.is_number)
        self._decimal_mark = decimal_mark_finder(sheet, numeric)

    def records(self) -> list[Record]:
        rows = [row for row in sorted(self._sheet.rows) if row > self._top and self._is_data(row)]
        if rows and self._is_totals(rows[-1]):
            rows.pop()
        records = list(map(self._record, rows))
        for column in self._needed:
            if column.inherits:
                _fill_down(records, column.key)
            self._require(records, column)
        return records

    def _is_data(self, row: int) -> bool:
        """Not a row with only notes, nor the header again where two tables were pasted together."""
        header, cells = self._sheet.rows[self._top], self._sheet.rows[row]
        if cells == header and len(header) > 2:
            return False
        return any(number not in header or number in self._headings for number in cells)

    def _is_totals(self, row: int) -> bool:
        number, cell = min(self._sheet.rows[row].items())
        if is_totals := isinstance(cell, str) and bool(TOTALS.fullmatch(cell)):
            message = (
                f"looks like a row of totals; delete it, or if it is an id write {shown(cell)} with quotes"
            )
            self._faults.report("AMBIGUOUS_VALUE", self._sheet.at(row, number), message, cell)
        return is_totals

    def _record(self, row: int) -> Record:
        """A cell that is wrong has the value None."""
        record = Record(self._sheet, row, self._columns, {})
        for number, cell in self._sheet.rows[row].items():
            heading = self._headings.get(number)
            if heading is None:
                if number not in self._sheet.rows[self._top]:
                    self._stray(row, number, cell)
            elif not heading.column.ignored:
                read_into(record, heading, cell, self._decimal_mark, self._faults)
        return record

    def _stray(self, row: int, number: int, cell: Cell) -> None:
        found = shown(cell) if isinstance(cell, str | int | float) else "a value"
        message = f"{found} stands under no heading; remove it, or head the column notes"
        cause = cell.cause if isinstance(cell, Unreadable) else message
        self._faults.report("UNKNOWN_FIELD", self._sheet.at(row, number), cause)

    def _require(self, records: list[Record], column: Column) -> None:
        for record in records:
            if column.key not in record.values:
                self._faults.report("MISSING_VALUE", record.at(column.key), "is empty, and is needed")


def read_into(
    record: Record, heading: Heading, cell: Cell, decimal_mark: Callable[[], str], faults: Faults
) -> None:
    key = heading.column.key
    try:
        if (value := read_value(heading, cell, decimal_mark)) is not None:
            record.values[key] = value
    except BadValueError as error:
        faults.report(error.code, record.at(key), str(error), cell if isinstance(cell, str) else None)
        record.values[key] = None


def _fill_down(records: list[Record], key: str) -> None:
    """Only where the sheet names each group just once. Among repeated ids, a blank is more likely a slip."""
    ids = [record.values.get(key) for record in records]
    if any(above is not None and above == below for above, below in pairwise(ids)):
        return
    for above, below in pairwise(records):
        if key in above.values:
            below.values.setdefault(key, above.values[key])


class Ids:
    """Finds the id that a cell means: in any letter case, or by a station's name, if only one fits."""

    def __init__(self, named: Iterable[tuple[str, str]]) -> None:
        self._exact: set[str] = set()
        self._loose: dict[str, set[str]] = {}
        for identifier, name in named:
            self._exact.add(identifier)
            for spelling in filter(None, (identifier, name)):
                self._loose.setdefault(_loosely(spelling), set()).add(identifier)

    def meant_by(self, text: str) -> str:
        """The text itself if it fits none, or several: the service says what is unknown."""
        if text in self._exact or not text:
            return text
        fitting = self._loose.get(_loosely(text), ())
        return next(iter(fitting)) if len(fitting) == 1 else text


def _loosely(text: str) -> str:
    """Excel saves the id 007 as 7, and pandas saves 7 as 7.0 in a column with blanks."""
    number = _WHOLE_NUMBER.fullmatch(text)
    return (number[1].lstrip("0") or "0") if number else caseless(text)


def resolve_ids(records: list[Record], table: Table, ids: Mapping[str, Ids]) -> None:
    for column in table.columns:
        for record in records if column.refers_to else ():
            if (value := record.values.get(column.key)) is not None:
                meant_by = ids[column.refers_to].meant_by
                is_list = isinstance(value, list)
                record.values[column.key] = list(map(meant_by, value)) if is_list else meant_by(value)


class Places:
    """A `Locator` over the rows that parts of a message came from."""

    def __init__(self) -> None:
        self.records: dict[str, Record] = {}

    def __call__(self, field: str) -> str:
        for end in range(len(field), 0, -1):
            if field[end : end + 1] in ("", ".") and (record := self.records.get(field[:end])):
                inside = field[end + 1 :] or field
                keys = [key for key in record.columns if key == inside or key.startswith(f"{inside}.")]
                if not keys and (first := self.records.get(f"{field}[0]")):
                    # A list that has a sheet of its own.
                    return first.at()
                keys.sort(key=lambda key: key not in record.values)
                return record.at(keys[0] if keys else inside.partition("[")[0])
        return ""

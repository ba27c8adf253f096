"""A workbook or a folder of CSV files that holds one message: its settings, and a table for each list."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.kinds import table_stem
from railweave.formats.scalars import nearest, shown
from railweave.formats.tables.columns import Table, is_note
from railweave.formats.tables.grid import Sheet, folded
from railweave.formats.tables.list_tables import ListTable
from railweave.formats.tables.problem_layout import SETTINGS
from railweave.formats.tables.records import (
    Faults,
    Places,
    Record,
    decimal_mark_finder,
    header_row,
    read_into,
    read_records,
    unknown,
)
from railweave.formats.tables.sources import find_sheet, is_csv, read_sheets, sheet_name

Tree = dict[str, Any]


@dataclass(frozen=True)
class Book:
    """
    Attributes:
        holds: What messages call it, such as `problem`.
        setting_names: Its columns are the rows that the sheet of settings may have.
        answers: Tables that may stand beside the others, and are passed over in silence.
        stand_ins: For a needed table, another that will do in its place.
    """

    holds: str
    setting_names: Table
    lists: Sequence[ListTable]
    needed: Sequence[Table]
    answers: Sequence[Table]
    stand_ins: Mapping[Table, Table] = field(default_factory=dict)

    @property
    def tables(self) -> tuple[Table, ...]:
        return (SETTINGS, *self.lists)

    def read(self, path: FilePath, faults: Faults) -> tuple[list[Record], dict[ListTable, list[Record]]]:
        """The settings, and each list's rows. Raises the faults in them."""
        if is_csv(path):
            advice = "give their folder, or a workbook"
            raise FileError(path, f"is one table, and a {self.holds} has several; {advice}")
        sheets = read_sheets(path, self.tables, partial(self._choose, path, faults))
        settings = _settings(find_sheet(path, sheets, SETTINGS), self.setting_names, faults)
        records = {
            table: read_records(sheet, table, faults) if (sheet := find_sheet(path, sheets, table)) else []
            for table in self.lists
        }
        faults.raise_findings()
        return settings, records

    def _choose(self, path: FilePath, faults: Faults, names: Sequence[str]) -> list[str]:
        missing = [table for table in self.tables if not any(map(table.is_named, names))]
        absent = (table for table in self.needed if {table, self.stand_ins.get(table, table)} <= set(missing))
        if lacking := [sheet_name(path, table) for table in absent]:
            found = ", ".join(map(shown, names[:20]))
            raise FileError(path, f"holds no {self.holds}: it lacks {' and '.join(lacking)}; it has {found}")
        chosen = [name for name in names if any(table.is_named(name) for table in self.tables)]
        for name in names:
            if name in chosen or is_note(name) or any(table.is_named(name) for table in self.answers):
                continue
            titles = {table.title: table for table in missing}
            if guess := _slip_for(titles, path, name):
                advice = f"did you mean {guess}? To keep it as a note, start its name with #"
                faults.report("UNKNOWN_FIELD", "", f"there is no table {shown(name)}; {advice}")
            else:
                faults.warn("", f"{shown(name)} is not read; start its name with # if that is meant")
        return chosen


def _slip_for(tables: Mapping[str, Table], path: FilePath, name: str) -> str | None:
    """The title of the table that this sheet is meant for. Where its name leaves doubt, its columns tell."""
    stem = table_stem(name)
    if guess := nearest(stem, tables):
        table = tables[guess]
        if not (isinstance(table, ListTable) and table.has_everyday_name) or _has_columns(table, path, name):
            return guess
    within = (title for title in tables if folded(title) in folded(stem))
    return next((title for title in within if _has_columns(tables[title], path, name)), None)


def _has_columns(table: Table, path: FilePath, name: str) -> bool:
    try:
        (sheet,) = read_sheets(path, [table], lambda _: [name])
    except FileError:
        return False
    cells = sheet.rows.get(header_row(sheet, table) or 0, {}).values()
    named = {heading.column for cell in cells if (heading := table.heading(cell))}
    return all(column in named for column in table.columns if column.required)


def _settings(sheet: Sheet | None, table: Table, faults: Faults) -> list[Record]:
    """A record for each setting, with that one value."""
    if sheet is None or not (rows := read_records(sheet, SETTINGS, faults)):
        return []
    position = rows[0].position("value")
    decimal_mark = decimal_mark_finder(sheet, [position])
    settings: dict[str, Record] = {}
    for row in rows:
        if (name := row.values.get("setting")) is None:
            continue
        if (heading := table.heading(name)) is None:
            names = [column.heading for column in table.columns]
            message = unknown(name, "setting", names, f"there are {', '.join(names)}")
            faults.report("UNKNOWN_FIELD", row.at("setting"), message, name)
        elif (key := heading.column.key) in settings:
            faults.report("DUPLICATE_KEY", row.at("setting"), f"is in row {settings[key].row} too; keep one")
        else:
            settings[key] = Record(sheet, row.row, {key: (heading.column.heading, position)}, {})
            if (cell := sheet.rows[row.row].get(position or 0)) is not None:
                read_into(settings[key], heading, cell, decimal_mark, faults)
    return list(settings.values())


def put(tree: Tree, key: str, value: Any) -> None:
    *outer, name = key.split(".")
    for step in outer:
        tree = tree.setdefault(step, {})
    tree[name] = value


def put_settings(settings: list[Record], tree: Tree, places: Places) -> None:
    for record in settings:
        for key in record.columns:
            places.records[key] = record
            places.records.setdefault(key.partition(".")[0], record)
        for key, value in record.values.items():
            put(tree, key, value)

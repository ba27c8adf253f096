"""The sheets behind a path: a workbook, a folder of CSV files, or a CSV file with those that go with it."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.kinds import table_stem
from railweave.formats.tables.columns import Table
from railweave.formats.tables.csv_reading import read_csv_files
from railweave.formats.tables.folders import files_beside, files_in, is_text_table
from railweave.formats.tables.grid import Choice, Sheet

_CSV = re.compile(r"\.[ct]sv(\.gz)?$", re.IGNORECASE)


def is_csv(path: FilePath) -> bool:
    return bool(_CSV.search(os.fspath(path))) and not os.path.isdir(path)


def read_sheets(path: FilePath, tables: Sequence[Table], choose: Choice) -> list[Sheet]:
    if os.path.isdir(path):
        files = files_in(path, tables)
        return read_files(
            path, {name: files[name] for name in choose(list(files)) if is_text_table(name)}, tables
        )
    if Path(path).suffix.lower() == ".ods":
        raise FileError(path, "is an OpenDocument spreadsheet; save it as an Excel workbook (.xlsx)")
    from railweave.formats.tables.workbook_reading import read_workbook

    return read_workbook(path, choose)


def read_files(path: FilePath, files: Mapping[str, Path], tables: Sequence[Table]) -> list[Sheet]:
    return read_csv_files(path, files, lambda cell: any(table.heading(cell) for table in tables))


def find_sheet(path: FilePath, sheets: Iterable[Sheet], table: Table) -> Sheet | None:
    found = [sheet for sheet in sheets if table.is_named(sheet.name)]
    if len(found) > 1:
        raise FileError(path, f"both {found[0].place} and {found[1].place} hold {table.title}; keep one")
    return found[0] if found else None


def sheet_name(path: FilePath, table: Table) -> str:
    """What the table is called, or would be, at this path."""
    return table.file_name if os.path.isdir(path) else f"sheet {table.title}"


def companion(path: FilePath, table: Table) -> Path:
    """Another table's CSV file: plan.loads.csv for plan.csv, loads.csv for timetable.csv."""
    stem = table_stem(Path(path).name)
    return Path(path).with_name(
        table.file_name if stem.lower() == "timetable" else f"{stem}.{table.file_name}"
    )


def find_companion(path: FilePath, table: Table) -> Path | None:
    """The companion that is there, under any ending and in any letter case."""
    found = files_beside(companion(path, table), table)
    if len(found) > 1:
        raise FileError(path, f"both {found[0].name} and {found[1].name} hold {table.title}; keep one")
    return found[0] if found else None

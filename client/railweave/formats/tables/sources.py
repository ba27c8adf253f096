"""The sheets behind a path: a workbook, a folder of CSV files, or a CSV file with those that go with it.

A file that is named for a table is never passed over in silence.
"""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.kinds import table_stem
from railweave.formats.scalars import nearest
from railweave.formats.tables.columns import Table, is_note
from railweave.formats.tables.csv_reading import read_csv_files
from railweave.formats.tables.grid import Choice, Sheet, folded

_TEXT_TABLE = re.compile(r"\.(csv|tsv|tab|txt)(\.gz)?$", re.IGNORECASE)
# Backups, and pictures and pages such as our own commands write.
_NO_TABLE = re.compile(r"(~|\.(bak|orig|old|svg|png|jpe?g|pdf|html?))$|\.backup(-[0-9]+)?\.", re.IGNORECASE)
_CSV = re.compile(r"\.[ct]sv(\.gz)?$", re.IGNORECASE)


def is_text_table(name: str) -> bool:
    return bool(_TEXT_TABLE.search(name))


def files_in(folder: FilePath, tables: Sequence[Table]) -> dict[str, Path]:
    """Those that may hold a table, by their names less a common start. Only the text files can be read."""
    paths = _listed(folder)
    start = _common_start(path.name for path in paths if is_text_table(path.name))
    files: dict[str, Path] = {}
    for path in paths:
        name = path.name.removeprefix(start).lstrip()
        if name in files:
            raise FileError(folder, f"has both {files[name].name} and {path.name}; keep one")
        table = None if is_text_table(name) else _meant_for(name, tables)
        if table and (_is_spreadsheet(name) or not _has_text_of(table, paths, start)):
            raise _not_text(folder, path, table, start + table.file_name)
        is_their_source = table_stem(name) == start.rstrip("- ")
        if table or is_text_table(name) or (_is_spreadsheet(name) and not is_their_source):
            files[name] = path
    if not any(map(is_text_table, files)):
        advice = f"; to read {next(iter(files))}, give its own name" if files else ""
        raise FileError(folder, f"is a folder with no CSV files{advice}")
    return files


def files_beside(expected: Path, table: Table) -> list[Path]:
    """Those that differ from this name only in their endings and their letter case."""
    stem = table_stem(expected.name).casefold()
    found = [path for path in _listed(expected.parent) if table_stem(path.name).casefold() == stem]
    if spreadsheet := next((path for path in found if _is_spreadsheet(path.name)), None):
        raise _not_text(expected.parent, spreadsheet, table, expected.name)
    return [path for path in found if is_text_table(path.name)]


def files_of(folder: FilePath, table: Table) -> list[Path]:
    """Those that stand for this table, under any spelling and ending."""
    paths = _listed(folder) if os.path.isdir(folder) else []
    start = _common_start(path.name for path in paths if is_text_table(path.name))
    tables = (path for path in paths if table_stem(path.name) != path.name and path.is_file())
    return [path for path in tables if table.is_named(path.name.removeprefix(start))]


def _listed(folder: FilePath) -> list[Path]:
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise FileError(folder, f"cannot be read: {error.strerror}") from None
    # Spreadsheets and macOS leave their own files beside the user's.
    own = (name for name in names if not name.startswith((".", "~$")) and not _NO_TABLE.search(name))
    return [Path(folder, name) for name in own]


def _common_start(names: Iterable[str]) -> str:
    """A spreadsheet that saves each sheet puts the workbook's name first: line-Stations.csv."""
    tables = [name for name in names if not is_note(name)]
    # A stray text file, such as a licence, does not change how the CSV files are named.
    tables = [name for name in tables if not name.lower().endswith(".txt")] or tables
    starts = {name[: name.rfind("-") + 1] for name in tables}
    return starts.pop() if len(tables) > 1 and len(starts) == 1 else ""


def _is_spreadsheet(name: str) -> bool:
    return table_stem(name) != name and not is_text_table(name)


def _has_text_of(table: Table, paths: Iterable[Path], start: str) -> bool:
    return any(is_text_table(path.name) and table.is_named(path.name.removeprefix(start)) for path in paths)


def _meant_for(name: str, tables: Sequence[Table]) -> Table | None:
    """A spreadsheet's name need only be like the table's, as Demands 2026.xlsx is."""
    if is_note(name):
        return None
    named = next((table for table in tables if table.is_named(name.partition(".")[0])), None)
    if named or not _is_spreadsheet(name):
        return named
    titles = {table.title: table for table in tables}
    within = (title for title in titles if folded(title) in folded(table_stem(name)))
    return titles.get(nearest(table_stem(name), titles) or next(within, ""))


def _not_text(folder: FilePath, file: Path, table: Table, wanted: str) -> FileError:
    cause = f"{file.name} seems to hold {table.title}, but tables in separate files are read only as CSV"
    advice = f'save it as "CSV UTF-8" under the name {wanted}, then move it away or start its name with #'
    return FileError(folder, f"{cause}; {advice}")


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
    # Each cell of a file's top rows is asked about once for every separator that is tried.
    return read_csv_files(path, files, cache(lambda cell: any(table.heading(cell) for table in tables)))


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

"""Writing pages as a workbook or as CSV files."""

import csv
import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.saving import ensure_writable, write_bytes, write_files
from railweave.formats.tables.csv_reading import FORMULA
from railweave.formats.tables.grid import Sheet
from railweave.formats.tables.pages import Page, Written
from railweave.formats.tables.problem_layout import SETTINGS
from railweave.formats.tables.sources import files_beside, files_of, is_text_table

# What a spreadsheet's cell holds.
MAX_CHARACTERS = 32_767


def is_folder(path: FilePath) -> bool:
    return os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep))


def write_pages(path: FilePath, pages: Sequence[Page], *, with_help: bool = False) -> list[Path]:
    """As a workbook or a folder of CSV files, by the name. Returns the files written."""
    if Path(path).suffix.lower() == ".xlsx" and not is_folder(path):
        from railweave.formats.tables.workbook_writing import to_workbook

        _check_lengths(path, pages)
        ensure_writable(path)
        write_bytes(path, to_workbook(path, pages, with_help=with_help))
        return [Path(path)]
    _check_lengths(path, pages)
    # A timetable may be written among other files, and a workbook of its name there is no table of it.
    owns_folder = any(page.table is SETTINGS for page in pages)
    files: dict[Path, bytes | None] = {}
    # The settings are not needed for reading, so they must not come first.
    for page in sorted(pages, key=lambda page: page.table is SETTINGS):
        file = Path(path, page.table.file_name)
        spellings = (old for old in files_of(path, page.table) if owns_folder or is_text_table(old.name))
        files |= _stale(spellings, file) | {file: _to_csv(page)}
    write_files(path, files)
    return [Path(path, page.table.file_name) for page in pages]


def write_csv_files(path: FilePath, pages: Mapping[Path, Page]) -> list[Path]:
    """The file at `path`, which comes first, and those beside it: all or none."""
    _check_lengths(path, pages.values())
    ensure_writable(path)
    (first, first_page), *others = pages.items()
    files: dict[Path, bytes | None] = {first: _to_csv(first_page)}
    for file, page in others:
        with suppress(FileError):
            files |= _stale(files_beside(file, page.table), file)
        # An empty table is written only if an earlier one would otherwise stay.
        if page.rows or file.exists():
            files[file] = _to_csv(page)
    write_files(first.parent, files)
    return [file for file, data in files.items() if data is not None]


def _stale(spellings: Iterable[Path], file: Path) -> dict[Path, bytes | None]:
    """Under another spelling, the earlier table would be read with the new ones."""
    return {old: None for old in spellings if not (file.exists() and old.exists() and old.samefile(file))}


def _check_lengths(path: FilePath, pages: Iterable[Page]) -> None:
    for page in pages:
        for number, row in enumerate(page.rows, 2):
            for column, cell in enumerate(row, 1):
                if isinstance(cell, str) and len(cell) > MAX_CHARACTERS:
                    place = Sheet("", page.table.title).at(number, column)
                    raise FileError(path, f"{place}: a cell holds at most {MAX_CHARACTERS:,} characters")


def _to_csv(page: Page) -> bytes:
    return csv_bytes([column.heading for column in page.table.columns], page.rows, page.shown)


def csv_bytes(
    header: Sequence[str], rows: Iterable[Sequence[Written]], shown: Callable[[Written], str] = str
) -> bytes:
    """No text in it acts as a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    for row in rows:
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else shown(cell) for cell in row
        )
    # Without the byte order mark, Excel reads UTF-8 as the local code page.
    return text.getvalue().encode("utf-8-sig")

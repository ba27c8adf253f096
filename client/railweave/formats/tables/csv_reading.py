"""Sheets from CSV files, however they were saved."""

import io
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

from railweave.errors import FileError
from railweave.formats.csv_text import CsvReader, RowError
from railweave.formats.files import FilePath, decoded, read_bytes
from railweave.formats.scalars import shown
from railweave.formats.tables.grid import Cell, Sheet, Unreadable
from railweave.formats.tables.text import tidy

MAX_LINES = 1_048_576
MAX_CELLS = 10_000_000

# A spreadsheet would run such a text as a formula. It is written with an apostrophe in front.
FORMULA = re.compile(r"'*[-=+@]")
_SPACES_AFTER_QUOTE = re.compile(r'("[^"]*") *')


def read_csv_files(
    path: FilePath, files: Mapping[str, Path], is_heading: Callable[[str], bool]
) -> list[Sheet]:
    """A sheet for each of the named files, which all belong to `path`."""
    return [
        _parse(file, Sheet(name, "" if file == Path(path) else file.name), _text(file), is_heading)
        for name, file in files.items()
    ]


def _text(file: Path) -> str:
    data = read_bytes(file)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise FileError(file, 'is a workbook, not CSV; name it .xlsx, or save it as "CSV UTF-8"')
    return decoded(file, data)


def _parse(file: Path, sheet: Sheet, text: str, is_heading: Callable[[str], bool]) -> Sheet:
    reader, rows = _checked_rows(file, text, is_heading)
    sheet.is_comma_separated = reader.separator == ","
    width = len(reader.header.cells) if reader.header else 0
    for number, row in enumerate(rows, 1 + reader.blank_lines):
        cells: dict[int, Cell] = {
            column: _unguarded(cell) for column, raw in enumerate(row, 1) if raw and (cell := tidy(raw))
        }
        if sheet.is_comma_separated and len(row) > width:
            cells |= _split_number(row)
        # A table that is copied from a web page may bring its code fence along.
        if cells and row != ["```"]:
            sheet.rows[number] = cells
    return sheet


def _checked_rows(
    file: Path, text: str, is_heading: Callable[[str], bool]
) -> tuple[CsvReader, list[list[str]]]:
    """Strictly, since a quote that is left open would swallow the rows below it."""
    too_large = FileError(file, f"holds more than the limit of {MAX_LINES:,} lines or {MAX_CELLS:,} cells")
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise too_large
    # The second try is without the spaces that people type after a closing quote.
    for mend in (str, partial(_SPACES_AFTER_QUOTE.sub, r"\1")):
        lines = io.StringIO(mend(text), newline="")
        reader = CsvReader(lines, lambda row: sum(map(is_heading, row)), strict=True)
        if text.count(reader.separator) > MAX_CELLS:
            raise too_large
        rows: list[list[str]] = []
        with suppress(RowError):
            rows.extend(reader)
            return reader, rows
    cause = "a quote is not closed, text follows a closing quote, or a cell is far too long"
    raise FileError(file, f"row {reader.blank_lines + len(rows) + 1}: {cause}")


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[0] == "'" and FORMULA.match(cell) else cell


def _split_number(row: list[str]) -> dict[int, Cell]:
    """In a row that is too long, the number that a decimal comma may have cut in two."""
    for column, (whole, fraction) in enumerate(pairwise(row), 1):
        if whole.isdigit() and fraction[:1].isdigit():
            number = shown(f"{whole},{fraction}")
            cause = (
                f"the row has more cells than the header; if {number} is one number, write it with a point"
            )
            return {column: Unreadable(cause)}
    return {}

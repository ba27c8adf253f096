"""Sheets from CSV files, however they were saved."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path

from railweave.errors import FileError
from railweave.formats.files import FilePath, decoded, read_bytes
from railweave.formats.scalars import shown
from railweave.formats.tables.grid import HEADER_ROWS, Cell, Sheet, Unreadable
from railweave.formats.tables.text import tidy

MAX_LINES = 1_048_576
MAX_CELLS = 10_000_000

# A spreadsheet would run such a text as a formula. It is written with an apostrophe in front.
FORMULA = re.compile(r"'*[-=+@]")

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([,;\t|])"?[,;\t|]*(?:\r\n|\r|\n)', re.IGNORECASE)
_SAMPLE_CHARACTERS = 1 << 16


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
    if hint := _SEPARATOR_LINE.match(text):
        separator, text = hint[1], text[hint.end() :]
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda candidate: _header(sample, candidate, is_heading)[0])
    if max(text.count("\n"), text.count("\r")) > MAX_LINES or text.count(separator) > MAX_CELLS:
        raise FileError(file, f"holds more than the limit of {MAX_LINES:,} lines or {MAX_CELLS:,} cells")
    sheet.is_comma_separated = separator == ","
    _, width = _header(text[:_SAMPLE_CHARACTERS], separator, is_heading)
    for number, row in enumerate(_checked_rows(file, text, separator), 1):
        cells: dict[int, Cell] = {
            column: _unguarded(cell) for column, raw in enumerate(row, 1) if raw and (cell := tidy(raw))
        }
        if sheet.is_comma_separated and len(row) > width:
            cells |= _split_number(row)
        # A table that is copied from a web page may bring its code fence along.
        if cells and row != ["```"]:
            sheet.rows[number] = cells
    return sheet


def _header(sample: str, separator: str, is_heading: Callable[[str], bool]) -> tuple[int, int]:
    """The most headings that a row has with this separator, and that row's width."""
    best = 0, 0
    with suppress(csv.Error):
        for row in islice(filter(any, _rows(sample, separator, strict=False)), HEADER_ROWS):
            best = max(best, (sum(map(is_heading, row)), len(row)))
    return best


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict
    )


def _checked_rows(file: Path, text: str, separator: str) -> list[list[str]]:
    """Strictly, since a quote that is left open would swallow the rows below it."""
    with suppress(csv.Error):
        return list(_rows(text, separator, strict=True))
    rows: list[list[str]] = []
    try:
        for row in _rows(re.sub(r'("[^"]*") *', r"\1", text), separator, strict=True):
            rows.append(row)
    except csv.Error:
        cause = "a quote is not closed, text follows a closing quote, or a cell is far too long"
        raise FileError(file, f"row {len(rows) + 1}: {cause}") from None
    return rows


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

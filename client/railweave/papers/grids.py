"""A paper's tables as CSV, or as a workbook that is set up for printing."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter

from railweave.formats.tables.page_writing import csv_bytes
from railweave.formats.tables.pages import Clock, Written
from railweave.formats.tables.text import text_width
from railweave.formats.tables.workbook_writing import BOLD, HEADER_FILL, sealed
from railweave.formats.times import clock_text
from railweave.wording import DAY_S

_LONGEST_TITLE, _WIDEST = 31, 60
_CENTRED, _WRAPPED = Alignment(horizontal="center"), Alignment(vertical="top", wrap_text=True)


class Grid(NamedTuple):
    """A table for a spreadsheet. So many of its first rows and columns are headings."""

    title: str
    rows: Sequence[Sequence[Written]]
    head: int = 1
    side: int = 0


def to_csv(grids: Sequence[Grid]) -> bytes:
    """One below the other, with an empty row between."""
    width = max(len(row) for grid in grids for row in grid.rows)
    rows = [[*row, *[None] * (width - len(row))] for grid in grids for row in (*grid.rows, ())]
    # A header would be written unguarded, and the first row here may hold users' text.
    return csv_bytes((), rows[:-1], _text).replace(b"\r\n", b"", 1)


def to_workbook(grids: Sequence[Grid]) -> bytes:
    book, data = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    book.properties.creator = "Railweave"
    for grid in grids:
        _fill(book.create_sheet(re.sub(r"[][\\/*?:']", " ", grid.title)[:_LONGEST_TITLE].strip()), grid)
    book.save(data)
    return sealed(data)


def _fill(sheet: Any, grid: Grid) -> None:
    widths: dict[int, int] = {}
    for row, values in enumerate(grid.rows, 1):
        for column, value in enumerate(values, 1):
            cell = sheet.cell(row, column)
            _put(cell, value)
            if row <= grid.head:
                cell.font, cell.fill = BOLD, HEADER_FILL
            if not (text := _text(value)).startswith("# "):
                cell.alignment = _CENTRED if 0 < grid.side < column else _WRAPPED
                widths[column] = max(widths.get(column, 0), text_width(text))
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = min(width + 3, _WIDEST)
    sheet.freeze_panes = f"{get_column_letter(grid.side + 1)}{grid.head + 1}"
    sheet.print_title_rows = f"1:{grid.head}"
    if grid.side:
        sheet.print_title_cols = f"A:{get_column_letter(grid.side)}"
    sheet.page_setup.paperSize, sheet.page_setup.orientation = sheet.PAPERSIZE_A4, "landscape"
    if not grid.side:
        # A list's rows must not be cut in two. A line's table repeats its stations on each page instead.
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    sheet.print_options.gridLines = True


def _put(cell: Any, value: Written) -> None:
    if isinstance(value, Clock):
        # The brackets keep 25:10 from showing as 1:10.
        cell.value, cell.number_format = value / DAY_S, "[hh]:mm:ss" if value % 60 else "[hh]:mm"
    elif isinstance(value, str):
        # openpyxl takes =1+1 for a formula, and #N/A for an error.
        cell.value, cell.data_type, cell.number_format = value, "s", "@"
    else:
        cell.value = value


def _text(cell: Written) -> str:
    return clock_text(cell) if isinstance(cell, Clock) else "" if cell is None else str(cell)

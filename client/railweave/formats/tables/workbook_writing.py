"""Pages as an xlsx workbook that is ready to be typed in."""

import io
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from zipfile import ZipFile

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation

from railweave.errors import FileError
from railweave.formats.contents import seal_of
from railweave.formats.files import FilePath
from railweave.formats.spelling import short_words
from railweave.formats.tables.columns import Column
from railweave.formats.tables.csv_reading import FORMULA
from railweave.formats.tables.grid import column_letters
from railweave.formats.tables.pages import Clock, Page, Written
from railweave.formats.tables.text import text_width
from railweave.formats.tables.values import LONGEST_TIME_DAYS
from railweave.formats.tables.workbook_reading import MAX_CELLS
from railweave.wording import DAY_S

_TEXT = "@"
_LAST_ROW = 1_048_576
_MEASURED_ROWS = 500
BOLD = Font(name="Calibri", size=11, bold=True)
HEADER_FILL = PatternFill("solid", fgColor="DDE6F0")
_HEADER_ALIGNMENT = Alignment(vertical="center", wrap_text=True)
_LEFT = Alignment(horizontal="left")
_RULE_ABOVE = Border(top=Side(style="thin", color="9AA5B1"))

_HELP = (
    "A Railweave problem. Change it into yours, then run: railweave solve THIS-FILE --out result.json",
    "Times are 6:05 or 6:05:30, and go on past midnight: 25:10.",
    "Durations have a unit: 90 s, 3 min. For plain numbers, end the heading with (s) or (min).",
    "Point at a heading to see what it means. Sheets and columns that you do not need may be deleted.",
    "A sheet or a column of your own is left alone if its name starts with #.",
)


def to_workbook(path: FilePath, pages: Sequence[Page], *, with_help: bool) -> bytes:
    cells = sum(cell is not None for page in pages for row in page.rows for cell in row)
    if cells + sum(len(page.table.columns) for page in pages) > MAX_CELLS:
        raise FileError(path, f"would pass the limit of {MAX_CELLS:,} cells; write a folder of CSV files")
    book = Workbook(write_only=True)
    book.properties.creator = "Railweave"
    # There is nothing to calculate, and to a reader this flag says that formulas' values may be made up.
    book.calculation.fullCalcOnLoad = False
    data = io.BytesIO()
    try:
        if with_help:
            _write_help(book.create_sheet("Help"), pages)
        for page in pages:
            _SheetWriter(book.create_sheet(page.table.title), page).write()
        book.save(data)
    except OSError as error:
        _abandon(book.worksheets)
        raise FileError(path, f"cannot be written: {error.strerror}") from None
    return sealed(data)


def sealed(data: io.BytesIO) -> bytes:
    """So that a workbook which nobody has saved since may be replaced."""
    with ZipFile(data, "a") as archive:
        archive.comment = seal_of(archive)
    return data.getvalue()


def _abandon(sheets: Sequence[Any]) -> None:
    """Each is built in a temporary file. Left to the garbage collector, it would print a traceback."""
    for sheet in sheets:
        # A failure ends one of its two streams, and a further try the other.
        for _ in range(2):
            with suppress(Exception):
                sheet.close()


def _write_help(sheet: Any, pages: Sequence[Page]) -> None:
    sheet.column_dimensions["A"].width = 18
    sheet.column_dimensions["B"].width = 100
    for line in _HELP:
        sheet.append([line])
    sheet.append([])
    for page in pages:
        title = WriteOnlyCell(sheet, page.table.title)
        title.font = BOLD
        sheet.append([title, page.table.help])


class _SheetWriter:
    def __init__(self, sheet: Any, page: Page) -> None:
        self._sheet, self._page = sheet, page
        # The brackets keep 25:10 from showing as 1:10.
        self._clock_format = "[h]:mm:ss" if page.shows_seconds else "[h]:mm"

    def write(self) -> None:
        sheet, columns = self._sheet, self._page.table.columns
        sheet.freeze_panes = "B2"
        sheet.print_title_rows = "1:1"
        for index, column in enumerate(columns):
            self._prepare_column(index, column)
        if columns[0].inherits:
            area = f"A3:{column_letters(len(columns))}{_LAST_ROW}"
            starts_group = 'AND($A3<>"",$A3<>$A2)'
            rule = FormulaRule(formula=[starts_group], border=_RULE_ABOVE)  # type: ignore[no-untyped-call]
            sheet.conditional_formatting.add(area, rule)
        sheet.append([self._heading(column) for column in columns])
        for row in self._page.rows:
            sheet.append([self._cell(column, value) for column, value in zip(columns, row, strict=True)])

    def _prepare_column(self, index: int, column: Column) -> None:
        """So that what is typed in it later stays as typed: 007 an id, and 25:10 a time."""
        letter = column_letters(index + 1)
        dimension = self._sheet.column_dimensions[letter]
        texts = [self._page.shown(row[index]) for row in self._page.rows[:_MEASURED_ROWS]]
        dimension.width = min(max(8, *map(text_width, [*column.heading.split(), *texts])) + 3, 70)
        if column.is_text or column.is_clock:
            dimension.number_format = _TEXT if column.is_text else self._clock_format
        words = ["yes", "no"] if column.is_flag else []
        if column.like.enum_type and not column.like.is_repeated:
            words = [word for number, word in short_words(column.like.enum_type).items() if number]
        if words:
            choices = DataValidation(type="list", formula1=f'"{",".join(words)}"', allow_blank=True)
            choices.add(f"{letter}2:{letter}{_LAST_ROW}")
            self._sheet.data_validations.append(choices)

    def _heading(self, column: Column) -> Any:
        cell = WriteOnlyCell(self._sheet, column.heading)
        cell.font, cell.fill, cell.alignment = BOLD, HEADER_FILL, _HEADER_ALIGNMENT
        if column.help:
            cell.comment = Comment(column.help, "Railweave", height=90, width=260)
        return cell

    def _cell(self, column: Column, value: Written) -> Any:
        if value is None:
            return None
        if isinstance(value, Clock) and value >= LONGEST_TIME_DAYS * DAY_S:
            value = self._page.shown(value)
        if isinstance(value, str):
            cell = WriteOnlyCell(self._sheet, value)
            # openpyxl takes =1+1 for a formula, and #N/A for an error.
            cell.data_type = "s"
            if column.is_text or FORMULA.match(value):
                cell.number_format = _TEXT
            return cell
        # Left to itself, openpyxl rounds to 16 digits, and a double needs 17.
        cell = WriteOnlyCell(self._sheet, repr(value / DAY_S if isinstance(value, Clock) else value))
        cell.data_type = "n"
        if isinstance(value, Clock):
            cell.number_format = self._clock_format
        if column.is_duration:
            cell.alignment = _LEFT
        return cell

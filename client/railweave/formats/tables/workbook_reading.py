"""Sheets from an xlsx workbook.

openpyxl finds the sheets, the shared texts and the number formats. A sheet's cells are taken from its XML,
since `load_workbook` tells either a cell's formula or its value, and makes an object for every place that a
merged range or a sparse row covers, however large.
"""

import io
import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse  # type: ignore[import-untyped]
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, STRIP_RE, is_date_format
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import from_ISO8601, to_excel
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import ARC_STYLE, ARC_WORKBOOK, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring

from railweave.errors import FileError
from railweave.formats.files import FilePath, open_archive, read_bytes
from railweave.formats.tables.grid import Cell, Choice, Sheet, Time, Unreadable
from railweave.formats.tables.text import tidy

MAX_UNPACKED_BYTES = 128 << 20
MAX_CELLS = 1_000_000
# A cell takes up to three, and its row or its shared text a little more.
MAX_ELEMENTS = 4 * MAX_CELLS

_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
_RESAVE = "save it again as an Excel workbook (.xlsx)"
_UNCALCULATED = Unreadable("its formula was never calculated; open the workbook in a spreadsheet and save it")
_ROW, _MERGED, _VALUE, _FORMULA, _OWN_TEXT = (
    f"{{{SHEET_MAIN_NS}}}{name}" for name in ("row", "mergeCell", "v", "f", "is")
)
# East Asian editions of Excel have more formats built in than openpyxl lists.
_BUILT_IN = {
    **dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd"),
    32: "h:mm",
    33: "h:mm:ss",
    **BUILTIN_FORMATS,
}


def read_workbook(path: FilePath, choose: Choice) -> list[Sheet]:
    data = read_bytes(path)
    if not data:
        raise FileError(path, "is empty")
    if data.startswith(_OLD_OR_ENCRYPTED):
        raise FileError(path, f"is an old .xls workbook, or has a password; {_RESAVE}, without one")
    with open_archive(path, data, max_bytes=MAX_UNPACKED_BYTES) as archive:
        _count_elements(path, archive)
    with _parsing(path):
        book = _Workbook(path, data)
    chosen = choose(list(book.parts))
    with _parsing(path):
        return [book.sheet(name) for name in book.parts if name in chosen]


def _count_elements(path: FilePath, archive: ZipFile) -> None:
    """Far quicker than parsing them."""
    count = 0
    for member in archive.infolist():
        with archive.open(member) as file:
            while chunk := file.read(1 << 20):
                count += chunk.count(b"<") - chunk.count(b"</")
                if count > MAX_ELEMENTS:
                    limit = f"{MAX_ELEMENTS:,} XML elements, which is about {MAX_CELLS:,} cells"
                    raise FileError(path, f"holds more than the limit of {limit}")


@contextmanager
def _parsing(path: FilePath) -> Iterator[None]:
    with warnings.catch_warnings():
        # They are about what openpyxl would drop if it saved the workbook.
        warnings.simplefilter("ignore")
        try:
            yield
        except FileError:
            raise
        except Exception as error:  # openpyxl has no error of its own for a part that it cannot parse.
            cause = str(error)[:100] or type(error).__name__
            raise FileError(path, f"is not a workbook, or a damaged one ({cause}); {_RESAVE}") from None


class _Workbook:
    def __init__(self, path: FilePath, data: bytes) -> None:
        self._path = path
        self._reader = reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        reader.read_manifest()
        reader.read_strings()
        reader.read_workbook()
        sheets: Any = reader.parser.find_sheets()
        self.parts = {sheet.name: link.target for sheet, link in sheets if link.Type.endswith("/worksheet")}
        if not self.parts:
            raise FileError(path, f"has no sheet that can be read; {_RESAVE}, not a strict one")
        self._formats = self._number_formats()
        # Programs that calculate nothing store 0 for every formula, and ask for a calculation on opening.
        self._doubts_zeros = b'fullCalcOnLoad="1"' in self._part(ARC_WORKBOOK)
        self._cells = self._characters = 0

    def sheet(self, name: str) -> Sheet:
        sheet, merged, number = Sheet(name, f"sheet {name}"), [], 0
        with self._reader.archive.open(self.parts[name]) as source:
            for _, element in iterparse(source):
                if element.tag == _MERGED:
                    merged.append(range_boundaries(element.attrib["ref"]))
                elif element.tag == _ROW:
                    number = int(float(element.get("r", number + 1)))
                    if cells := dict(self._cells_in(element)):
                        sheet.rows.setdefault(number, {}).update(cells)
                    element.clear()
        self._fill_merged(sheet, merged)
        return sheet

    def _part(self, name: str) -> bytes:
        return self._reader.archive.read(name) if name in self._reader.valid_files else b""

    def _number_formats(self) -> dict[int, str]:
        if not (xml := self._part(ARC_STYLE)):
            return {}
        root: Any = fromstring(xml)
        styles: Any = Stylesheet.from_tree(root)
        codes = _BUILT_IN | styles.custom_formats
        return {index: codes.get(style.numFmtId, "") for index, style in enumerate(styles.cellXfs.xf)}

    def _cells_in(self, row: Element) -> Iterator[tuple[int, Cell]]:
        """A cell, like a row, need not say where it is if it follows the one before."""
        column = 0
        for cell in row:
            column = coordinate_to_tuple(place)[1] if (place := cell.get("r")) else column + 1
            if (value := self._value(cell)) != "":
                yield column, value

    def _value(self, cell: Element) -> Cell:
        kind, stored = cell.get("t", "n"), cell.findtext(_VALUE)
        if cell.find(_FORMULA) is not None:
            is_missing = stored is None or (not stored and kind != "str")
            if is_missing or (self._doubts_zeros and stored == "0"):
                self._count(_UNCALCULATED)
                return _UNCALCULATED
        if kind == "inlineStr":
            text: Any = cell.find(_OWN_TEXT)
            stored = "" if text is None else Text.from_tree(text).content  # type: ignore[union-attr]
        if not stored:
            return ""
        if kind == "s":
            stored = self._reader.shared_strings[int(stored)]
        self._count(stored)
        code = self._formats.get(int(cell.get("s") or 0), "")
        match kind:
            case "n":
                return _number(stored, code)
            case "b":
                return bool(int(stored))
            case "d":
                days = to_excel(from_ISO8601(stored))  # type: ignore[no-untyped-call]
                return _time(days, code if is_date_format(code) else "h:mm:ss")
            case "e":
                return Unreadable(f"it shows the error {stored[:20]}")
        return tidy(unescape(stored))

    def _count(self, value: object, times: int = 1) -> None:
        """Merged cells and shared texts let a small file stand for far more."""
        self._cells += times
        self._characters += times * len(value) if isinstance(value, str) else 0
        if self._cells > MAX_CELLS or self._characters > MAX_UNPACKED_BYTES:
            limit = f"{MAX_CELLS:,} cells or {MAX_UNPACKED_BYTES >> 20} MiB of text"
            raise FileError(self._path, f"holds more than the limit of {limit}")

    def _fill_merged(self, sheet: Sheet, ranges: list[Any]) -> None:
        """A merged cell's value stands in every place that it covers, in the rows that have anything else."""
        numbers = sorted(sheet.rows)
        for left, top, right, bottom in ranges:
            value = sheet.rows.get(top, {}).get(left)
            if value is None:
                continue
            rows = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            columns = range(left, right + 1)
            self._count(value, len(rows) * len(columns))
            for row in rows:
                sheet.rows[row] |= dict.fromkeys(columns, value)


def _number(stored: str, code: str) -> Cell:
    """As its format shows it, where that changes its meaning: a time, or an id such as 007."""
    value = float(stored) if re.search("[.eE]", stored) else int(stored)
    if code != "General" and is_date_format(code):
        return _time(value, code)
    return str(value).zfill(len(code)) if isinstance(value, int) and re.fullmatch("00+", code) else value


def _time(days: float, code: str) -> Time:
    letters = re.sub(r"\\.|am/pm", "", STRIP_RE.sub("", code.partition(";")[0].lower()))
    if "y" in letters or "d" in letters or not ("h" in letters or "s" in letters or "[m" in letters):
        return Time(days, "date")
    if "h" not in letters:
        return Time(days, "mm:ss")
    return Time(days, "h:mm:ss" if "s" in letters else "h:mm")

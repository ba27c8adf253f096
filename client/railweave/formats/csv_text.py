"""The rows of a CSV file, however it was saved. Tables and GTFS feeds are both read through this."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import IO, Any, NamedTuple

from railweave.formats.files import lines_before, why_not_text

# How far down a file or a sheet its header may stand, not counting empty rows.
HEADER_ROWS = 30
_HEAD_CHARACTERS = 1 << 16
# No more of one line is searched for headings.
_LONGEST_HEADER = 1 << 17
_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([,;\t|])"?[,;\t|]*[\r\n]+', re.IGNORECASE)


class RowError(Exception):
    """A fault in this line, or else in the row that was read last."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line


class Header(NamedTuple):
    """The first row that has the most headings. `line` is the one on which it ends."""

    cells: list[str]
    separator: str
    line: int


class CsvReader:
    """Streams every row after the blank lines at the top, whether above the header or below it.

    Args:
        count_headings: How many of a row's cells are headings. This decides on the separator too.
        strict: Whether a quote must be closed, and must end its cell.

    Attributes:
        blank_lines: How many the file starts with.
        header: None if the file is blank.
    """

    def __init__(
        self,
        text: IO[str],
        count_headings: Callable[[list[str]], int],
        *,
        strict: bool = False,
        longest_line: int = -1,
    ) -> None:
        self.blank_lines = 0
        lines = _lines(text, longest_line)
        head, separators = self._head(lines), _SEPARATORS
        self._lines_skipped = self.blank_lines
        # Excel takes a first line such as sep=; for the separator, and does not show it.
        if head and (named := _SEPARATOR_LINE.fullmatch(head[0])):
            head, separators = head[1:], named[1]
            self._lines_skipped += 1
        candidates = [header for separator in separators for header in self._top_rows(head, separator)]
        self.header = max(candidates, key=lambda each: (count_headings(each.cells), -each.line), default=None)
        self.separator = self.header.separator if self.header else separators[0]
        self._rows = _parser(chain(head, lines), self.separator, strict=strict)

    @property
    def line(self) -> int:
        """The one on which the row that was read last ends."""
        return self._lines_skipped + int(self._rows.line_num)

    def __iter__(self) -> Iterator[list[str]]:
        try:
            yield from self._rows
        except csv.Error as error:
            raise RowError(f"{error}; is a quote left open?") from None

    def _head(self, lines: Iterator[str]) -> list[str]:
        head: list[str] = []
        size = 0
        while size < _HEAD_CHARACTERS and (line := next(lines, "")):
            if head or line.strip():
                head.append(line)
                size += len(line)
            else:
                self.blank_lines += 1
        return head

    def _top_rows(self, head: list[str], separator: str) -> Iterator[Header]:
        rows = _parser((line[:_LONGEST_HEADER] for line in head), separator, strict=False)
        with suppress(csv.Error):
            for cells in islice(filter(any, rows), HEADER_ROWS):
                yield Header(cells, separator, self._lines_skipped + rows.line_num)


def _parser(lines: Iterator[str], separator: str, *, strict: bool) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _lines(text: IO[str], longest: int) -> Iterator[str]:
    number = 0
    try:
        for number, line in enumerate(iter(partial(text.readline, longest), ""), 1):
            if len(line) == longest:
                raise RowError(f"the line is longer than the limit of {longest:,} characters", number)
            yield line
    except UnicodeDecodeError as error:
        raise RowError(why_not_text(error), number + len(lines_before(error))) from None

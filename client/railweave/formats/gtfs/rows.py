"""Streams the rows of one of a feed's files, which may hold millions."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from operator import itemgetter
from typing import IO

from railweave.formats.decoding import as_text, lines_before, why_not_text

MAX_LINE_CHARACTERS = 100_000
_HEADER_WITHIN_LINES = 20
_SEPARATORS = ",;\t|"


class RowError(Exception):
    """A fault in the row that was read last."""


class Rows:
    """Gives the cells of the required columns, then those of the optional ones, without stray spaces."""

    def __init__(
        self,
        file: IO[bytes],
        required: Sequence[str],
        optional: Sequence[str] = (),
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        self.line = 0
        self.is_blank = False
        self._text = as_text(file)
        self._required, self._optional, self._aliases = required, optional, aliases or {}

    def __iter__(self) -> Iterator[list[str]]:
        lines = self._lines()
        with self._faults():
            if header := self._header(lines):
                yield from self._cells(lines, *header)

    def columns(self) -> list[str]:
        """Reads the header, in place of the rows."""
        with self._faults():
            header = self._header(self._lines())
        return list(filter(None, header[0])) if header else []

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except csv.Error as error:
            raise RowError(f"{error}; is a quote left open?") from None
        except UnicodeDecodeError as error:
            self.line += len(lines_before(error))
            raise RowError(why_not_text(error)) from None

    def _lines(self) -> Iterator[str]:
        for line in iter(partial(self._text.readline, MAX_LINE_CHARACTERS), ""):
            self.line += 1
            if len(line) == MAX_LINE_CHARACTERS:
                raise RowError(f"the line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
            yield line

    def _header(self, lines: Iterator[str]) -> tuple[list[str], str] | None:
        """The columns and the separator, from the first line that names all that are required."""
        filled = (line for line in lines if line.strip())
        first = next(filled, None)
        if first is None:
            self.is_blank = True
            return None
        missing, missing_at = list(self._required), self.line
        for line in chain([first], islice(filled, _HEADER_WITHIN_LINES)):
            for separator in _SEPARATORS:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                words = ["_".join(cell.lower().lstrip("\ufeff").split()) for cell in cells]
                names = [self._aliases.get(word, word) for word in words]
                absent = [name for name in self._required if name not in names]
                if not absent and (self._required or len(names) > 1):
                    return names, separator
                if len(absent) < len(missing):
                    missing, missing_at = absent, self.line
        self.line = missing_at
        raise RowError(f"the header has no column {', '.join(missing)}")

    def _cells(self, lines: Iterator[str], names: list[str], separator: str) -> Iterator[list[str]]:
        wanted, width = [*self._required, *self._optional], len(names)
        if repeated := [name for name in wanted if names.count(name) > 1]:
            raise RowError(f"the header has two columns {repeated[0]}")
        # A column that is absent reads the blank that is added to each row.
        pick = itemgetter(*(names.index(name) if name in names else -1 for name in wanted))
        blanks, before = [""] * width, self.line
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            if self.line > before + 1 and any("\n" in c and c.count(separator) >= width - 1 for c in row):
                self.line = before + 1
                raise RowError("a quote is left open")
            before = self.line
            if len(row) != width:
                if "".join(row[width:]).strip():
                    raise RowError(f"{len(row)} values for {width} columns; quote those with a {separator!r}")
                row += blanks
            row.append("")
            cells = list(map(str.strip, pick(row)))
            if any(cells):
                yield cells

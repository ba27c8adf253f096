"""Sheets as they are read, before their cells mean anything."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Time:
    """A workbook's number that is shown as a time or a date."""

    days: float
    shown_as: Literal["date", "h:mm", "h:mm:ss", "mm:ss"]


@dataclass(frozen=True)
class Unreadable:
    cause: str


Cell = str | int | float | bool | Time | Unreadable

# Picks the sheets to read from the names of all.
Choice = Callable[[Sequence[str]], Collection[str]]


@dataclass
class Sheet:
    """The cells that are not empty, by row and column, both from 1."""

    name: str
    place: str
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    # Commas separate its cells, so its decimal mark is a point unless its numbers say otherwise.
    is_comma_separated: bool = False

    def at(self, row: int, column: int | None = None, heading: str = "") -> str:
        """Such as `sheet Calls, row 7, column D (min dwell)`."""
        within = "" if column is None else f"column {column_letters(column)}"
        if heading:
            within = f"{within} ({heading})" if within else f"column {heading}"
        return ", ".join(filter(None, (self.place, f"row {row}", within)))


def column_letters(column: int) -> str:
    rest, letter = divmod(column - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + letter)


def caseless(text: str) -> str:
    """The same however the text is capitalised or spaced, by Turkish rules for the letter i too."""
    lower = unicodedata.normalize("NFKC", text).casefold()
    return " ".join(lower.replace("i\u0307", "i").replace("\u0131", "i").split())


def folded(name: str) -> str:
    """The same for `Min. Dwell`, `min_dwell` and `minDwell`."""
    return re.sub(r"[\W_]+", "", caseless(name))

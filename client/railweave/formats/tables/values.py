"""From a cell to the value of its column's field."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

from railweave.formats.scalars import BadValueError, Typed, refuse_thousands, scalar, shown
from railweave.formats.tables.columns import Column, Heading
from railweave.formats.tables.grid import Cell, Time, Unreadable
from railweave.formats.tables.text import from_cell, has_gap, list_from_cell
from railweave.formats.times import clock_text
from railweave.formats.weekdays import is_days, read_days
from railweave.wording import DAY_S

# A time cell with more than this is a date, whatever it shows.
LONGEST_TIME_DAYS = 366

_DASHES = ("-", "--", "\u2013", "\u2014")
_UNIT_SECONDS = {"min": 60, "h": 3600}
_LEADING_NUMBER = re.compile(r"([-+]?)([0-9](?:[0-9.,' ]*[0-9])?)(.*)", re.DOTALL)
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?")
_DECIMAL = re.compile(r"[0-9]+([.,])[0-9]+")
_DECIMAL_OR_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_TWO_PARTS = re.compile(r"([0-9]{1,6}):([0-5][0-9])")
_AS_TEXT = "format the column as Text, and type it again"


def read_value(heading: Heading, cell: Cell, decimal_mark: Callable[[], str]) -> Any:
    """None for a cell that stands for no value.

    Args:
        decimal_mark: Gives the mark that the sheet's other numbers use; empty if they do not tell.

    Raises:
        BadValueError: With the cause, and what to write instead.
    """
    column = heading.column
    if isinstance(cell, Unreadable):
        raise BadValueError("UNREADABLE_CELL", cell.cause)
    if column.counts_places and isinstance(cell, str) and has_gap(cell):
        advice = 'write "" there to leave the place free, or remove a comma'
        raise BadValueError("AMBIGUOUS_VALUE", f"{shown(cell)} has a gap; {advice}")
    if column.is_text:
        return (list_from_cell if column.like.is_repeated else from_cell)(scalar(column.like, _text(cell)))
    if isinstance(cell, Time):
        cell = _time_text(column, cell)
    if isinstance(cell, str):
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
        if cell in _DASHES:
            return None
        if cell.lower() in column.words:
            return column.words[cell.lower()]
    if is_days(column.like):
        return read_days(column.like, cell)
    if column.is_number:
        if isinstance(cell, str):
            refuse_thousands(column.like, cell, decimal_mark)
            cell = _with_point(cell)
        return _number(heading, cell)
    if column.is_flag and cell in ("x", "X"):
        return True
    return scalar(column.like, Typed(_whole(cell)))


def decimal_mark_of(cells: Iterable[Cell], *, is_comma_separated: bool) -> str:
    numbers = (match[2] for cell in cells if isinstance(cell, str) and (match := _LEADING_NUMBER.match(cell)))
    telling = (number for number in numbers if not _DECIMAL_OR_THOUSANDS.fullmatch(number))
    marks = {match[1] for number in telling if (match := _DECIMAL.fullmatch(number))}
    if not marks and is_comma_separated:
        return "."
    return marks.pop() if len(marks) == 1 else ""


def _whole(cell: str | float) -> str | float:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _text(cell: str | float | Time) -> str:
    if isinstance(cell, Time):
        raise BadValueError("WRONG_TYPE", f"expected text, found a date or a time; {_AS_TEXT}")
    value = _whole(cell)
    # 1.10 and 1.1 are the same number, and a spreadsheet keeps only 15 digits.
    if isinstance(value, bool | float) or (isinstance(value, int) and abs(value) >= 10**15):
        raise BadValueError("WRONG_TYPE", f"expected text, found the value {shown(cell)}; {_AS_TEXT}")
    return str(value)


def _time_text(column: Column, cell: Time) -> str:
    """As if it had been typed, so that it is held to the same standard."""
    is_date = cell.shown_as == "date" or not 0 <= cell.days < LONGEST_TIME_DAYS
    if not (column.is_clock or column.is_duration):
        found = "a date" if is_date else "a time"
        raise BadValueError("WRONG_TYPE", f"holds {found}; format the cell as General, and type it again")
    if is_date:
        example = (
            "a time alone, such as 6:05, or 25:10 for the next day" if column.is_clock else "90 s or 3 min"
        )
        raise BadValueError("WRONG_TYPE", f"holds a date; format the cell as [h]:mm, and write {example}")
    seconds = round(cell.days * DAY_S)
    text = clock_text(seconds).removeprefix("0")
    if abs(cell.days * DAY_S - seconds) > 0.05:
        raise BadValueError("WRONG_TYPE", f"holds a fraction of a second beside {text}; round it")
    if column.is_clock and cell.shown_as == "mm:ss":
        cause = f"shows minutes and seconds, and holds the time {text}; format the cell as [h]:mm"
        raise BadValueError("AMBIGUOUS_VALUE", cause)
    # A spreadsheet shows a typed 25:30 as 25:30:00.
    as_typed = cell.shown_as == "h:mm" or seconds >= DAY_S
    return text if as_typed or seconds % 60 else f"{text}:00"


def _with_point(text: str) -> str:
    """The text with its number in the plain form: 1234.5 for 1.234,5."""
    match = _LEADING_NUMBER.fullmatch(text)
    if not match or match[2].isdigit():
        return text
    sign, number, rest = match.groups()
    if not _DECIMAL_OR_THOUSANDS.fullmatch(number) and (grouped := _GROUPED.fullmatch(number)):
        number = ".".join(filter(None, (grouped[1].replace(grouped[2], ""), grouped[3])))
    return sign + number.replace(",", ".") + rest


def _number(heading: Heading, value: str | float) -> Any:
    column, unit = heading.column, heading.unit
    if isinstance(value, str):
        if column.is_duration and unit in ("h:mm", "mm:ss") and (parts := _TWO_PARTS.fullmatch(value)):
            value = f"{value}:00" if unit == "h:mm" else f"{parts[1]} min {parts[2]} s"
        value = Typed(value)
    plain = _plain(value)
    # What is negative is wrong in any unit, and the service says so.
    if plain is None or plain <= 0 or unit == "s" or not (column.is_clock or column.is_duration):
        return scalar(column.like, value)
    if unit in _UNIT_SECONDS:
        return scalar(column.like, round(plain * _UNIT_SECONDS[unit], 6))
    if column.is_clock:
        advice = "write a time such as 6:05, or format the cell as [h]:mm if it was one"
    else:
        advice = f"write {plain:g} s or {plain:g} min, or end the heading with (s) or (min)"
    raise BadValueError("AMBIGUOUS_VALUE", f"{shown(value)} has no unit; {advice}")


def _plain(value: str | float) -> float | None:
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    is_odd = isinstance(value, bool) or (isinstance(value, str) and "_" in value)
    return number if math.isfinite(number) and not is_odd else None

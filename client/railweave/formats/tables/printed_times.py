"""Times as railways print them in a table, and as a spreadsheet then changes them."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from railweave.formats.scalars import BadValueError, shown
from railweave.formats.times import parse_clock
from railweave.wording import DAY_S

# Round brackets are for passing. Square ones and a last letter are for people.
_MARKED = re.compile(r"(\()?\[?\s*(.*?)\s*(1\u20442)?\s*[*stux]?\s*[])]?", re.DOTALL)
_WITH_POINT = re.compile(r"([0-9]{1,2})[., ]([0-5][0-9]?)(?:[.:]([0-5][0-9]))?")
# In a British working timetable, 07/10 is a time of passing, and 07a10 one of arrival.
_WITH_MARK = re.compile(r"([0-9]{2})([/adsu])([0-5][0-9])")
# A spreadsheet turns .50 into 0.5.
_MINUTES = re.compile(r"(?:[xX*]*[.:]?([0-5]?[0-9])|0[.,]([0-5][0-9]?))(?:['\u2019]([0-5][0-9])?)?")
_TWO_TIMES = re.compile(r"([0-9]{1,2}[.:])([0-9.:]{2,5})\s*[-/\n\u2013]\s*([0-9.:]{2,8})")
_LONGEST = 40


class Style(Enum):
    """Tells whether a plain 7 is 7:00, 0:07, or seven minutes past any hour."""

    COLON = auto()
    POINT = auto()
    DIGITS = auto()
    MINUTES = auto()


class PrintedTime(NamedTuple):
    time_s: int
    passes: bool = False
    is_arrival: bool = False


def style_of(texts: Sequence[str], *, is_hourly: bool) -> Style:
    """That of most of a sheet's times. An empty text stands for a time cell."""
    plain = [_unmarked(text)[0] for text in texts]
    with_hours = [text for text in plain if not _MINUTES.fullmatch(text)]
    if is_hourly and all(texts) and not any(text[:1].isdigit() for text in with_hours):
        return Style.MINUTES
    counts = {
        Style.COLON: sum(":" in text or not text for text in plain),
        Style.POINT: sum(bool(_WITH_POINT.fullmatch(text)) for text in plain),
        Style.DIGITS: sum(text.isdecimal() and len(text) > 2 for text in plain),
    }
    return max(counts, key=counts.__getitem__)


def times_in(text: str, style: Style) -> list[PrintedTime]:
    """One time, or a stop's two, as in 7:10/7:12 and 7:10/12."""
    if not (both := _TWO_TIMES.fullmatch(text)):
        return [_time(text, style)]
    hour, minutes, second = both.groups()
    return [_time(each, style) for each in (hour + minutes, hour * (len(second) == 2) + second)]


def _unmarked(text: str) -> tuple[str, bool, int]:
    """The time itself, whether it is in round brackets, and the seconds of its half minute."""
    # A spreadsheet turns (7.05) into a negative number.
    text = re.sub(r"^-(?=[0-9]+(?:[.,][0-9]+)?$)", "(", unicodedata.normalize("NFKC", text[:_LONGEST]))
    marked = _MARKED.fullmatch(text)
    assert marked
    return marked[2], bool(marked[1]), 30 * bool(marked[3])


def _time(cell: str, style: Style) -> PrintedTime:
    (text, passes, half_s), mark = _unmarked(cell), ""
    if style is Style.MINUTES and (parts := _MINUTES.fullmatch(text)):
        text = f"0:{parts[1] or parts[2].ljust(2, '0'):0>2}:{parts[3] or '00'}"
    elif parts := _WITH_MARK.fullmatch(text):
        text, mark = f"{parts[1]}:{parts[3]}", parts[2]
    elif parts := _WITH_POINT.fullmatch(text):
        # A spreadsheet drops the last 0 of 7.10.
        text = f"{parts[1]}:{parts[2]:0<2}:{parts[3] or '00'}"
    elif text.isdecimal() and (style is Style.DIGITS or len(text) > 2):
        text = f"{text[:-2] or 0}:{text[-2:]:0>2}"
    elif text.isdecimal() and style is Style.POINT:
        text += ":00"
    if (time_s := parse_clock(text)) is not None and time_s <= 366 * DAY_S:
        return PrintedTime(time_s + half_s, passes or mark == "/", is_arrival=mark == "a")
    advice = "write one such as 7:05 or 7.05, (7:05) for passing, or | for passing with no time"
    if _MINUTES.fullmatch(text):
        advice = "add its hour. Minutes alone need a problem that repeats hourly, and a sheet with no hours"
    raise BadValueError("WRONG_TYPE", f"{shown(cell)} is not a time; {advice}")

"""A feed's single values, read and written."""

import datetime
import re
from contextlib import suppress
from functools import lru_cache

from railweave.formats.csv_text import RowError
from railweave.formats.scalars import shown
from railweave.wording import clock

_TIME = re.compile(r"([0-9]{1,3}):([0-5]?[0-9])(?::([0-5]?[0-9]))?")
_DATE = re.compile(r"([0-9]{4})-?([0-9]{2})-?([0-9]{2})(?:\.0)?")
_WHOLE = re.compile(r"([0-9]{1,18})(?:\.0{1,2})?")


def unexpected(column: str, text: str, expected: str) -> RowError:
    return RowError(f"{column} is {shown(text) if text else 'empty'}; expected {expected}")


@lru_cache(maxsize=1 << 14)
def read_time(column: str, text: str) -> int:
    if not (match := _TIME.fullmatch(text)):
        raise unexpected(column, text, "a time such as 06:05:00 or 25:10:00")
    hours, minutes, seconds = map(int, match.groups("0"))
    return hours * 3600 + minutes * 60 + seconds


@lru_cache(maxsize=1 << 12)
def read_date(column: str, text: str) -> datetime.date:
    if match := _DATE.fullmatch(text):
        with suppress(ValueError):
            return datetime.date(*map(int, match.groups()))
    raise unexpected(column, text, "a date as YYYYMMDD")


@lru_cache(maxsize=1 << 12)
def read_whole(column: str, text: str) -> int:
    if not (match := _WHOLE.fullmatch(text)):
        raise unexpected(column, text, "a whole number")
    return int(match[1])


def read_code(column: str, text: str, *codes: int) -> int:
    if (match := _WHOLE.fullmatch(text)) and int(match[1]) in codes:
        return int(match[1])
    raise unexpected(column, text, " or ".join(map(str, codes)))


def read_degrees(column: str, text: str, limit: int) -> float:
    with suppress(ValueError):
        if abs(degrees := float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))) <= limit:
            return degrees
    raise unexpected(column, text, f"degrees from -{limit} to {limit}")


def time_text(time_s: int) -> str:
    return clock(time_s, seconds=True)


def date_text(day: datetime.date) -> str:
    return day.isoformat().replace("-", "")

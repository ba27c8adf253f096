"""The days on which trains run. A day is a number, from 0 for Monday."""

from collections.abc import Iterable
from contextlib import suppress

from railweave.formats import weekdays
from railweave.formats.scalars import BadValueError
from railweave.v1.problem_pb2 import Train

Days = frozenset[int]

DAY_NAMES = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"
WHOLE_WEEK: Days = frozenset(range(len(DAY_NAMES)))


def days_of(field: Iterable[int], default: Days = WHOLE_WEEK) -> Days:
    """Of a message's `days`."""
    return frozenset(weekday - 1 for weekday in field) & WHOLE_WEEK or default


def later(days: Days, count: int) -> Days:
    return frozenset((day + count) % len(DAY_NAMES) for day in days) if count else days


def day_named(text: str) -> int:
    """Spelt as in a problem's file."""
    with suppress(BadValueError):
        if len(named := weekdays.read_days(Train.DESCRIPTOR.fields_by_name["days"], text)) == 1:
            return named[0] - 1
    raise ValueError(f"{text!r} is not one day of the week, such as Monday or sat.")


def days_text(days: Days) -> str:
    return "daily" if days == WHOLE_WEEK else weekdays.days_text([day + 1 for day in sorted(days)])

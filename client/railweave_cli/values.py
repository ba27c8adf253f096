"""How the values of flags are read. Whether they make sense, the service decides."""

import datetime
import math
from collections.abc import Callable
from typing import TypeVar

import click
from google.protobuf.descriptor import Descriptor

from railweave.formats.scalars import BadValueError, Typed, scalar
from railweave.formats.times import parse_clock, parse_duration, parse_period
from railweave.formats.weekdays import read_days
from railweave.v1.problem_pb2 import Train
from railweave.week import Days, day_named, days_of
from railweave.wording import DAY_S

T = TypeVar("T")

_INT32_MAX = 2**31 - 1


def whole(text: str) -> int:
    try:
        value = int(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a whole number.") from None
    if abs(value) > _INT32_MAX:
        raise click.BadParameter(f"{text!r} is too large; the limit is {_INT32_MAX:,}.")
    return value


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise click.BadParameter(f"{text!r} is not a finite number.")
    return value


def fraction(text: str) -> float:
    """0.05, or 5%."""
    return number(text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)


def percent(text: str) -> float:
    """A plain 0.5 could be a half or half a percent, so only 0 may go without the sign."""
    if (value := fraction(text)) and not text.strip().endswith("%"):
        raise click.BadParameter(f"{text!r} has no unit; write a percentage, such as 5%.")
    return value


def seconds(text: str) -> float:
    """Of the wall clock: 90, or a duration with a unit."""
    if (with_unit := parse_duration(text.strip())) is not None:
        return float(with_unit)
    try:
        return number(text)
    except click.BadParameter:
        raise click.BadParameter(
            f"{text!r} is not a finite number of seconds, or a duration such as 2min."
        ) from None


def duration(text: str) -> int:
    value = 0 if text == "0" else parse_duration(text.strip())
    if value is None:
        raise click.BadParameter(f"{text!r} is not a duration with a unit, such as 90s or 3min.")
    if value > DAY_S or value != int(value):
        raise click.BadParameter(f"{text!r} must be whole seconds, and at most 24h.")
    return int(value)


def clock_time(text: str) -> int:
    if (time_s := parse_clock(text.strip())) is None or time_s > _INT32_MAX:
        raise click.BadParameter(f"{text!r} is not a time such as 6:05 or 25:10.")
    return time_s


def period(text: str) -> tuple[int, int]:
    if (ends := parse_period(text.strip())) is None or max(ends) > _INT32_MAX:
        raise click.BadParameter(f"{text!r} is not a period such as 6:00-9:00 or 22:00-30:00.")
    return ends


def day(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a date as YYYY-MM-DD.") from None


def weekdays(text: str) -> Days:
    try:
        days = days_of(read_days(Train.DESCRIPTOR.fields_by_name["days"], text), frozenset())
    except BadValueError:
        days = frozenset()
    if not days:
        raise click.BadParameter(f"{text!r} names no days of the week; write mon-fri or sat,sun.")
    return days


def weekday(text: str) -> int:
    """As the API numbers it."""
    try:
        return day_named(text) + 1
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def like_field(message: Descriptor, name: str) -> Callable[[str], float]:
    """Reads a value as a file would for this field, with any of its units."""

    def value(text: str) -> float:
        try:
            quantity: float = scalar(message.fields_by_name[name], Typed(text))
        except BadValueError as error:
            raise click.BadParameter(str(error)) from None
        return quantity

    return value


def several(one: Callable[[str], T]) -> Callable[[str], list[T]]:
    def values(text: str) -> list[T]:
        return [one(part.strip()) for part in text.split(",")]

    return values

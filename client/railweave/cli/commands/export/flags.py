"""The values of the GTFS commands' flags."""

import datetime
import math
import os
from collections.abc import Iterable

import click

from railweave.cli.flags import duration
from railweave.formats.gtfs import MODES
from railweave.formats.gtfs.values import WEEKDAYS

_SHORTEST_WEEKDAY = 2


def day(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a date as YYYY-MM-DD.") from None


def step(text: str) -> int:
    if not 0 < (seconds := duration(text)) <= 3600:
        raise click.BadParameter(f"{text!r} must be from 1s to 1h.")
    return seconds


def amount(text: str) -> float:
    if not 0 <= (value := float(text)) < math.inf:
        raise click.BadParameter(f"{text!r} is not a finite number of 0 or more.")
    return value


def share(text: str) -> float:
    if (value := amount(text.removesuffix("%")) / (100 if text.endswith("%") else 1)) > 0.5:
        raise click.BadParameter(f"{text!r} is more than half; write 5% or 0.05.")
    return value


def route_types(text: str) -> frozenset[int]:
    types: set[int] = set()
    for word in _words(text):
        if word not in MODES and not word.isdecimal():
            raise click.BadParameter(f"{word!r} is neither a number nor one of {', '.join(MODES)}.")
        types |= MODES.get(word) or {int(word)}
    return frozenset(types)


def weekdays(text: str) -> frozenset[int]:
    days: set[int] = set()
    for word in _words(text):
        start, _, end = word.partition("-")
        first, last = _weekday(start), _weekday(end or start)
        days |= {(first + offset) % len(WEEKDAYS) for offset in range((last - first) % len(WEEKDAYS) + 1)}
    return frozenset(days)


def _weekday(word: str) -> int:
    for number, name in enumerate(WEEKDAYS):
        if len(word) >= _SHORTEST_WEEKDAY and name.startswith(word):
            return number
    raise click.BadParameter(f"{word!r} is not a day of the week; write mon-fri or sat,sun.")


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.lower().split(",")]


def check_apart(target: str, others: Iterable[str | None]) -> None:
    if os.path.realpath(target) in map(os.path.realpath, filter(None, others)):
        raise click.UsageError(f"{target} is named twice, and one would overwrite the other.")

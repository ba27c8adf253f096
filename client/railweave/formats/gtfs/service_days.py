"""Which services run on which days. Days are masks in which Monday is bit 0."""

import datetime
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from railweave.formats.gtfs.feed import Feed
from railweave.formats.gtfs.values import read_code, read_date
from railweave.formats.spelling import WEEKDAYS
from railweave.wording import DAY_S

_ADDED, _REMOVED = 1, 2
# The days of a trip where only one day is imported, which does not repeat.
ONCE = 0
_WEEK_S = len(WEEKDAYS) * DAY_S
# What ends this long before Monday 00:00 is in the way of nothing after it.
_REACH_S = 6 * 3600


class ServiceDays(NamedTuple):
    # Such as "on 2026-03-11", for messages.
    when: str
    # Each that runs, with a mask of its weekdays.
    services: dict[str, int]
    # Those of any day.
    known_services: set[str]
    # The first and last day of the whole feed.
    period: tuple[datetime.date, datetime.date]


def read_days(feed: Feed, start: datetime.date, *, week: bool) -> ServiceDays:
    """The day, or the seven from it."""
    count = min(len(WEEKDAYS) if week else 1, (datetime.date.max - start).days + 1)
    days = [start + datetime.timedelta(offset) for offset in range(count)]
    services: dict[str, int] = defaultdict(int)
    known: set[str] = set()
    dates: set[datetime.date] = set()
    if feed.has("calendar.txt"):
        weekdays = [WEEKDAYS[day.weekday()] for day in days]
        with feed.rows("calendar.txt", ("service_id", *weekdays, "start_date", "end_date")) as rows:
            for service, *runs, first_text, last_text in rows:
                first, last = read_date("start_date", first_text), read_date("end_date", last_text)
                dates |= {first, last}
                known.add(service)
                for day, weekday, cell in zip(days, weekdays, runs, strict=True):
                    if read_code(weekday, cell or "0", 0, 1) and first <= day <= last:
                        services[service] |= 1 << day.weekday()
    if feed.has("calendar_dates.txt"):
        with feed.rows("calendar_dates.txt", ("service_id", "date", "exception_type")) as rows:
            for service, text, exception in rows:
                dates.add(date := read_date("date", text))
                known.add(service)
                if date not in days:
                    continue
                if read_code("exception_type", exception, _ADDED, _REMOVED) == _ADDED:
                    services[service] |= 1 << date.weekday()
                else:
                    services[service] &= ~(1 << date.weekday())
    if not dates:
        raise feed.error("has no dates: a GTFS feed needs calendar.txt or calendar_dates.txt")
    when = f"in the week from {start}" if week else f"on {start}"
    running = {service: mask for service, mask in services.items() if mask}
    return ServiceDays(when, running, known, (min(dates), max(dates)))


def numbers(days: int) -> list[int]:
    return [day for day in range(len(WEEKDAYS)) if days >> day & 1]


def share_a_day(days: int, other: int) -> bool:
    return days == other or bool(days & other)


def shifts_s(days: int, end_s: int) -> Sequence[int]:
    """What lays something out over a week from Monday 00:00. Its end also comes before its start."""
    if days == ONCE:
        return (0,)
    shifts = [day * DAY_S for day in numbers(days)]
    return shifts + [by_s - _WEEK_S for by_s in shifts if end_s + by_s > _WEEK_S - _REACH_S]


def merged(days: Mapping[str, int], contents: Iterable[tuple[str, Hashable]]) -> dict[str, int]:
    """The days of each trip that is kept. It stands for those with its contents that run on other days."""
    kept: dict[str, int] = {}
    alike: dict[Hashable, list[str]] = defaultdict(list)
    for trip, content in sorted(contents, key=lambda each: numbers(days[each[0]])):
        first = next((each for each in alike[content] if not kept[each] & days[trip]), None)
        if first is None:
            alike[content].append(first := trip)
        kept[first] = kept.get(first, 0) | days[trip]
    return kept

"""Which services run on some days."""

import datetime
from collections import defaultdict
from typing import NamedTuple

from railweave.formats.gtfs.feed import Feed
from railweave.formats.gtfs.values import WEEKDAYS, read_code, read_date

_ADDED, _REMOVED = 1, 2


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

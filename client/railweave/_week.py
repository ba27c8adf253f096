"""The days on which trains run. A day is a number, from 0 for Monday."""

from collections.abc import Iterable, Iterator

Days = frozenset[int]

DAY_NAMES = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"
WHOLE_WEEK: Days = frozenset(range(len(DAY_NAMES)))


def days_of(weekdays: Iterable[int], default: Days = WHOLE_WEEK) -> Days:
    """Of a message's `days`."""
    return frozenset(weekday - 1 for weekday in weekdays) & WHOLE_WEEK or default


def later(days: Days, count: int) -> Days:
    return frozenset((day + count) % len(DAY_NAMES) for day in days) if count else days


def day_named(text: str) -> int:
    """By its name, or the first two or more of its letters."""
    start = text.strip().lower()
    for day, name in enumerate(DAY_NAMES):
        if len(start) > 1 and name.lower().startswith(start):
            return day
    raise ValueError(f"{text!r} is not a day of the week, such as Monday or sat.")


def days_text(days: Days) -> str:
    """Such as "Mon, Wed", a range, or "daily"."""
    return "daily" if days == WHOLE_WEEK else ", ".join(_ranges(days))


def _ranges(days: Days) -> Iterator[str]:
    for first in sorted(day for day in days if day - 1 not in days):
        end = next(day for day in range(first, len(DAY_NAMES) + 1) if day not in days)
        names = [name[:3] for name in DAY_NAMES[first:end]]
        yield from [f"{names[0]}\N{EN DASH}{names[-1]}"] if len(names) > 2 else names

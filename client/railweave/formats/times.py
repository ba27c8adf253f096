"""Clock times and durations as text."""

import re
from fractions import Fraction

from railweave.wording import DAY_S, clock

HOUR_S = 3600

# The fields that hold a time of day. Every other field in seconds holds a duration.
CLOCK_FIELDS = frozenset(
    {"start_s", "end_s", "earliest_s", "latest_s", "preferred_s", "arrival_s", "departure_s"}
    | {"now_s", "pin_from_s", "actual_arrival_s", "actual_departure_s"}
    | {"evening_cutoff_s", "morning_cutoff_s", "cutoff_s", "delivery_s"}
    | {"ready_s", "due_s"}
    | {"first_s", "last_s", "back_first_s", "back_last_s", "slot_s", "symmetry_s"}
)

# A night's run from 18:00 to 7:00 falls back by only 11 hours. The checker reports a smaller fall.
_MOST_FALL_S = 6 * 3600

# The JSON Schema publishes these patterns, so they keep to what JavaScript reads too.
CLOCK = r"([0-9]{1,6})(?::|\s*h\s*)([0-5][0-9])(?::([0-5][0-9]))?"
HALF_DAY_CLOCK = r"(0?[1-9]|1[0-2])(?::([0-5][0-9])(?::([0-5][0-9]))?)?\s*(a|p)\.?m\.?"
STOPWATCH = r"([0-9]{1,6}):([0-5][0-9]):([0-5][0-9])"
_AMOUNT = r"([0-9]{1,12}(?:\.[0-9]{1,12})?)\s*"
WITH_UNITS = (
    rf"(?=[0-9])(?:{_AMOUNT}(?:hours?|hrs?|h)\.?\s*)?"
    rf"(?:{_AMOUNT}(?:minutes?|mins?|m)\.?\s*)?(?:{_AMOUNT}(?:seconds?|secs?|s)\.?)?"
)
PERIOD = rf"(?:{CLOCK})\s*(?:-|\u2013|to)\s*(?:{CLOCK})"

_CLOCK, _HALF_DAY_CLOCK, _STOPWATCH, _WITH_UNITS, _PERIOD = (
    re.compile(pattern, re.IGNORECASE) for pattern in (CLOCK, HALF_DAY_CLOCK, STOPWATCH, WITH_UNITS, PERIOD)
)


def parse_clock(text: str) -> int | None:
    """Seconds from the start of the day for `6:05`, `06:05:30`, `25:10`, `6h05` or `6:05 pm`."""
    if match := _CLOCK.fullmatch(text):
        return _seconds(*match.groups("0"))
    if match := _HALF_DAY_CLOCK.fullmatch(text):
        hours, minutes, seconds, half = match.groups("0")
        return _seconds(str(int(hours) % 12 + 12 * (half in "pP")), minutes, seconds)
    return None


def parse_duration(text: str) -> Fraction | None:
    """Seconds for `90s`, `1.5 min`, `1 h 30 min` or `0:01:30`. Not for `1:30`, which is ambiguous."""
    if match := _STOPWATCH.fullmatch(text) or _WITH_UNITS.fullmatch(text):
        hours, minutes, seconds = map(Fraction, match.groups("0"))
        return hours * 3600 + minutes * 60 + seconds
    return None


def parse_period(text: str) -> tuple[int, int] | None:
    """The two ends of `6:05-6:20`."""
    if match := _PERIOD.fullmatch(text):
        parts = match.groups("0")
        return _seconds(*parts[:3]), _seconds(*parts[3:])
    return None


def wraps_at_midnight(before: int, after: int) -> str:
    """What to say if a timetable's time seems to have started again from 0:00; otherwise empty."""
    if not (0 <= after < DAY_S and _MOST_FALL_S < before - after < 2 * DAY_S):
        return ""
    advice = f"if it is on the next day, write {clock_text(after + DAY_S)}"
    return f"{clock_text(after)} comes after {clock_text(before)}; {advice}"


def _seconds(*parts: str) -> int:
    hours, minutes, seconds = map(int, parts)
    return hours * 3600 + minutes * 60 + seconds


def clock_text(time_s: int) -> str:
    """`06:05` or `25:10:30`, for a time that is not negative."""
    return clock(time_s, seconds=bool(time_s % 60))


def duration_text(seconds: int) -> str:
    """`90 s`, `3 min`, `18 min 30 s` or `24 h`, for a duration that is not negative."""
    if seconds and not seconds % DAY_S:
        return f"{seconds // 3600} h"
    minutes, rest = divmod(seconds, 60)
    if minutes and not rest:
        return f"{minutes} min"
    return f"{minutes} min {rest} s" if minutes > 1 else f"{seconds} s"


def stopwatch_text(seconds: float) -> str:
    """`0:06:31.6`, for a duration that is not negative."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}"

"""How values appear in messages for people."""

from railweave_service.domain.problem import DAY_S

_LONGEST_TEXT = 80


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."


def quoted(text: str) -> str:
    """A user's text, short and with its control characters escaped."""
    return repr(shortened(text))


def clock(time_s: int) -> str:
    """08:05, or 08:05:30. As in timetables, the hours go on past 24."""
    minutes, seconds = divmod(abs(time_s), 60)
    sign = "-" if time_s < 0 else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def duration(seconds: int) -> str:
    """90 s, 3 min or 18 min 30 s, as a problem may write it."""
    minutes, rest = divmod(abs(seconds), 60)
    if not minutes or (minutes == 1 and rest):
        return f"{seconds} s"
    return "-" * (seconds < 0) + f"{minutes} min" + f" {rest} s" * bool(rest)


def next_day(time_s: int, after_s: int) -> int:
    """The same time of day on the later day that brings it nearest to `after_s`."""
    return time_s + DAY_S * max(1, round((after_s - time_s) / DAY_S))


def next_day_advice(time_s: int, after_s: int) -> str:
    """The ending of a message about a time that is before another. Empty if midnight would not explain it."""
    if after_s - time_s <= 3600:
        return ""
    meant_s = next_day(time_s, after_s)
    return f" If the next day is meant, write {clock(meant_s)}, or {meant_s} in seconds."


def other_places(count: int) -> str:
    """The ending of a message that is given once for `count` places."""
    if count == 1:
        return ""
    return f" The same holds in {count - 1:,} more place{'s' if count > 2 else ''}."

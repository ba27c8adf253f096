"""Numbers, times and names as people read them."""

import re
from collections.abc import Sequence

from railweave.v1.problem_pb2 import Problem

DAY_S = 86_400
# Control characters, line separators, the marks that reorder text, and what is no character.
_ACTIVE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Users' text, with whatever would act on a terminal or a page shown as an escape."""
    return _ACTIVE.sub(lambda match: ascii(match[0])[1:-1], text)


def clock(time_s: int, *, seconds: bool) -> str:
    """08:05 or 08:05:30. As in timetables, and in the service's messages, the hours go on past 24."""
    minutes, rest = divmod(abs(time_s), 60)
    return "-" * (time_s < 0) + f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if seconds else "")


def duration(seconds: int) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def long_duration(seconds: int) -> str:
    """Exact, such as `45 s` or `2 h 05 min 30 s`."""
    rest = seconds % 60
    return f"{rest} s" if 0 < seconds < 60 else duration(seconds - rest) + f" {rest:02} s" * bool(rest)


def number(value: float) -> str:
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.2f}".removesuffix(".00")


def percent(share: float) -> str:
    return f"{share:.1%}"


def gap(objective: float, bound: float) -> str:
    share = max(0.0, 1 - bound / objective) if objective else 0.0
    # A timetable that is not proved the best must not look as if it were.
    return "<0.01%" if 0 < share < 0.0001 else f"{share:.2%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def train_name(train: str, line: str) -> str:
    """Its id, after its line unless the id says that too."""
    return train if train.startswith(line) else f"{line} {train}"


def station_names(problem: Problem) -> dict[str, str]:
    """By id. A station with no name goes by its id."""
    return {station.id: station.name or station.id for station in problem.stations}


def examples(names: Sequence[str], most: int = 3) -> str:
    """The first few, for a message."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")

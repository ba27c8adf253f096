"""The pieces that explanations are written with."""

from collections.abc import Iterable, Sequence

from railweave_service.domain.problem import Window
from railweave_service.domain.wording import clock, quoted

_MOST_LISTED = 6


def length(seconds: int) -> str:
    """90 seconds, 7 min 30 s or 235 minutes: never in hours, so that lengths can be compared and added."""
    minutes, rest = divmod(seconds, 60)
    if not rest:
        return counted(minutes, "minute")
    return counted(seconds, "second") if minutes < 2 else f"{minutes:,} min {rest} s"


def lengths(least_s: int, most_s: int) -> str:
    """10 to 15 minutes, or 90 seconds to 4 minutes."""
    least, most = length(least_s), length(most_s)
    if least_s == most_s:
        return most
    return f"{least if least_s % 60 or most_s % 60 else f'{least_s // 60:,}'} to {most}"


def more(seconds: int) -> str:
    """235 more minutes, or 7 min 30 s more."""
    words = length(seconds)
    return words.replace(" ", " more ") if words.count(" ") == 1 else f"{words} more"


def metres(length_m: int) -> str:
    return f"{length_m:,} m"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(cost: float) -> str:
    return f"{cost:,.2f}".removesuffix(".00") if cost >= 1 else f"{cost:.3g}"


def listed(items: Sequence[str], most: int = _MOST_LISTED) -> str:
    """a, b and c. Of a long list, the first few and a count."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def named(ids: Iterable[str]) -> str:
    return listed([quoted(each) for each in ids])


def sentence(clause: str) -> str:
    return f"{clause[:1].upper()}{clause[1:]}."


def when(window: Window) -> str:
    """For a window that has a limit."""
    earliest_s, latest_s = window.earliest_s, window.latest_s
    if latest_s is None:
        return f"no earlier than {clock(earliest_s or 0)}"
    if earliest_s is None:
        return f"by {clock(latest_s)}"
    if earliest_s == latest_s:
        return f"at {clock(latest_s)}"
    return f"between {clock(earliest_s)} and {clock(latest_s)}"

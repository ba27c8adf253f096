"""The repetitions of a timetable. Each is the timetable shifted by whole periods; a period of 0 is none."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from railweave_service.timetabling.instance.spans import Span

Item = TypeVar("Item")


def shift_from(time: int, period: int) -> int:
    """The least shift that is at least this. There must be a period."""
    return -(-time // period) * period


def shift_until(time: int, period: int) -> int:
    """The greatest shift that is at most this. There must be a period."""
    return time // period * period


def shifts(low: int, high: int, period: int) -> range:
    """Those from `low` to `high`. 0 is the timetable itself."""
    return range(shift_from(low, period), high + 1, period) if period else range(low <= 0 <= high)


def meetings(
    items: Sequence[Item], extent: Callable[[Item], Span], period: int
) -> Iterator[tuple[Item, Item, int]]:
    """Each pair whose extents share a step, with the shift of the second. An item can meet itself."""
    ordered = sorted(((extent(item), item) for item in items), key=lambda entry: entry[0])
    lows = [span.low for span, _ in ordered]
    for position, (span, item) in enumerate(ordered):
        for _, other in ordered[position + 1 : bisect_right(lows, span.high)]:
            yield item, other, 0
        for theirs, other in ordered[: bisect_right(lows, span.high - period)] if period else ():
            for shift in shifts(max(period, span.low - theirs.high), span.high - theirs.low, period):
                yield item, other, shift


def count_meetings(extents: Sequence[Span], period: int) -> int:
    """About as many as `meetings` gives, without listing them."""
    lows = sorted(span.low for span in extents)
    pairs = sum(bisect_right(lows, span.high) for span in extents) - len(lows) * (len(lows) + 1) // 2
    return pairs * len(shifts(0, max(span.high for span in extents) - lows[0], period))

"""Stretches of time, in steps, and the repetitions and days on which they come round.

A repetition is the timetable shifted by whole periods, and a period of 0 is none. Days of operation are masks
in which Monday is bit 0. What `jit/repetitions.py` compiles must call no other function.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

# Stands for "no limit". Beyond every time and duration, and small enough to add up in 64 bits.
FOREVER = 2**32


class Span(NamedTuple):
    """The steps from `low` to `high`, inclusive."""

    low: int
    high: int

    @property
    def is_empty(self) -> bool:
        return self.low > self.high

    def holds(self, step: int) -> bool:
        return self.low <= step <= self.high

    def clip(self, low: int, high: int) -> "Span":
        return Span(max(self.low, low), min(self.high, high))


def merged(spans: Iterable[Span]) -> list[Span]:
    """Sorted and disjoint. Spans that only touch stay apart: something of no length fits between."""
    result: list[Span] = []
    for span in sorted(spans):
        if result and span.low < result[-1].high:
            result[-1] = Span(result[-1].low, max(span.high, result[-1].high))
        else:
            result.append(span)
    return result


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


WEEK = 7
EVERY_DAY = (1 << WEEK) - 1


def days_before(days: int, shift: int, period: int) -> int:
    """The days on which a train has a repetition that is `shift` later."""
    return ((days | days << WEEK) >> (shift // max(1, period) % WEEK)) & EVERY_DAY


def meet(days: int, other_days: int, shift: int, period: int) -> bool:
    """Whether on any of one train's days another has a repetition that is `shift` later."""
    return days & ((other_days | other_days << WEEK) >> (shift // max(1, period) % WEEK)) != 0


def may_ride(demand_days: int, train_days: int, shift: int, period: int) -> bool:
    """Whether on each of a demand's days the train has a repetition that is `shift` later."""
    return demand_days & ~((train_days | train_days << WEEK) >> (shift // max(1, period) % WEEK)) == 0


def least_repeat(days: int, period: int) -> int:
    """The least time from one repetition of a train to another."""
    return period * next(n for n in range(1, WEEK + 1) if meet(days, days, n, 1))


def busiest_days(masks: Iterable[int]) -> list[int]:
    """Single days, such that all masks that share any day also share one of these."""
    distinct = set(masks)
    days = {frozenset(mask for mask in distinct if mask >> day & 1): 1 << day for day in range(WEEK)}
    return [day for present, day in days.items() if not any(present < other for other in days)]

"""Days of operation, as masks in which Monday is bit 0. A shift is in steps, and is whole periods.

The first three functions call no other, so a kernel can compile each as it is.
"""

from collections.abc import Iterable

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

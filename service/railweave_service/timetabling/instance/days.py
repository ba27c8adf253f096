"""Days of operation, as masks in which Monday is bit 0. A shift is in steps, and is whole periods.

No function here calls another, so a kernel can compile each as it is.
"""

WEEK = 7
EVERY_DAY = 2**WEEK - 1


def days_before(days: int, shift: int, period: int) -> int:
    """The days on which a train has a repetition that is `shift` later."""
    return ((days | days << WEEK) >> (shift // max(1, period) % WEEK)) & EVERY_DAY


def meet(days: int, other_days: int, shift: int, period: int) -> bool:
    """Whether on any of one train's days another has a repetition that is `shift` later."""
    return days & ((other_days | other_days << WEEK) >> (shift // max(1, period) % WEEK)) != 0


def may_ride(demand_days: int, train_days: int, shift: int, period: int) -> bool:
    """Whether on each of a demand's days the train has a repetition that is `shift` later."""
    return demand_days & ~((train_days | train_days << WEEK) >> (shift // max(1, period) % WEEK)) == 0

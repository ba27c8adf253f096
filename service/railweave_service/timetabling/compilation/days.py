"""Turns days of operation into masks."""

from railweave_service.domain.days import Days


def mask_of(days: Days) -> int:
    return sum(1 << day for day in days)

"""Ends work that grows with the square of the trains, or of their operations, when its time is up."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from railweave_service.timetabling.budget import Budget

Item = TypeVar("Item")


class OutOfTimeError(Exception):
    """What was being built is incomplete, and proves nothing."""


def in_time(items: Iterable[Item], budget: Budget) -> Iterator[Item]:
    for item in items:
        if budget.is_over:
            raise OutOfTimeError
        yield item

"""Stretches of time, in steps."""

from collections.abc import Iterable
from typing import NamedTuple

# Stands for "no limit". Beyond every time and duration, and small enough to add up in 64 bits.
FOREVER = 2**32


class Span(NamedTuple):
    """The steps from `low` to `high`, inclusive."""

    low: int
    high: int

    @property
    def is_empty(self) -> bool:
        return self.low > self.high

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

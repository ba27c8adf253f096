"""Finds the closure that a stretch of time overlaps."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate

from railweave_service.domain.problem import Closure

# A closure's start and end.
_Span = tuple[int, int]


def _ending_last(one: _Span, other: _Span) -> _Span:
    return one if one[1] >= other[1] else other


class Calendar:
    """The closures of one place."""

    def __init__(self, closures: Iterable[Closure], period_s: int | None) -> None:
        self._period_s = period_s
        spans = [(closure.start_s, closure.end_s) for closure in closures]
        if period_s:
            # The repetitions that start in the first period, and in the one before it.
            spans = [
                (start_s - by_s, end_s - by_s)
                for start_s, end_s in spans
                for by_s in (start_s // period_s * period_s, (start_s // period_s + 1) * period_s)
            ]
        spans.sort()
        self._starts_s = [start_s for start_s, _ in spans]
        # For each start, the closure that ends last of those begun by then.
        self._longest = list(accumulate(spans, _ending_last))

    def overlapping(self, start_s: int, end_s: int) -> _Span | None:
        by_s = end_s // self._period_s * self._period_s if self._period_s else 0
        begun = bisect_left(self._starts_s, end_s - by_s)
        if begun and (span := self._longest[begun - 1])[1] + by_s > start_s:
            return span[0] + by_s, span[1] + by_s
        return None

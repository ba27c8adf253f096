"""Stretches of time, each from a start up to an end."""

from collections.abc import Iterable

from railweave_service.timetabling.instance import shifts

Span = tuple[int, int]


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same time as spans in order that do not overlap. Those that only touch stay apart."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start < joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def clipped(spans: Iterable[Span], low: int, high: int) -> list[Span]:
    return [(max(start, low), min(end, high)) for start, end in spans if start < high and end > low]


def common(one: Iterable[Span], other: Iterable[Span]) -> list[Span]:
    """The time that both cover."""
    shared, reach = [], 0
    for start, end in sorted([*merged(one), *merged(other)]):
        if start < reach:
            shared.append((start, min(end, reach)))
        reach = max(reach, end)
    return shared


def covered_s(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in merged(spans))


def repeated(spans: Iterable[Span], period_s: int | None, low: int, high: int) -> list[Span]:
    """What the spans cover between two times, with their repetitions if there is a period."""
    if not period_s:
        return clipped(merged(spans), low, high)
    folded = merged((start % period_s, start % period_s + min(end - start, period_s)) for start, end in spans)
    repetitions = shifts(low - 2 * period_s, high, period_s) if folded else ()
    return clipped(merged((start + by, end + by) for by in repetitions for start, end in folded), low, high)

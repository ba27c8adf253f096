"""Stretches of time, each from a start up to an end."""

from collections.abc import Iterable

from railweave_service.timetabling.instance import Span, merged, shifts


def clipped(spans: Iterable[Span], low: int, high: int) -> list[Span]:
    return [span.clip(low, high) for span in spans if span.low < high and span.high > low]


def common(one: Iterable[Span], other: Iterable[Span]) -> list[Span]:
    """The time that both cover."""
    shared, reach = [], 0
    for start, end in sorted([*merged(one), *merged(other)]):
        if start < reach:
            shared.append(Span(start, min(end, reach)))
        reach = max(reach, end)
    return shared


def covered_s(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in merged(spans))


def repeated(spans: Iterable[Span], period_s: int | None, low: int, high: int) -> list[Span]:
    """What the spans cover between two times, with their repetitions if there is a period."""
    if not period_s:
        return clipped(merged(spans), low, high)
    folded = merged(
        Span(start % period_s, start % period_s + min(end - start, period_s)) for start, end in spans
    )
    repetitions = shifts(low - 2 * period_s, high, period_s) if folded else ()
    return clipped(
        merged(Span(start + by, end + by) for by in repetitions for start, end in folded), low, high
    )

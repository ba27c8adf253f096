"""Takes the figures out of records, and words them."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from benchmarks.timetabling.records import CONTENDERS, Part, Record

NONE = "none"

# By case, and then by contender: a record for each seed.
Grouped = dict[str, dict[str, list[Record]]]


def grouped(records: Iterable[Record], part: Part) -> Grouped:
    cases: Grouped = defaultdict(dict)
    order = list(CONTENDERS)
    for record in sorted(records, key=lambda r: (r.job.case, order.index(r.job.contender), r.job.seed)):
        if record.job.part == part:
            cases[record.job.case].setdefault(record.job.contender, []).append(record)
    return dict(cases)


def median(records: Iterable[Record], value: Callable[[Record], float | None]) -> float | None:
    """A seed with no value counts as worse than all others, and of two middle values the worse is taken."""
    values = [math.inf if (v := value(record)) is None else v for record in records]
    middle = statistics.median_high(values or [math.inf])
    return None if middle == math.inf else middle


def objective(seeds: Sequence[Record]) -> float | None:
    return median(seeds, lambda record: record.attempt.objective)


def first_s(seeds: Sequence[Record]) -> float | None:
    return median(seeds, lambda record: record.attempt.first_s)


def gap(seeds: Sequence[Record]) -> float | None:
    return median(seeds, lambda record: record.attempt.gap)


def memory_mib(seeds: Sequence[Record]) -> int:
    return max(record.attempt.memory_mib for record in seeds)


def number(value: float | None, digits: int = 0) -> str:
    return NONE if value is None else f"{value:,.{digits}f}"


def percent(value: float | None, digits: int = 2) -> str:
    return NONE if value is None else f"{value:.{digits}%}"


def ratio(value: float | None, base: float | None, digits: int = 4) -> str:
    if value == base == 0:
        return number(1, digits)
    return number(value / base if value is not None and base else None, digits)


def versus(ours: float | None, rival: Sequence[Record]) -> str:
    """An objective's ratio to the rival's final one."""
    theirs = objective(rival)
    if theirs is None:
        return "it failed" if rival[0].attempt.error else "it found none"
    return ratio(ours, theirs)

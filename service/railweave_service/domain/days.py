"""The days on which trains run and demands travel. A day is a number, from 0 for Monday."""

from collections.abc import Iterable

from railweave_service.domain.problem import Demand, Problem, Train, Weekday

Days = frozenset[int]

WEEKDAYS = tuple(Weekday)
WHOLE_WEEK: Days = frozenset(range(len(WEEKDAYS)))


def days_of(item: Train | Demand, default: Days = WHOLE_WEEK) -> Days:
    return frozenset(map(WEEKDAYS.index, item.days)) if item.days else default


def service_days(problem: Problem) -> Days:
    """Those on which any train runs. A demand that names none travels on these."""
    return frozenset().union(*map(days_of, problem.trains)) or WHOLE_WEEK


def has_days(problem: Problem) -> bool:
    """Whether one day differs from another."""
    items: tuple[Train | Demand, ...] = (*problem.trains, *problem.demands)
    return any(item.days and days_of(item) != WHOLE_WEEK for item in items)


def later(days: Iterable[int], periods: int) -> Days:
    return frozenset((day + periods) % len(WEEKDAYS) for day in days)


def in_words(days: Days) -> str:
    """Such as "Monday to Friday and Sunday"."""
    names, parts = [day.name.title() for day in WEEKDAYS], list[str]()
    for first in sorted(day for day in days if day - 1 not in days):
        end = next(day for day in range(first, len(names) + 1) if day not in days)
        parts += [f"{names[first]} to {names[end - 1]}"] if end - first > 2 else names[first:end]
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))

"""The days on which trains run and demands travel. A day is a number, from 0 for Monday."""

from collections.abc import Iterable

from railweave_service.domain.problem import Demand, Problem, Train, Turnaround, Weekday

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


def periods_between(days: Days, other_days: Days) -> int | None:
    """The least number of days by which the others are these, but later. None if they are not."""
    return next((periods for periods in range(len(WEEKDAYS)) if later(days, periods) == other_days), None)


def turnarounds_of(problem: Problem) -> tuple[Turnaround, ...]:
    """Where its trains have days, those say which repetition a turnaround takes."""
    days = {train.id: days_of(train) for train in problem.trains if train.days} if problem.turnarounds else {}

    def settled(link: Turnaround) -> Turnaround:
        first, second = days.get(link.from_train, WHOLE_WEEK), days.get(link.to_train, WHOLE_WEEK)
        if link.periods_later is not None or first == WHOLE_WEEK:
            return link
        return link.model_copy(update={"periods_later": periods_between(first, second)})

    return tuple(map(settled, problem.turnarounds)) if days else problem.turnarounds


def with_days_named(problem: Problem, demands: Iterable[Demand]) -> tuple[Demand, ...]:
    """The problem's demands, so that they keep their days among other trains."""
    if not any(train.days for train in problem.trains):
        return tuple(demands)
    update = {"days": tuple(WEEKDAYS[day] for day in sorted(service_days(problem)))}
    return tuple(demand if demand.days else demand.model_copy(update=update) for demand in demands)


def in_words(days: Days) -> str:
    """Such as "Monday to Friday and Sunday"."""
    names, parts = [day.name.title() for day in WEEKDAYS], list[str]()
    for first in sorted(day for day in days if day - 1 not in days):
        end = next(day for day in range(first, len(names) + 1) if day not in days)
        parts += [f"{names[first]} to {names[end - 1]}"] if end - first > 2 else names[first:end]
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))

"""Which repetitions of the trains run in a period, counted from the day that is compressed."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from operator import itemgetter
from typing import Generic, TypeVar

from railweave_service.capacity.compression.line_sections import SectionPassage
from railweave_service.capacity.compression.resource_uses import TimedMovement
from railweave_service.capacity.questions import CompressQuestion, Period
from railweave_service.capacity.validation import missing
from railweave_service.domain.days import WEEKDAYS, WHOLE_WEEK, days_of, later
from railweave_service.domain.findings import refuse
from railweave_service.domain.problem import DAY_S, Problem
from railweave_service.domain.timetable import Path
from railweave_service.timetabling.instance import shift_until

# Each begins with its time.
Item = TypeVar("Item", SectionPassage, TimedMovement)


class PeriodCalendar:
    def __init__(self, problem: Problem, question: CompressQuestion) -> None:
        """Raises InvalidRequestError."""
        self.period_s = problem.period_s or 0
        first = WEEKDAYS.index(question.day or WEEKDAYS[0])
        self._days = {t.id: later(days, -first) for t in problem.trains if (days := days_of(t)) != WHOLE_WEEK}
        if self._days and question.day is None:
            refuse([missing("day", "The trains have days, so occupancy differs from day to day. Say which.")])
        self._start_s = min((period.start_s for period in question.periods), default=0)
        self._end_s = max((period.end_s for period in question.periods), default=DAY_S)

    def runs(self, train: str, later_s: int) -> bool:
        return train not in self._days or later_s // DAY_S % len(WHOLE_WEEK) in self._days[train]

    def present(self, paths: Sequence[Path]) -> list[Path]:
        """Those that run at some time in question. The others must not divide a line."""

        def is_present(path: Path) -> bool:
            first = -((path.calls[-1].departure_s - self._start_s) // DAY_S)
            days = range(first, (self._end_s - 1 - path.calls[0].arrival_s) // DAY_S + 1)
            return any(self.runs(path.train, day * DAY_S) for day in days[: len(WHOLE_WEEK)])

        return [path for path in paths if path.train not in self._days or is_present(path)]


class Timeline(Generic[Item]):
    """Passages or movements in order of time. If the timetable repeats, they are held in its first period."""

    def __init__(
        self, items: Iterable[Item], calendar: PeriodCalendar, size: Callable[[Item], int] = lambda _: 1
    ) -> None:
        self._runs, self._period_s = calendar.runs, calendar.period_s
        self.items: list[Item] = sorted(
            each.repeated(-shift_until(each[0], self._period_s)) if self._period_s else each for each in items
        )
        self._size_before = list(accumulate(map(size, self.items), initial=0))

    def during(self, period: Period) -> Iterator[Item]:
        """Those that run, each in the repetition that falls in the period."""
        (first_round, first), (last_round, end) = self._place(period.start_s), self._place(period.end_s)
        for number in range(first_round, last_round + 1) if self.items else ():
            by_s = number * self._period_s
            for each in self.items[first * (number == first_round) : end if number == last_round else None]:
                if self._runs(each.train, each.later_s + by_s):
                    yield each.repeated(by_s)

    def rounds(self, period: Period) -> int:
        """How often the timetable starts again in the period."""
        return self._place(period.end_s)[0] - self._place(period.start_s)[0]

    def size(self, period: Period) -> int:
        """Of those in the period, whether they run on that day or not."""
        (_, first), (_, end), before = (
            self._place(period.start_s),
            self._place(period.end_s),
            self._size_before,
        )
        return self.rounds(period) * before[-1] + before[end] - before[first]

    def _place(self, time_s: int) -> tuple[int, int]:
        """The repetition of the timetable that a time falls in, and how many of its items come before."""
        number, rest_s = divmod(time_s, self._period_s) if self._period_s else (0, time_s)
        return number, bisect_left(self.items, rest_s, key=itemgetter(0))

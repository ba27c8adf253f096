"""Which repetitions of the trains run, counted from the day that is compressed."""

from collections.abc import Sequence

from railweave_service.capacity.questions import CompressQuestion
from railweave_service.capacity.validation import missing
from railweave_service.domain.days import WEEKDAYS, WHOLE_WEEK, days_of, later
from railweave_service.domain.findings import refuse
from railweave_service.domain.problem import DAY_S, Problem
from railweave_service.domain.timetable import Path


class Calendar:
    def __init__(self, problem: Problem, question: CompressQuestion) -> None:
        """Raises InvalidRequestError."""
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

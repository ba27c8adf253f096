"""Moves the re-plan of a repeating timetable to a later repetition, where what ran before 0:00 matters.

No time can be written before 0:00, so such times read 0:00. That makes trains seem later, and closer
together, than they were. Whole periods later the same trouble meets the same trains, with all their times.
"""

import math
import re
from collections.abc import Callable, Container, Iterator
from itertools import pairwise
from typing import Any

from railweave_service.domain.days import WEEKDAYS
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.planning_rules import longest_headway_s
from railweave_service.domain.problem import DAY_S, MAX_INT32, NO_WINDOW, Problem, Train, Value
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.changes import Changes
from railweave_service.replanning.unrolling import Unrolled, repetition_name

# The fields of changes, at any depth, that hold a time of day, and those that name published trains.
TIME_FIELDS = {
    *("now_s", "pin_from_s", "start_s", "end_s", "earliest_s", "latest_s", "preferred_s", "ready_s", "due_s"),
    *("arrival_s", "departure_s", "actual_arrival_s", "actual_departure_s"),
}
TRAIN_FIELDS = {"train", "other_train", "return_train", "trains", "withdrawn_trains", "pinned_trains"}
# Such as "G1 (-1) (from B)": a published id, a repetition, and a part of that.
_NAME = re.compile(r"(.*?)(?: \(([+-][0-9]+)\))?( \(from .*\))?", re.DOTALL)


class Postponement:
    """The problem must have a period."""

    def __init__(self, problem: Problem, published: Timetable, changes: Changes) -> None:
        assert problem.period_s
        self._problem, self._changes, self._period_s = problem, changes, problem.period_s
        self._trains, self._demands = {t.id for t in problem.trains}, {d.id for d in problem.demands}
        self._now_s, self._headway_s = changes.now_s or 0, max(1, longest_headway_s(problem))
        spans_s = [(p.calls[0].arrival_s, p.calls[-1].departure_s) for p in published.paths if p.calls]
        # When the repetitions that set out before 0:00 are out of everybody's way.
        ends_s = (start_s % self._period_s - self._period_s + end_s - start_s for start_s, end_s in spans_s)
        self._clear_s = max((end_s + self._headway_s for end_s in ends_s), default=0)
        # Whole days keep the time of day.
        unit_s = DAY_S if DAY_S % self._period_s == 0 else self._period_s
        self._by_s = unit_s * math.ceil(max(self._clear_s, 1) / unit_s)
        self.periods = self._by_s // self._period_s

    def is_needed(self, written: Unrolled, is_valid_as_written: Callable[[], bool]) -> bool:
        """Only where a time that reads 0:00 could change the answer, since it renames the trains."""
        if self._has_lateness_before_midnight(written):
            return True
        if self._now_s >= self._clear_s:
            return False
        return self._touches_first_minutes(written) or self._loses_order(written) or not is_valid_as_written()

    def changes(self) -> Changes:
        """The same for the later repetition."""
        day = self._changes.day and WEEKDAYS[(WEEKDAYS.index(self._changes.day) - self.periods) % 7]
        later: Changes = self._later(self._changes.model_copy(update={"now_s": self._now_s, "day": day}))
        return later

    def problem(self) -> Problem:
        """Its horizon, to which added trains keep, moves along."""
        return self._problem.model_copy(update={"horizon": self._later(self._problem.horizon)})

    def warning(self) -> Finding:
        example, now_s = self._problem.trains[0].id, self._now_s + self._by_s
        message = (
            "Trains that set out before 00:00 bear on this re-plan, and no time can be written before then. "
            f"It is therefore made for the same moment in a later repetition: now is {clock(now_s)}, and "
            f"the train that you call {quoted(example)} is {quoted(repetition_name(example, self.periods))}."
        )
        if not self._by_s % DAY_S:
            day = "the day before" if self._by_s == DAY_S else f"{self._by_s // DAY_S} days before"
            message += f" Its hours count from {day}, so give that date if you export it."
        return Finding.of(Code.LATER_REPETITION, "changes.now_s", self._now_s, message)

    def _has_lateness_before_midnight(self, written: Unrolled) -> bool:
        paths = (path for path in written.published.paths if path.train in written.earlier_trains)
        calls = {(path.train, call.station) for path in paths for call in path.calls if not call.arrival_s}
        return any((x.train, x.station) in calls for x in (*self._changes.delays, *self._changes.reports))

    def _touches_first_minutes(self, written: Unrolled) -> bool:
        """Whether a change may move a train within a headway of 0:00."""
        changes, named = self._changes, set(_trains_named(self._changes))
        starts_s = [each.start_s or 0 for each in changes.closures]
        starts_s += (each.start_s or 0 for each in changes.track_closures)
        for path in (path for path in written.published.paths if path.train in named):
            times_s = (time_s for call in path.calls for time_s in (call.arrival_s, call.departure_s))
            starts_s += (time_s for time_s in times_s if time_s or path.train not in written.earlier_trains)
        starts_s += (self._likely_start_s(train) for train in changes.added_trains)
        return any(max(start_s, self._now_s) < self._headway_s for start_s in starts_s)

    def _likely_start_s(self, train: Train) -> int:
        window = train.calls[0].departure or NO_WINDOW
        return max(window.preferred_s or 0, window.earliest_s or 0, self._problem.horizon.start_s)

    def _loses_order(self, written: Unrolled) -> bool:
        """Whether two trains on one line both read as having entered it at 0:00."""
        lines = [
            (start.station, end.station, end.section)
            for path in written.published.paths
            for start, end in pairwise(path.calls)
            if not start.departure_s and end.arrival_s >= max(self._now_s, 1)
        ]
        return len(set(lines)) < len(lines)

    def _later(self, value: Any, field: str = "") -> Any:
        if isinstance(value, Value):
            return value.model_copy(update={name: self._later(inner, name) for name, inner in value})
        if isinstance(value, tuple):
            return tuple(self._later(each, field) for each in value)
        if field in TIME_FIELDS and value is not None:
            return min(value + self._by_s, MAX_INT32)
        if field in TRAIN_FIELDS:
            return self._renamed(value, self._trains)
        return self._renamed(value, self._demands) if field == "demand" else value

    def _renamed(self, name: str, published: Container[str]) -> str:
        if name in published:
            return repetition_name(name, self.periods)
        match = _NAME.fullmatch(name)
        if not match or match[1] not in published:
            return name
        return repetition_name(match[1], int(match[2] or 0) + self.periods) + (match[3] or "")


def _trains_named(value: object, field: str = "") -> Iterator[object]:
    if isinstance(value, Value):
        for name, inner in value:
            yield from _trains_named(inner, name)
    elif isinstance(value, tuple):
        for each in value:
            yield from _trains_named(each, field)
    elif field in TRAIN_FIELDS:
        yield value

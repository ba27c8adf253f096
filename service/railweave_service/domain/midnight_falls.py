"""Finds the times of a train or a demand that start again from 0:00, where the hours should go on past 24.

No rule would catch most of them: a preferred time may lie anywhere, so the train would run a day early.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from operator import sub
from typing import NamedTuple

from railweave_service.domain.detailed_calls import DetailedCalls
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DAY_S, HOUR_S, NO_WINDOW, Demand, Horizon, Train, Window
from railweave_service.domain.wording import clock, next_day, next_day_advice

# Beyond this, the same time on the next day is the nearer one.
HALF_DAY_S = 12 * HOUR_S
# Wishes may be somewhat out of order. A night train from 18:00 to 7:00 falls back by only 11 hours.
_MOST_FALL_S = 6 * HOUR_S
_END_OF_DAY_S = DAY_S - 60


class Fall(NamedTuple):
    field: str
    time_s: int
    message: str


class Mark(NamedTuple):
    """A time that others follow. One that is more than `slack_s` before it seems to be on the next day."""

    time_s: int
    name: str
    slack_s: int
    # Where a span starts here, the next day's time must lie within it, or it is no better.
    end_s: int | None = None

    def is_passed_by(self, time_s: int) -> bool:
        if self.end_s is not None and not self.time_s - self.slack_s <= time_s + DAY_S <= self.end_s:
            return False
        return self.time_s - time_s > self.slack_s

    def fall(self, field: str, time_s: int) -> Fall:
        cause = f"{clock(time_s)} is long before {self.name}, {clock(self.time_s)}."
        return Fall(field, time_s, cause + next_day_advice(time_s, self.time_s))


def horizon_start(horizon: Horizon) -> Mark:
    """A horizon of up to a day has each time of day only once, which leaves little doubt."""
    slack_s = HOUR_S if horizon.end_s - horizon.start_s <= DAY_S else HALF_DAY_S
    return Mark(horizon.start_s, "the horizon's start", slack_s, horizon.end_s)


def train_falls(train: Train, network: Network, horizon: Horizon, *starts: Mark) -> list[Fall]:
    """The fields are relative to the train. `starts` are for its first time."""
    course, times = _Course(horizon, starts), network.quickest_times(train)
    for index, call in enumerate(train.calls):
        if index and (running := call.running or times.get((train.calls[index - 1].station, call.station))):
            course.run_s += running.min_s
        if call.arrival or call.actual_arrival_s is not None:
            course.event(f"calls[{index}].", "arrival", call.arrival, call.actual_arrival_s)
        if call.departure or call.actual_departure_s is not None:
            course.event(f"calls[{index}].", "departure", call.departure, call.actual_departure_s)
    return course.falls


def runs_plainly_forward(train: Train, calls: DetailedCalls, network: Network, *starts: Mark) -> bool:
    """Whether its times fall back by less than any mark allows: quick to see, and then it has no falls."""
    given_s: list[int] = []
    last = 0
    for index, call in calls:
        if call.actual_arrival_s is not None or call.actual_departure_s is not None:
            return False
        for window in call.arrival, call.departure:
            if window:
                last = index
                given_s += [
                    s for s in (window.earliest_s, window.preferred_s, window.latest_s) if s is not None
                ]
    if not given_s:
        return True
    times, run_s = network.quickest_times(train), 0
    for before, call in pairwise(train.calls[: last + 1]):
        if running := call.running or times.get((before.station, call.station)):
            run_s += running.min_s
    fall_s, least_s = max(map(sub, accumulate(given_s, max), given_s)), min(given_s)
    return (
        fall_s <= _MOST_FALL_S
        and fall_s + run_s <= HALF_DAY_S
        and all(start.time_s - least_s <= start.slack_s for start in starts)
    )


def demand_falls(demand: Demand, horizon: Horizon, *starts: Mark) -> list[Fall]:
    """The fields are relative to the demand. Goods may be ready long before the horizon."""
    course = _Course(horizon, starts)
    if demand.ready_s is not None:
        course.before = Mark(demand.ready_s, "the ready time", _MOST_FALL_S)
    for name, window in (("departure", demand.departure), ("arrival", demand.arrival)):
        if window:
            course.event("", name, window, None)
    # Validation has another error for a due time before the ready time.
    if demand.due_s is not None and demand.due_s >= (demand.ready_s or 0):
        course.judge("due_s", demand.due_s)
    return course.falls


class _Course:
    """Follows the events of one train or demand, in order."""

    def __init__(self, horizon: Horizon, starts: tuple[Mark, ...]) -> None:
        self._horizon, self._starts = horizon, starts
        self.falls: list[Fall] = []
        # The last time that says when the train is somewhere, and the least running time since.
        self.before: Mark | None = None
        self.run_s = 0
        self._deadline: Mark | None = None

    def event(self, call: str, name: str, window: Window | None, actual_s: int | None) -> None:
        window, field = window or NO_WINDOW, f"{call}{name}"
        earliest_s, preferred_s, latest_s = window.earliest_s, window.preferred_s, window.latest_s
        if actual_s is not None:
            self._actual(f"{call}actual_{name}_s", actual_s, preferred_s or earliest_s or 0)
            return
        if latest_s is not None and latest_s < (earliest_s or 0):
            # Validation has another error for that.
            return
        if earliest_s and not self._is_loose(earliest_s, preferred_s, latest_s):
            earliest_s = self.judge(f"{field}.earliest_s", earliest_s, is_lower_limit=True)
        if preferred_s is not None:
            own = Mark(earliest_s or 0, "the earliest time", HALF_DAY_S)
            preferred_s = self.judge(f"{field}.preferred_s", preferred_s, own)
        if latest_s is not None:
            own = Mark(preferred_s or 0, "the preferred time", HALF_DAY_S)
            latest_s = self.judge(f"{field}.latest_s", latest_s, own)
        if preferred_s is not None:
            self._reach(preferred_s, f"the preferred {name} before it")
        elif earliest_s and earliest_s >= (self.before.time_s if self.before else 0):
            self._reach(earliest_s, f"the earliest {name} before it")
        elif latest_s is not None and latest_s < min(self._horizon.end_s, _END_OF_DAY_S):
            self._deadline = Mark(latest_s, f"the latest {name} before it", HALF_DAY_S)

    def judge(self, field: str, time_s: int, *own: Mark, is_lower_limit: bool = False) -> int:
        """Returns the time that is meant, for those after it to be judged by."""
        for mark in (*own, *self._marks(time_s, is_lower_limit)):
            if mark.is_passed_by(time_s):
                self.falls.append(mark.fall(field, time_s))
                return next_day(time_s, mark.time_s)
        return time_s

    def _marks(self, time_s: int, is_lower_limit: bool) -> Iterator[Mark]:
        if self.before:
            yield self.before
            if self.run_s and not (is_lower_limit and time_s >= self.before.time_s):
                yield Mark(self.before.time_s + self.run_s, "the train can be here", HALF_DAY_S)
        elif self._deadline:
            yield self._deadline
        yield from self._starts

    def _is_loose(self, earliest_s: int, *later_s: int | None) -> bool:
        """Whether a lower limit may well lie far back: it is the horizon's, or opens a window that fits."""
        if earliest_s == self._horizon.start_s:
            return True
        end_s = max((time_s for time_s in later_s if time_s is not None), default=None)
        if end_s is None or earliest_s + DAY_S <= end_s < self._horizon.end_s:
            return False
        return not any(mark.is_passed_by(end_s) for mark in self._marks(end_s, False))

    def _actual(self, field: str, time_s: int, planned_s: int) -> None:
        """Validation has another error for one that is before the actual time before it."""
        if not self.before and (planned := Mark(planned_s, "the planned time", HALF_DAY_S)).is_passed_by(
            time_s
        ):
            self.falls.append(planned.fall(field, time_s))
        self._reach(time_s, "the actual time before it")
        # A train that is under way may be late by any amount.
        self._starts = ()

    def _reach(self, time_s: int, name: str) -> None:
        self.before, self.run_s = Mark(time_s, name, _MOST_FALL_S), 0

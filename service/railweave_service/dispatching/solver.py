"""Dispatches a problem. It is the only way out for a schedule, and each passes the checker first."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

from railweave_service.dispatching import search
from railweave_service.dispatching.checker import Checker
from railweave_service.dispatching.incumbent import Incumbent
from railweave_service.dispatching.instance import IMPOSSIBLE, Instance, compile_problem
from railweave_service.dispatching.problem import Event, Problem
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Counters, Phase, Progress, Status, StopReason
from railweave_service.timetabling.watching import WatchedSearch, status_and_reason

# What checking and sending a schedule takes, for each operation of the problem.
_PUBLISHING_S_PER_OPERATION = 5e-6


class InvalidScheduleError(Exception):
    """The search and the checker disagree. That is a fault in the service, and nothing is returned."""


class Solution(NamedTuple):
    """A schedule that has passed the checker."""

    events: Sequence[Event]
    objective: int
    bound: float


class Outcome(NamedTuple):
    status: Status
    stop_reason: StopReason
    best: Solution | None
    bound: float | None
    counters: Counters


Listener = Callable[[Solution | Progress], None]


def dispatch(
    problem: Problem,
    options: SolveOptions,
    *,
    initial: Sequence[Event] | None = None,
    listener: Listener | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """`problem` must be validated, and `initial` valid. Setting `stop` cancels.

    The listener is called on this thread, and has heard of the outcome's schedule.
    """
    return _Dispatch(problem, options, listener or (lambda _: None), stop or threading.Event()).run(initial)


class _Dispatch(WatchedSearch):
    def __init__(
        self, problem: Problem, options: SolveOptions, listener: Listener, stop: threading.Event
    ) -> None:
        super().__init__(options, stop, _PUBLISHING_S_PER_OPERATION * sum(map(len, problem.trains)))
        self._problem, self._listener, self._checker = problem, listener, Checker(problem)
        self._incumbent = Incumbent(self._budget, options.relative_gap)
        self._instance: Instance | None = None
        self._best: Solution | None = None
        self._count = 0

    def run(self, initial: Sequence[Event] | None) -> Outcome:
        if initial is not None:
            self._take(initial, None)
        limit = self._watch(lambda: self._search(initial), self._incumbent.changed)
        self._publish_news()
        objective, bound = self._best.objective if self._best else None, self._bound()
        status, reason = status_and_reason(
            objective, bound, limit, self._options.relative_gap, is_optimal=bound == objective
        )
        return Outcome(status, reason, self._best, bound if bound < math.inf else None, self._counters())

    def _search(self, initial: Sequence[Event] | None) -> None:
        with collector_paused():
            self._instance = instance = compile_problem(self._problem)
        order = None if initial is None else [instance.trains[train][at] for _, train, at in initial]
        search.search(instance, self._incumbent, order, self._budget, self._threads, self._options.seed)

    def _publish_news(self) -> None:
        found, instance = self._incumbent.best, self._instance
        if found and instance and (self._best is None or found.cost < self._best.objective):
            trains = [instance.operations[operation].train for operation in found.operations]
            starts = zip(found.times, trains, found.operations, strict=True)
            events = [Event(time, train, at - instance.trains[train].start) for time, train, at in starts]
            self._take(events, found.cost)

    def _take(self, events: Sequence[Event], cost: int | None) -> None:
        verdict = self._checker.check(events)
        if verdict.violations:
            raise InvalidScheduleError(verdict.violations[0].message)
        if cost not in (None, verdict.objective):
            raise InvalidScheduleError(f"It costs {verdict.objective}, not {cost}.")
        self._best = Solution(events, verdict.objective, 0)
        self._count += 1
        self._listener(self._best._replace(bound=self._bound()))

    def _bound(self) -> float:
        """Infinite if there is no schedule."""
        bound = self._incumbent.bound
        if self._best and bound > self._best.objective:
            raise InvalidScheduleError(f"A valid schedule costs {self._best.objective}, below {bound}.")
        return bound if bound < IMPOSSIBLE else math.inf

    def _report_progress(self) -> None:
        best, bound = self._best, self._bound()
        phase = Phase.IMPROVING if best else Phase.CONSTRUCTING if self._instance else Phase.PREPARING
        objective = best.objective if best else None
        self._listener(Progress(phase, objective, bound if bound < math.inf else 0, self._counters()))

    def _counters(self) -> Counters:
        return Counters(self._count, self._incumbent.moves, self._incumbent.neighbourhoods)

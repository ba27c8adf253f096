"""Reports on a running search, stops it, and says what status and stop reason it has come to."""

import math
import os
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace

from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Counters, Outcome, Solution, Status, StopReason, Unplaced
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.model import is_proved
from railweave_service.timetabling.publisher import capped

_POLL_S = 0.02
_PROGRESS_INTERVAL_S = 0.5
# After a solution is published, the next waits this many times as long as that took.
_PUBLISHING_PAUSE = 12
# The search ends early by the time that its last solution needs, up to this share of the limit.
_PUBLISHING_SHARE = 0.2
# Building a model cannot be interrupted, and the answer does not wait for it.
_STRAGGLER_S = 0.5
# CP-SAT may stop a little before its limit.
_NEARLY_ALL = 0.9
# An annealing thread needs the interpreter for moments only, and must not queue for it behind model building.
_SWITCH_INTERVAL_S = 2e-4


class WatchedSearch(ABC):
    def __init__(self, options: SolveOptions, stop: threading.Event, publishing_s: float) -> None:
        self._options, self._stop = options, stop
        self._threads = 1 if options.work_limit else options.threads or os.cpu_count() or 1
        reserve = min(publishing_s, _PUBLISHING_SHARE * options.time_limit_s)
        self._clock = self._budget = Budget(options.time_limit_s - reserve)
        if options.work_limit:
            self._budget = Budget(options.work_limit, repeatable=True, parent=self._clock)

    @abstractmethod
    def _publish_news(self) -> None:
        """Sends out the best solution, if it is new."""

    @abstractmethod
    def _report_progress(self) -> None: ...

    def _must_end_early(self) -> bool:
        return False

    def _watch(self, search: Callable[[], None], changed: threading.Event) -> StopReason:
        """Runs the search, which sets `changed` when it has news. Returns the limit that ended it."""
        ended: Future[None] = Future()

        def work() -> None:
            try:
                search()
                ended.set_result(None)
            except BaseException as error:
                ended.set_exception(error)
            changed.set()

        sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_INTERVAL_S))
        thread = threading.Thread(target=work, name="search", daemon=True)
        thread.start()
        try:
            limit = self._follow(ended, changed)
        finally:
            self._clock.stop()
            thread.join(_STRAGGLER_S)
        if ended.done():
            ended.result()
        return limit

    def _follow(self, ended: Future[None], changed: threading.Event) -> StopReason:
        next_progress = time.monotonic() + _PROGRESS_INTERVAL_S
        next_solution = 0.0
        while not (ended.done() or self._stop.is_set() or self._clock.is_over):
            if self._must_end_early():
                return StopReason.TIME_LIMIT
            if time.monotonic() >= next_solution:
                started = time.thread_time()
                self._publish_news()
                next_solution = time.monotonic() + _PUBLISHING_PAUSE * (time.thread_time() - started)
            if time.monotonic() >= next_progress:
                self._report_progress()
                next_progress = time.monotonic() + _PROGRESS_INTERVAL_S
            changed.wait(_POLL_S)
            changed.clear()
        return self._limit_reached()

    def _limit_reached(self) -> StopReason:
        if self._stop.is_set():
            return StopReason.CANCELLED
        budget, clock = self._budget, self._clock
        if clock.spent >= clock.seconds:
            return StopReason.TIME_LIMIT
        if budget.spent < _NEARLY_ALL * budget.seconds:
            return StopReason.EXHAUSTED
        return StopReason.WORK_LIMIT if budget.repeatable else StopReason.TIME_LIMIT


# The search stops by its own sum of the costs, which can differ from the checker's by this share.
_ROUNDING = 1e-12


def concluded(
    best: Solution | None,
    bound: float,
    limit: StopReason,
    relative_gap: float,
    counters: Counters,
    unplaced: Unplaced,
) -> Outcome:
    """`limit` is the reason if neither a proof nor the gap is. An infinite bound proves infeasibility."""
    if best is None:
        status, reason = status_and_reason(None, bound, limit, relative_gap, is_optimal=False)
        return Outcome(status, reason, None, bound if bound < math.inf else None, counters, unplaced)
    bound = capped(bound, best.objective)
    if is_optimal := is_proved(best.objective, bound):
        bound = best.objective
    status, reason = status_and_reason(best.objective, bound, limit, relative_gap, is_optimal=is_optimal)
    return Outcome(status, reason, replace(best, bound=bound), bound, counters)


def status_and_reason(
    objective: float | None, bound: float, limit: StopReason, relative_gap: float, *, is_optimal: bool
) -> tuple[Status, StopReason]:
    if objective is None:
        return (Status.INFEASIBLE, StopReason.PROVED) if bound == math.inf else (Status.UNKNOWN, limit)
    if is_optimal:
        return Status.OPTIMAL, StopReason.PROVED
    is_close = objective - bound <= (relative_gap + _ROUNDING) * objective
    return Status.FEASIBLE, StopReason.GAP_LIMIT if is_close else limit

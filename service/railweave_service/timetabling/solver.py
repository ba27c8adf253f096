"""Solves a problem: the search runs on its own threads, while the caller's reports on it and stops it."""

import math
import os
import sys
import threading
import time
from concurrent.futures import Future
from dataclasses import replace

from railweave_service.domain.options import Planning, SolveOptions
from railweave_service.domain.outcome import (
    Counters,
    Listener,
    Outcome,
    Phase,
    Progress,
    StopReason,
    Unplaced,
)
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.conclusion import concluded
from railweave_service.timetabling.plan import RideIndex, empty_plan, unplaced_trains, unserved_amounts
from railweave_service.timetabling.publisher import InvalidTimetableError, Publisher, capped
from railweave_service.timetabling.search.context import Context, lone_annealer
from railweave_service.timetabling.search.incumbent import Candidate, Incumbent
from railweave_service.timetabling.search.strategies import search
from railweave_service.timetabling.sequential import solve_in_sequence

__all__ = ["InvalidTimetableError", "solve", "warm_up"]


_POLL_S = 0.02
_PROGRESS_INTERVAL_S = 0.5
# After a timetable is published, the next waits this many times as long as that took.
_PUBLISHING_PAUSE = 12
# The search ends early by the time that its last timetable needs, up to a share of the limit.
_PUBLISHING_S_PER_ITEM, _PUBLISHING_SHARE = 1e-4, 0.2
# Building a model cannot be interrupted, and the answer does not wait for it.
_STRAGGLER_S = 0.5
# CP-SAT may stop a little before its limit.
_NEARLY_ALL = 0.9
# An annealing thread needs the interpreter for moments only, and must not queue for it behind model building.
_SWITCH_INTERVAL_S = 2e-4


def solve(
    problem: Problem,
    options: SolveOptions,
    *,
    initial: Timetable | None = None,
    listener: Listener | None = None,
    stop: threading.Event | None = None,
    spare_s: float = 0.0,
) -> Outcome:
    """`problem` must be validated. The listener is called on this thread. Setting `stop` cancels.

    If its timetable leaves anything out, the search ends `spare_s` before the limit.
    """
    if options.planning is Planning.PASSENGERS_FIRST:
        options = options.model_copy(update={"time_limit_s": options.time_limit_s - spare_s})
        return solve_in_sequence(solve, problem, options, initial=initial, listener=listener, stop=stop)
    return _Solve(problem, options, listener or (lambda _: None), stop or threading.Event()).run(
        initial, spare_s
    )


def warm_up() -> None:
    """Compiles the search, or loads it from the cache. It starts no thread, so a fork may follow."""
    instance = compile_problem(Problem())
    lone_annealer(instance).adopt(empty_plan(instance))


class _Solve:
    def __init__(
        self, problem: Problem, options: SolveOptions, listener: Listener, stop: threading.Event
    ) -> None:
        self._problem, self._options, self._listener, self._stop = problem, options, listener, stop
        items = len(problem.demands) + sum(len(train.calls) for train in problem.trains)
        reserve = min(_PUBLISHING_S_PER_ITEM * items, _PUBLISHING_SHARE * options.time_limit_s)
        self._clock = self._budget = Budget(options.time_limit_s - reserve)
        if options.work_limit:
            self._budget = Budget(options.work_limit, repeatable=True, parent=self._clock)
        self._incumbent = Incumbent(self._budget, options.relative_gap)
        self._publisher = Publisher(problem, listener)
        self._context: Context | None = None
        self._published: Candidate | None = None

    def run(self, initial: Timetable | None, spare_s: float) -> Outcome:
        sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_INTERVAL_S))
        if initial:
            self._publisher.publish_if_valid(initial)
        ended: Future[None] = Future()
        thread = threading.Thread(target=self._search, args=(initial, ended), name="search", daemon=True)
        thread.start()
        try:
            limit = self._watch(ended, spare_s)
        finally:
            self._clock.stop()
            thread.join(_STRAGGLER_S)
        if ended.done():
            ended.result()
        left_s = self._options.time_limit_s - self._clock.spent - spare_s * self._leaves_something_out()
        self._publish(0.0 if self._stop.is_set() else left_s)
        return self._outcome(limit)

    def _search(self, initial: Timetable | None, ended: Future[None]) -> None:
        options = self._options
        try:
            instance = compile_problem(self._problem, initial)
            threads = 1 if options.work_limit else options.threads or os.cpu_count() or 1
            rides = RideIndex(instance)
            self._context = Context(instance, rides, self._incumbent, threads, options.seed, initial)
            search(self._context, options.strategy, initial, self._budget)
            ended.set_result(None)
        except BaseException as error:
            ended.set_exception(error)
        self._incumbent.changed.set()

    def _watch(self, ended: Future[None], spare_s: float) -> StopReason:
        next_progress = time.monotonic() + _PROGRESS_INTERVAL_S
        next_solution = 0.0
        while not (ended.done() or self._stop.is_set() or self._clock.is_over):
            if 0 < self._clock.remaining < spare_s and self._leaves_something_out():
                return StopReason.TIME_LIMIT
            if time.monotonic() >= next_solution:
                started = time.thread_time()
                self._publish(None)
                next_solution = time.monotonic() + _PUBLISHING_PAUSE * (time.thread_time() - started)
            if time.monotonic() >= next_progress:
                self._listener(self._progress())
                next_progress = time.monotonic() + _PROGRESS_INTERVAL_S
            self._incumbent.changed.wait(_POLL_S)
            self._incumbent.changed.clear()
        return self._limit_reached()

    def _leaves_something_out(self) -> bool:
        best = self._publisher.best
        return best is not None and best.parts.cancellation + best.parts.unserved > 0

    def _publish(self, finishing_s: float | None) -> None:
        best = self._incumbent.best
        is_due = best is not self._published or finishing_s is not None
        if self._context and best and best.score.is_complete and is_due:
            self._publisher.publish(
                self._context, best, finishing_s=finishing_s, repeatable=self._budget.repeatable
            )
            self._published = best

    def _limit_reached(self) -> StopReason:
        if self._stop.is_set():
            return StopReason.CANCELLED
        budget, clock = self._budget, self._clock
        if clock.spent >= clock.seconds:
            return StopReason.TIME_LIMIT
        if budget.spent < _NEARLY_ALL * budget.seconds:
            return StopReason.EXHAUSTED
        return StopReason.WORK_LIMIT if budget.repeatable else StopReason.TIME_LIMIT

    def _progress(self) -> Progress:
        best, bound = self._publisher.best, self._incumbent.bound
        if best:
            return Progress(Phase.IMPROVING, best.objective, capped(bound, best.objective), self._counters())
        phase = Phase.CONSTRUCTING if self._context else Phase.PREPARING
        return Progress(phase, None, bound if bound < math.inf else 0.0, self._counters(), self._unplaced())

    def _outcome(self, limit: StopReason) -> Outcome:
        best, bound = self._publisher.best, self._incumbent.bound
        unplaced = Unplaced() if best else self._unplaced()
        if bound == math.inf and self._context:
            unplaced = replace(unplaced, attempt=self._context.attempt())
        return concluded(best, bound, limit, self._options.relative_gap, self._counters(), unplaced)

    def _counters(self) -> Counters:
        incumbent = self._incumbent
        missing = incumbent.best.score[:2] if incumbent.best and not self._publisher.best else (0, 0)
        return Counters(self._publisher.count, incumbent.moves, incumbent.neighbourhoods, *missing)

    def _unplaced(self) -> Unplaced:
        problem, best = self._problem, self._incumbent.best
        if self._context and best:
            trains = list(unplaced_trains(self._context.instance, best.plan()))
            amounts = unserved_amounts(self._context.instance, best.plan())
        else:
            trains = [index for index, train in enumerate(problem.trains) if train.cancel_penalty is None]
            amounts = [demand.amount for demand in problem.demands]
        demands = zip(problem.demands, amounts, strict=True)
        return Unplaced(
            tuple(problem.trains[train].id for train in trains),
            tuple((demand.id, left) for demand, left in demands if left and demand.unserved_penalty is None),
        )

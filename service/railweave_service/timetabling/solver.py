"""Solves a problem: starts the search, publishes what it finds, and says how it ended."""

import math
import threading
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
from railweave_service.timetabling.bounds.meetings import bound as meetings
from railweave_service.timetabling.bounds.patterns import bound as patterns
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.joint_search.kernel import router
from railweave_service.timetabling.joint_search.search import search
from railweave_service.timetabling.plan import RideIndex, empty_plan, unplaced_trains, unserved_amounts
from railweave_service.timetabling.publisher import InvalidTimetableError, Publisher, capped
from railweave_service.timetabling.search.context import Context, lone_annealer
from railweave_service.timetabling.search.incumbent import Candidate, Incumbent
from railweave_service.timetabling.sequential import solve_in_sequence
from railweave_service.timetabling.watching import WatchedSearch, concluded

__all__ = ["InvalidTimetableError", "solve", "warm_up"]

# What the last timetable needs, for each call and demand.
_PUBLISHING_S_PER_ITEM = 1e-4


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
    """Compiles the kernels, or loads them from the cache. It starts no thread, so a fork may follow."""
    instance = compile_problem(Problem())
    lone_annealer(instance).adopt(empty_plan(instance))
    meetings.warm_up()
    patterns.warm_up()
    router.warm_up()


class _Solve(WatchedSearch):
    def __init__(
        self, problem: Problem, options: SolveOptions, listener: Listener, stop: threading.Event
    ) -> None:
        items = len(problem.demands) + sum(len(train.calls) for train in problem.trains)
        super().__init__(options, stop, _PUBLISHING_S_PER_ITEM * items)
        self._problem, self._listener, self._spare_s = problem, listener, 0.0
        self._incumbent = Incumbent(self._budget, options.relative_gap)
        self._publisher = Publisher(problem, listener)
        self._context: Context | None = None
        self._published: Candidate | None = None

    def run(self, initial: Timetable | None, spare_s: float) -> Outcome:
        self._spare_s = spare_s
        if initial:
            self._publisher.publish_if_valid(initial)
        limit = self._watch(lambda: self._search(initial), self._incumbent.changed)
        left_s = self._options.time_limit_s - self._clock.spent - spare_s * self._leaves_something_out()
        self._publish(0.0 if self._stop.is_set() else left_s)
        return self._outcome(limit)

    def _search(self, initial: Timetable | None) -> None:
        instance, options = compile_problem(self._problem, initial), self._options
        self._context = Context(
            instance, RideIndex(instance), self._incumbent, self._threads, options.seed, initial
        )
        search(self._context, options.strategy, initial, self._budget)

    def _must_end_early(self) -> bool:
        return 0 < self._clock.remaining < self._spare_s and self._leaves_something_out()

    def _publish_news(self) -> None:
        self._publish(None)

    def _report_progress(self) -> None:
        self._listener(self._progress())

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

"""A solve, and then its explanation and its prices, in one time limit."""

import logging
import os
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from railweave_service.domain.explanation import Conflict, Omission
from railweave_service.domain.options import SHORTEST_SEARCH_S, SolveOptions
from railweave_service.domain.outcome import Attempt, Listener, Outcome, Phase, Progress, Status, StopReason
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling import solver
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.explaining.amounts import Amounts
from railweave_service.timetabling.explaining.conflicts import find_conflict, guilty_duties
from railweave_service.timetabling.explaining.omissions import reasons
from railweave_service.timetabling.explaining.omissions.standing import Standing
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.relaxations import Relaxer
from railweave_service.timetabling.prices import Pricing

_POLL_S = 0.02
# Building a model cannot be interrupted, and the answer does not wait for it.
_STRAGGLER_S, _STRAGGLER_SHARE = 0.2, 0.1
# Where something is left out, the search ends early by the time that the reasons need.
_REASONS_S, _REASONS_S_PER_ITEM, _REASONS_SHARE = 1.0, 1e-3, 0.1
# A search that overruns leaves them no less, which is enough for a small problem.
_LEAST_REASONS_S = 0.1
# A search that ends sooner leaves the reasons up to this long.
_AMPLE_S = 5.0
# Of the time that is left: for the trains and demands that clash, and then for their requirements.
_DUTIES_SHARE, _REQUIREMENTS_SHARE = 0.4, 0.5
# A second way out is not worth a long wait.
_REBUILDING_S = 10.0
_log = logging.getLogger(__name__)


def solve_and_explain(
    problem: Problem,
    options: SolveOptions,
    *,
    initial: Timetable | None = None,
    listener: Listener | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """As `solver.solve`, with a conflict and a relaxation, or the reasons for what is left out and prices."""
    ends_at, stop = time.monotonic() + options.time_limit_s, stop or threading.Event()
    needed_s = _time_for_reasons(problem)
    reserve_s = min(needed_s, _REASONS_SHARE * options.time_limit_s)
    pricing = Pricing(problem, options) if options.prices else None
    pricing_s = pricing.reserve_s if pricing else 0.0
    search = partial(solver.solve, problem, initial=initial, listener=listener, stop=stop, spare_s=reserve_s)
    outcome = _search_sparing(search, options, pricing_s, ends_at) if pricing_s else search(options)
    left_s = max(ends_at - time.monotonic(), min(reserve_s, _LEAST_REASONS_S))
    if outcome.status is Status.INFEASIBLE:
        if listener:
            listener(Progress(Phase.EXPLAINING, None, 0.0, outcome.counters, outcome.unplaced))
        inquiry = _Inquiry(problem, options, outcome.unplaced.attempt or Attempt(Timetable()))
        _run(inquiry.run, left_s, stop)
        return replace(
            outcome,
            conflict=inquiry.conflict,
            relaxation=inquiry.relaxer.best,
            infrastructure_relaxation=inquiry.rebuilder.best,
        )
    if outcome.best and needed_s:
        spare_s = max(left_s - pricing_s, min(left_s, reserve_s))
        seconds = left_s if options.work_limit else min(spare_s, max(reserve_s, _AMPLE_S))
        standing = Standing(problem, outcome.best.timetable)
        outcome = replace(outcome, omissions=_omissions(standing, options, seconds, stop))
    if pricing and (best := outcome.best):
        if listener:
            listener(Progress(Phase.PRICING, best.objective, best.bound, outcome.counters))
        price = partial(pricing.run, best, is_optimal=outcome.status is Status.OPTIMAL)
        if (left_s := ends_at - time.monotonic()) > 0 and not stop.is_set():
            _run(lambda clock: price(_repeatable(options.work_limit, clock)), left_s, stop)
        outcome = replace(outcome, prices=pricing.prices)
    return outcome


def _search_sparing(
    search: Callable[[SolveOptions], Outcome], options: SolveOptions, spare_s: float, ends_at: float
) -> Outcome:
    """The search plans its cooling for a shorter limit. If it finds no timetable, it gets the rest too."""

    def until(time_s: float, seed: int) -> Outcome:
        seconds = max(time_s - time.monotonic(), SHORTEST_SEARCH_S)
        return search(options.model_copy(update={"time_limit_s": seconds, "seed": seed}))

    first = until(ends_at - spare_s, options.seed)
    if first.status is Status.UNKNOWN and first.stop_reason is StopReason.TIME_LIMIT:
        return until(ends_at, options.seed ^ 1)
    return first


def _time_for_reasons(problem: Problem) -> float:
    penalties = [*(t.cancel_penalty for t in problem.trains), *(d.unserved_penalty for d in problem.demands)]
    if all(penalty is None for penalty in penalties):
        return 0
    items = len(problem.demands) + sum(len(train.calls) for train in problem.trains)
    return _REASONS_S + _REASONS_S_PER_ITEM * items


def _run(work: Callable[[Budget], None], seconds: float, stop: threading.Event) -> None:
    """Returns on time, even if the work does not. So the work must record what it finds as it goes."""
    margin_s = min(_STRAGGLER_S, _STRAGGLER_SHARE * seconds)
    clock = Budget(seconds - margin_s)

    def run() -> None:
        try:
            work(clock)
        except Exception:
            # The answer stands without its explanation, and must not be lost for it.
            _log.exception("the explanation failed")

    thread = threading.Thread(target=run, name="explaining", daemon=True)
    thread.start()
    while thread.is_alive() and not (stop.is_set() or clock.is_over):
        thread.join(_POLL_S)
    clock.stop()
    thread.join(margin_s)


class _Inquiry:
    def __init__(self, problem: Problem, options: SolveOptions, attempt: Attempt) -> None:
        self._problem, self._work_limit, self._attempt = problem, options.work_limit, attempt
        threads = 1 if options.work_limit else options.threads or os.cpu_count() or 1
        self.relaxer = Relaxer(problem, threads)
        self.rebuilder = Relaxer(problem, threads, of_infrastructure=True)
        self.conflict: Conflict | None = None

    def run(self, clock: Budget) -> None:
        budget = _repeatable(self._work_limit, clock)
        self.relaxer.offer(Amounts(), self._attempt.timetable)
        guilty = guilty_duties(self._problem, self._attempt, budget.part(_DUTIES_SHARE * budget.remaining))
        part = Part(self._problem, guilty.items)
        shrinking = budget.part(_REQUIREMENTS_SHARE * budget.remaining)
        self.conflict = find_conflict(part, shrinking, is_minimal=guilty.is_minimal)
        self.relaxer.improve(part, self._attempt, budget)
        self.rebuilder.improve(part, self._attempt, budget.part(_REBUILDING_S))


def _omissions(
    standing: Standing, options: SolveOptions, seconds: float, stop: threading.Event
) -> tuple[Omission, ...]:
    found = {(each.train, each.demand): Omission(*each) for each in standing.subjects}

    def look(clock: Budget) -> None:
        for omission in reasons(standing, _repeatable(options.work_limit, clock)):
            found[omission.train, omission.demand] = omission

    if found:
        _run(look, seconds, stop)
    return tuple(found.values())


def _repeatable(work_limit: float | None, clock: Budget) -> Budget:
    return Budget(work_limit, repeatable=True, parent=clock) if work_limit else clock

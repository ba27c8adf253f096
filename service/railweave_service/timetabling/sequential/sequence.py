"""Shares the limit between the two stages, runs them, and keeps account of the whole problem."""

import math
import threading
import time
from dataclasses import replace
from typing import Protocol

from railweave_service.checking import Checker, Verdict
from railweave_service.domain.options import SHORTEST_SEARCH_S, Planning, SolveOptions
from railweave_service.domain.outcome import (
    Counters,
    Listener,
    Outcome,
    Phase,
    Progress,
    Solution,
    StopReason,
    Unplaced,
)
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.bounds.solo import least_costs, stranded_cost
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.plan import RideIndex
from railweave_service.timetabling.publisher import InvalidTimetableError, capped
from railweave_service.timetabling.sequential.problems import Stages
from railweave_service.timetabling.watching import concluded

# The passengers get their share of the trains as their share of the limit, but no less and no more than this.
_LEAST_SHARE, _MOST_SHARE = 0.5, 0.75
# What a second attempt gets of the rest, if the first found no passenger timetable.
_SECOND_SHARE = 0.75


class Account:
    """What the two stages have found and proved about the whole problem, and the telling of it."""

    def __init__(self, problem: Problem, relative_gap: float, listener: Listener) -> None:
        self._checker = Checker(problem)
        self._relative_gap = relative_gap
        self._listener = listener
        self._best: Solution | None = None
        self._counters = Counters()
        self.bound = 0.0

    def offer(self, timetable: Timetable) -> Verdict:
        verdict = self._checker.check(timetable, max_violations=1)
        objective, before = verdict.parts.total, self._best.objective if self._best else math.inf
        # An equal one counts, so that a repeatable search ends with the timetable that it ended on.
        if verdict.is_valid and objective <= before:
            self._best = Solution(
                timetable, verdict.parts, capped(self.bound, objective), verdict.circulation
            )
            if objective < before:
                self._counters = replace(self._counters, solutions=self._counters.solutions + 1)
                self._listener(self._best)
        return verdict

    def tell(self, stage: Progress) -> None:
        counters = self._counters_with(stage.counters)
        if best := self._best:
            bound = capped(self.bound, best.objective)
            self._listener(Progress(Phase.IMPROVING, best.objective, bound, counters))
        else:
            bound = self.bound if self.bound < math.inf else 0.0
            self._listener(Progress(Phase.CONSTRUCTING, None, bound, counters, stage.unplaced))

    def count(self, stage: Counters) -> None:
        self._counters = self._counters_with(stage)

    def outcome(self, reason: StopReason, unplaced: Unplaced) -> Outcome:
        return concluded(self._best, self.bound, reason, self._relative_gap, self._counters, unplaced)

    def _counters_with(self, stage: Counters) -> Counters:
        before = self._counters
        missing = (0, 0) if self._best else (stage.unplaced_trains, stage.unplaced_units)
        moves, neighbourhoods = before.moves + stage.moves, before.neighbourhoods + stage.neighbourhoods
        return Counters(before.solutions, moves, neighbourhoods, *missing)


class JointSolver(Protocol):
    def __call__(
        self,
        problem: Problem,
        options: SolveOptions,
        *,
        initial: Timetable | None,
        listener: Listener | None,
        stop: threading.Event | None,
    ) -> Outcome: ...


def solve_in_sequence(
    solve: JointSolver,
    problem: Problem,
    options: SolveOptions,
    *,
    initial: Timetable | None = None,
    listener: Listener | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """Like `solve`, which it calls for each stage. All that it reports is true of the whole problem."""
    stages, options = Stages(problem), options.model_copy(update={"planning": Planning.JOINT})
    if not stages.are_two:
        return solve(problem, options, initial=initial, listener=listener, stop=stop)
    account = Account(problem, options.relative_gap, listener or (lambda _: None))
    return _Sequence(solve, problem, stages, options, account, stop or threading.Event()).run(initial)


class _Sequence:
    def __init__(
        self,
        solve: JointSolver,
        problem: Problem,
        stages: Stages,
        options: SolveOptions,
        account: Account,
        stop: threading.Event,
    ) -> None:
        self._ends_at = time.monotonic() + options.time_limit_s
        self._work_left = options.work_limit
        self._solve, self._problem, self._stages, self._options = solve, problem, stages, options
        self._account, self._stop = account, stop
        self._least_freight_cost, self._freight_due = _freight_needs(problem, stages)

    def run(self, initial: Timetable | None) -> Outcome:
        if initial:
            self._account.offer(initial)
        last = self._plan_passengers(initial and self._stages.passenger_part(initial))
        if self._stop.is_set():
            return self._account.outcome(StopReason.CANCELLED, self._with_freight_due(last.unplaced))
        if last.best is None or self._account.bound == math.inf:
            return self._account.outcome(last.stop_reason, self._with_freight_due(last.unplaced))
        # Cut short by the clock, a search with a work limit is not repeatable, and must say so.
        was_cut_short = self._work_left is not None and last.stop_reason is StopReason.TIME_LIMIT
        last = self._fit_freight(last.best.timetable, initial)
        reason = StopReason.TIME_LIMIT if was_cut_short else last.stop_reason
        # What the second stage proves holds only for this passenger timetable.
        if reason in (StopReason.PROVED, StopReason.GAP_LIMIT):
            reason = StopReason.EXHAUSTED
        return self._account.outcome(reason, last.unplaced)

    def _plan_passengers(self, initial: Timetable | None) -> Outcome:
        problem = self._stages.passengers
        share = min(max(len(problem.trains) / len(self._problem.trains), _LEAST_SHARE), _MOST_SHARE)
        outcome = self._run_stage(problem, self._share(share), initial, self._hear_passengers)
        if outcome.best is None and outcome.stop_reason in (StopReason.TIME_LIMIT, StopReason.WORK_LIMIT):
            self._raise_bound(outcome.bound)
            # Any gap will do: it ends at its first timetable, and leaves the rest to the freight.
            options = self._share(_SECOND_SHARE, relative_gap=1, seed=self._options.seed ^ 1)
            outcome = self._run_stage(problem, options, initial, self._hear_passengers)
        self._raise_bound(outcome.bound)
        return outcome

    def _hear_passengers(self, event: Solution | Progress) -> None:
        self._raise_bound(event.bound)
        if isinstance(event, Progress):
            self._account.tell(event)
        elif self._freight_due == Unplaced():
            self._publish(event.timetable, Timetable())

    def _raise_bound(self, passenger_bound: float | None) -> None:
        """None: there is no passenger timetable, and so no timetable."""
        bound = math.inf if passenger_bound is None else passenger_bound + self._least_freight_cost
        self._account.bound = max(self._account.bound, bound)

    def _fit_freight(self, passengers: Timetable, initial: Timetable | None) -> Outcome:
        def hear(event: Solution | Progress) -> None:
            if isinstance(event, Progress):
                self._account.tell(event)
            else:
                self._publish(passengers, event.timetable)

        problem = self._stages.freight_problem(passengers)
        return self._run_stage(problem, self._share(1), self._stages.freight_start(passengers, initial), hear)

    def _publish(self, passengers: Timetable, freight: Timetable) -> None:
        verdict = self._account.offer(self._stages.joined(passengers, freight))
        if not verdict.is_valid:
            raise InvalidTimetableError(verdict.violations[0].message)

    def _run_stage(
        self, problem: Problem, options: SolveOptions, initial: Timetable | None, listener: Listener
    ) -> Outcome:
        outcome = self._solve(problem, options, initial=initial, listener=listener, stop=self._stop)
        self._account.count(outcome.counters)
        if outcome.best:
            listener(outcome.best)
        return outcome

    def _share(self, share: float, **changes: float) -> SolveOptions:
        """Options with a share of what is left: of the work if that is limited, and else of the time."""
        seconds = self._ends_at - time.monotonic()
        if self._work_left is None:
            seconds *= share
        else:
            changes["work_limit"] = share * self._work_left
            self._work_left -= changes["work_limit"]
        return self._options.model_copy(update={"time_limit_s": max(seconds, SHORTEST_SEARCH_S), **changes})

    def _with_freight_due(self, passengers: Unplaced) -> Unplaced:
        """Where passengers are missing, they are the reason. Otherwise it is the freight, never tried."""
        return self._freight_due if passengers == Unplaced() else passengers


def _freight_needs(problem: Problem, stages: Stages) -> tuple[float, Unplaced]:
    """The least that freight adds to any timetable's cost, and the freight that none may leave out."""
    instance = compile_problem(problem.model_copy(update={"demands": stages.freight_demands}))
    later = {index: train for index, train in enumerate(problem.trains) if train.id in stages.later_trains}
    cost = math.fsum(least for index, least in enumerate(least_costs(instance)) if index in later)
    due = Unplaced(
        tuple(train.id for train in later.values() if train.cancel_penalty is None),
        tuple((d.id, d.amount) for d in stages.freight_demands if d.amount and d.unserved_penalty is None),
    )
    return cost + stranded_cost(instance, RideIndex(instance)), due

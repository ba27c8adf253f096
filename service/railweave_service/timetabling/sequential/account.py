"""What the two stages have found and proved about the whole problem, and the telling of it."""

import math
from dataclasses import replace

from railweave_service.checking import Checker, Verdict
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
from railweave_service.timetabling.conclusion import concluded
from railweave_service.timetabling.publisher import capped


class Account:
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

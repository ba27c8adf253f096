"""The steps of a dive, and whether dives suit the problem."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from railweave_service.timetabling.bounds.allocation import count_rides
from railweave_service.timetabling.bounds.patterns.bound import Patterns
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.plan import Plan, RideIndex
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.diving.narrowing import narrowed, widened
from railweave_service.timetabling.search.diving.outlines import find_outlines
from railweave_service.timetabling.search.diving.stowage import stowed
from railweave_service.timetabling.search.incumbent import Incumbent

# With less time, its prices are too rough to beat annealing.
_RIDES_PER_SECOND, _MOST_RIDES = 12_000, 400_000
# Of a dive's time, at most. The rest is for its times and loads.
_OUTLINING_SHARE = 0.85
_TIMING_S_PER_TRAIN = 0.008
# Of what a dive's plan costs above the solo bound: how much the market must have foreseen.
_FORESEEN = 0.5


class Diver:
    """All threads share one."""

    def __init__(self, context: Context, patterns: Patterns, solo_bound: float) -> None:
        self._context, self.patterns, self.solo_bound = context, patterns, solo_bound
        # Whether the best plan has come from a dive, whose stops hot annealing would lose.
        self.leads = False

    @cached_property
    def least_s(self) -> float:
        """What a dive needs. Outlines know nothing of links or changes of train, and would undo a re-plan."""
        instance = self._context.instance
        if instance.has_links or instance.has_changes or instance.problem.now_s is not None:
            return math.inf
        rides = count_rides(instance, self._context.rides)
        return rides / _RIDES_PER_SECOND if 0 < rides <= _MOST_RIDES else math.inf

    def can_dive(self, seconds: float) -> bool:
        return self._context.incumbent.is_complete and self.least_s <= seconds

    def dive(
        self, seed: int, find_paths: Callable[[Context, Budget], None], diving: Budget, budget: Budget
    ) -> tuple[Plan, float] | None:
        """A plan, which may lack a few trains and loads, and what the market expects it to cost.

        `find_paths` searches a problem that has no demand. The last steps may run on after `diving`, within
        `budget`, since the dive would be worth nothing without them.
        """
        context, outlining = self._context, diving.part(_OUTLINING_SHARE * diving.remaining)
        if not (program := self.patterns.program(outlining)):
            return None
        outlines, cost = find_outlines(context.instance, program, seed, outlining.part(outlining.remaining))
        if budget.is_over or not outlines:
            return None
        instance = narrowed(context.instance, context.rides, outlines)
        timing = budget.part(min(_TIMING_S_PER_TRAIN * len(instance.trains), budget.remaining / 2))
        best = Incumbent(timing, relative_gap=0)
        find_paths(
            replace(
                context, instance=instance, rides=RideIndex(instance), incumbent=best, seed=seed, initial=None
            ),
            timing,
        )
        return stowed(context.instance, context.rides, widened(best.plan(), outlines), budget), cost

    def judge(self, expected: float, objective: float) -> None:
        """Where trains lose more to each other than the demand costs, heat does more good than harm."""
        is_foreseen = expected - self.solo_bound >= _FORESEEN * (objective - self.solo_bound)
        if is_foreseen and objective <= self._context.incumbent.objective * (1 + 1e-9):
            self.leads = True

"""Asks the ordinary search whether a problem has any timetable."""

import math
from dataclasses import dataclass

from railweave_service.domain.options import Strategy
from railweave_service.domain.outcome import Attempt
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.joint_search.search import search
from railweave_service.timetabling.model import estimate_size
from railweave_service.timetabling.plan import RideIndex
from railweave_service.timetabling.plan.joint_costs import without_operation
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.incumbent import Incumbent

# In `estimate_size`'s units: up to here, the exact model answers sooner than annealing gives up.
_EXACT_SIZE = 5_000
# What compiling and packing come to in a budget that counts work.
_WORK, _WORK_PER_CALL = 0.002, 3e-5


@dataclass(frozen=True)
class Trial:
    """If it is neither feasible nor infeasible, time ran out."""

    is_feasible: bool = False
    is_infeasible: bool = False
    attempt: Attempt | None = None

    @property
    def has_none(self) -> bool | None:
        """Whether the problem has no timetable, if that is known."""
        return self.is_infeasible if self.is_feasible or self.is_infeasible else None


def try_out(
    problem: Problem, budget: Budget, *, threads: int = 1, initial: Timetable | None = None, gap: float = 1
) -> Trial:
    """Ends at a proof or, by default, the first timetable. It then stops the budget, so give it a part."""
    if budget.is_over:
        return Trial()
    budget.charge(_WORK + _WORK_PER_CALL * sum(len(train.calls) for train in problem.trains))
    instance = compile_problem(problem, initial)
    if gap >= 1:
        instance = without_operation(instance)
    rides, incumbent = RideIndex(instance), Incumbent(budget, gap)
    is_small = estimate_size(instance, rides) <= _EXACT_SIZE
    context = Context(instance, rides, incumbent, 1 if is_small else threads, seed=0)
    search(context, Strategy.EXACT if is_small else Strategy.AUTOMATIC, initial, budget)
    return Trial(incumbent.objective < math.inf, incumbent.bound == math.inf, context.attempt())

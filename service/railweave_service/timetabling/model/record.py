"""The best plan and the best bound of a solve."""

import math
from collections.abc import Callable
from typing import NamedTuple

from railweave_service.timetabling.plan import Plan

# A bound this close to a plan's objective, relatively, proves it optimal.
PROOF_TOLERANCE = 1e-9


class ModelResult(NamedTuple):
    """What a solve found and proved, all of it within the model's scope."""

    plan: Plan | None
    # No complete plan costs less. Infinite if there is none.
    bound: float
    is_optimal: bool
    is_infeasible: bool


def is_proved(objective: float, bound: float) -> bool:
    return bound >= objective * (1 - PROOF_TOLERANCE)


class Record:
    """Tells its listeners of each better plan, and of each higher bound that is finite."""

    def __init__(
        self, on_plan: Callable[[Plan], None] | None, on_bound: Callable[[float], None] | None
    ) -> None:
        self.on_plan, self.on_bound = on_plan, on_bound
        self.plan: Plan | None = None
        self.objective = math.inf
        self.bound = 0.0

    @property
    def is_settled(self) -> bool:
        """Whether the plan is proved optimal, or it is proved that there is none."""
        return is_proved(self.objective, self.bound)

    def take_plan(self, plan: Plan, objective: float) -> None:
        if objective < self.objective:
            self.plan, self.objective = plan, objective
            if self.on_plan:
                self.on_plan(plan)

    def raise_bound(self, bound: float) -> None:
        if (bound := min(bound, self.objective)) > self.bound:
            self.bound = bound
            if self.on_bound and math.isfinite(bound):
                self.on_bound(bound)

    def result(self) -> ModelResult:
        is_optimal = self.plan is not None and self.is_settled
        return ModelResult(self.plan, min(self.bound, self.objective), is_optimal, math.isinf(self.bound))

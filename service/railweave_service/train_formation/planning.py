"""Searches for the best plan, and lets none leave that the checker has not passed."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.timetabling.budget import Budget
from railweave_service.train_formation.checking import PlanChecker
from railweave_service.train_formation.forming import form_plan
from railweave_service.train_formation.network import Network
from railweave_service.train_formation.plan import TrainFormationPlan, Violation
from railweave_service.train_formation.search.instance import Instance
from railweave_service.train_formation.search.obstacles import obstacles
from railweave_service.train_formation.search.portfolio import Portfolio
from railweave_service.train_formation.search.scoring import Scored
from railweave_service.train_formation.ways import YardWays

_PROOF_GAP = 1e-6
# Reports are this far apart, and take at most about a tenth of the time.
_REPORT_INTERVAL_S, _REPORT_SPACING = 0.5, 10


class InvalidPlanError(Exception):
    """The search and the checker disagree, which is a bug."""


class PlanOutcome(NamedTuple):
    status: Status
    stop_reason: StopReason | None = None
    plan: TrainFormationPlan | None = None
    bound: float | None = None
    reasons: tuple[Violation, ...] = ()

    @property
    def gap(self) -> float | None:
        if self.plan is None or self.bound is None:
            return None
        return 1 - self.bound / self.plan.costs.total if self.plan.costs.total else 0


def find_plan(
    network: Network,
    options: SolveOptions,
    listener: Callable[[PlanOutcome], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> PlanOutcome:
    """The network has passed `check_for_planning`. The listener hears of better plans and higher bounds."""
    budget, ways = Budget(options.time_limit_s), YardWays(network)
    instance = Instance(network, ways)
    if reasons := obstacles(instance):
        return PlanOutcome(Status.INFEASIBLE, StopReason.PROVED, reasons=tuple(reasons))
    search = Portfolio(instance, budget, threads=max(options.threads, 1), seed=options.seed)
    publisher = _Publisher(instance, ways)
    reported, report_at, reason = None, 0.0, None
    with contextlib.closing(search.steps()) as steps:
        for _ in steps:
            best, now = search.best, time.monotonic()
            if reason := _reason_to_stop(search, options, stop, is_late=budget.is_over):
                break
            if not best.excess and now >= report_at and reported != (best.cost, search.bound):
                reported = best.cost, search.bound
                listener(publisher.outcome(best, search.bound))
                report_at = now + max(_REPORT_INTERVAL_S, _REPORT_SPACING * (time.monotonic() - now))
    reason = _reason_to_stop(search, options, stop, is_late=budget.remaining <= 0.1)
    return publisher.outcome(search.best, search.bound)._replace(stop_reason=reason or StopReason.EXHAUSTED)


def _reason_to_stop(
    search: Portfolio, options: SolveOptions, stop: threading.Event | None, *, is_late: bool
) -> StopReason | None:
    cost = math.inf if search.best.excess else search.best.cost
    if search.bound >= cost * (1 - _PROOF_GAP):
        return StopReason.PROVED
    if cost < math.inf and cost - search.bound <= options.relative_gap * cost:
        return StopReason.GAP_LIMIT
    if stop and stop.is_set():
        return StopReason.CANCELLED
    return StopReason.TIME_LIMIT if is_late else None


class _Publisher:
    def __init__(self, instance: Instance, ways: YardWays) -> None:
        self._instance, self._ways, self._checker = instance, ways, PlanChecker(instance.network)
        self._last: tuple[Scored, TrainFormationPlan, list[Violation]] | None = None

    def outcome(self, best: Scored, bound: float) -> PlanOutcome:
        if self._last is None or self._last[0] is not best:
            plan = form_plan(self._instance.network, self._instance.placements(best.choice), self._ways)
            self._last = best, plan, self._checker.check(plan)
        _, plan, violations = self._last
        cost = plan.costs.total
        if bool(violations) != bool(best.excess) or not math.isclose(
            cost, best.cost, rel_tol=1e-8, abs_tol=1e-6
        ):
            raise InvalidPlanError(f"cost {cost} for {best.cost}, excess {best.excess}: {violations[:3]}")
        if violations:
            is_proved = bound == math.inf
            start = "No hierarchy keeps every rule." if is_proved else "No valid hierarchy was found."
            reasons = tuple(
                violation._replace(message=f"{start} In the nearest that was found: {violation.message}")
                for violation in violations[:100]
            )
            if is_proved:
                return PlanOutcome(Status.INFEASIBLE, reasons=reasons)
            return PlanOutcome(Status.UNKNOWN, bound=bound, reasons=reasons)
        if bound > cost * (1 + 1e-8) + 1e-6:
            raise InvalidPlanError(f"the bound {bound} is above the cost {cost}")
        status = Status.OPTIMAL if bound >= best.cost * (1 - _PROOF_GAP) else Status.FEASIBLE
        return PlanOutcome(status, plan=plan, bound=min(bound, cost))

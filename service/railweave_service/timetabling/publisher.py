"""The only way out for a timetable: tidied, then passed by the checker."""

import math
import random
from collections.abc import Callable, Collection

from railweave_service.checking import Checker
from railweave_service.domain.outcome import Solution
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.joint_search.guide import Guide, chains_of, kept_handovers
from railweave_service.timetabling.joint_search.relay import inner_context
from railweave_service.timetabling.joint_search.seats import SEATING_S, seated
from railweave_service.timetabling.plan import Plan, running_paths, score, to_timetable
from railweave_service.timetabling.plan.joint_costs import has_joint_costs
from railweave_service.timetabling.plan.scoring import exceeds, is_dearer
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.incumbent import Candidate
from railweave_service.timetabling.search.recovery.published import Published
from railweave_service.timetabling.tidying import (
    evened,
    in_first_periods,
    on_steady_lines,
    series_wishes,
    with_tracks,
)

_TIDYING_S, _TIDYING_S_PER_TRAIN, _LONGEST_TIDYING_S = 0.3, 5e-4, 1.0
# In a repeatable search, the work that the last timetable may take.
_REPEATABLE_FINISH = 30.0
_SEATING_S_PER_DEMAND, _FEW_DEMANDS = 5e-5, 3_000
# The share by which two sums of the same costs may differ before it counts as a fault.
_AGREEMENT = 1e-6
# The share by which a step that knows nothing of joint costs may raise them.
_ROUNDING = 1e-12


class InvalidTimetableError(Exception):
    """The search and the checker disagree. That is a fault in the service, and nothing is returned."""


class Publisher:
    """Tells the listener of each timetable that is strictly better than the last."""

    def __init__(self, problem: Problem, listener: Callable[[Solution], None]) -> None:
        self._checker = Checker(problem)
        self._listener = listener
        self.best: Solution | None = None
        self.count = 0

    def publish_if_valid(self, timetable: Timetable) -> None:
        """Takes the initial timetable."""
        verdict = self._checker.check(timetable, max_violations=1)
        if verdict.is_valid:
            self._take(Solution(timetable, verdict.parts, 0.0, verdict.circulation))

    def publish(
        self, context: Context, candidate: Candidate, *, repeatable: bool, finishing_s: float | None = None
    ) -> None:
        """The last timetable has `finishing_s`: the time that is left for it."""
        plan = candidate.plan()
        seconds = min(_TIDYING_S + _TIDYING_S_PER_TRAIN * len(plan.paths), _LONGEST_TIDYING_S)
        finishing = Budget(max(finishing_s or 0, 2 * seconds))
        if repeatable:
            finishing = Budget(_REPEATABLE_FINISH, repeatable=True, parent=finishing)
        if has_joint_costs(context.instance):
            plan = plan if finishing_s is None else _finished_jointly(context, plan, finishing)
        elif published := context.published:
            plan = plan if finishing_s is None else _finished_replan(context, published, plan, finishing)
        elif finishing_s is not None:
            plan = _tidied(context, plan, finishing.part(finishing.seconds / 2))
            plan = _straightened(context, in_first_periods(context.instance, plan), finishing)
        elif not repeatable:
            # Tidying can lower the cost. In a repeatable search, timing would then decide which plan is best.
            plan = _tidied(context, plan, Budget(seconds))
        # Like tidying, it can lower the cost. It must not hold up the first timetable, or a large search.
        is_brief = self.best and not repeatable and len(context.instance.travel.trips) <= _FEW_DEMANDS
        if (is_brief or finishing_s is not None) and not (
            context.is_replan or has_joint_costs(context.instance)
        ):
            plan = _hastened(context.instance, plan, repeatable)
        timetable = to_timetable(context.instance, plan)
        verdict = self._checker.check(timetable, max_violations=1)
        if not verdict.is_valid:
            raise InvalidTimetableError(verdict.violations[0].message)
        if exceeds(verdict.parts.total, candidate.score.objective, _AGREEMENT):
            raise InvalidTimetableError(f"It costs {verdict.parts.total}, not {candidate.score.objective}.")
        bound = capped(context.incumbent.bound, verdict.parts.total)
        self._take(Solution(timetable, verdict.parts, bound, verdict.circulation))
        if not (repeatable or has_joint_costs(context.instance)):
            # Tidying may have lowered the cost, which counts toward the gap.
            context.offer_plan(plan)

    def _take(self, solution: Solution) -> None:
        before = self.best.objective if self.best else math.inf
        if solution.objective <= before:
            self.best = solution
        if solution.objective < before:
            self.count += 1
            self._listener(solution)


def capped(bound: float, objective: float) -> float:
    """A bound without the rounding that can lift it just above a valid timetable's cost."""
    if exceeds(bound, objective, _AGREEMENT):
        raise InvalidTimetableError(f"A valid timetable costs {objective}, less than the bound of {bound}.")
    return min(bound, objective)


def _finished_replan(context: Context, published: Published, plan: Plan, budget: Budget) -> Plan:
    """Only what has changed is tidied."""
    instance = context.instance
    trains = {route for train in published.troubled(plan) for route in instance.routes_of(train)}
    tidy = _tidied(context, plan, budget.part(budget.remaining / 2), trains)
    tidy = on_steady_lines(instance, tidy, budget.part(budget.remaining / 3), trains)
    tidy = published.restored(evened(instance, tidy, budget, trains))
    return plan if is_dearer(instance, tidy, plan, _AGREEMENT) else tidy


def _finished_jointly(context: Context, plan: Plan, budget: Budget) -> Plan:
    """The steps that know nothing of joint costs count only where they do those no harm."""
    instance = context.instance
    if context.is_replan:
        return plan
    chains = chains_of(instance, plan, random.Random(0))
    guide = Guide(instance, plan, chains, handovers=kept_handovers(instance, plan))
    tidy = _tidied(inner_context(guide.instance, budget, 0), guide.plan, budget.part(budget.remaining / 3))
    for tried in (guide.restored(tidy), None):
        tried = tried or in_first_periods(instance, plan)._replace(journeys=plan.journeys)
        tried = seated(instance, tried, budget.part(budget.remaining / 2))
        after = score(instance, tried)
        if after.is_complete and not exceeds(after.objective, score(instance, plan).objective, _ROUNDING):
            plan = tried
    return _hastened(instance, _straightened(context, plan, budget), budget.repeatable)


def _hastened(instance: Instance, plan: Plan, repeatable: bool) -> Plan:
    """Even where their time has no price, no passenger stays on a slow train while a quick one has seats."""
    if not instance.travel.trips:
        return plan
    seconds = SEATING_S + _SEATING_S_PER_DEMAND * len(instance.travel.trips)
    return seated(instance, plan, Budget(seconds, repeatable=repeatable))


def _straightened(context: Context, plan: Plan, budget: Budget) -> Plan:
    instance = context.instance
    steady = on_steady_lines(instance, plan, budget.part(budget.remaining / 3))
    plan = _unless_dearer(instance, plan._replace(paths=steady.paths), plan)
    alike = with_tracks(instance, plan, series_wishes(instance, plan), budget.part(budget.remaining / 2))
    plan = _unless_dearer(instance, alike, plan)
    return _unless_dearer(instance, evened(instance, plan, budget, spread=_newly_timed(context, plan)), plan)


def _newly_timed(context: Context, plan: Plan) -> set[int]:
    """A train that still leaves when the initial timetable says does not move just for a wider buffer."""
    instance, given = context.instance, context.initial.paths if context.initial else ()
    starts_s = {path.train: path.calls[0].departure_s for path in given if path.calls}
    return {
        train
        for train, path in running_paths(plan).items()
        if instance.problem.now_s is None
        and starts_s.get(instance.name_of(train)) != path.departures[0] * instance.step_s
    }


def _unless_dearer(instance: Instance, tidy: Plan, plan: Plan) -> Plan:
    """Another line or track can cost a buffer, and the linear program sees only those between neighbours."""
    if not instance.problem.weights.price_operation:
        return tidy
    return plan if is_dearer(instance, tidy, plan, _ROUNDING) else tidy


def _tidied(context: Context, plan: Plan, budget: Budget, trains: Collection[int] | None = None) -> Plan:
    annealer = context.annealer(0)
    annealer.adopt(plan)
    # The plan's own score: adopting it can have dropped a train or a load.
    before = score(context.instance, plan)
    if trains is not None:
        annealer.confine(sorted(trains))
    annealer.tidy(budget)
    after = annealer.score()
    if not after.is_complete or exceeds(after.objective, before.objective, _AGREEMENT):
        return plan
    return annealer.snapshot().plan()

"""Alternates between the master and the subproblems until the bound meets the best plan."""

from collections.abc import Callable

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.decomposition.master import CutFinder, Master
from railweave_service.timetabling.decomposition.subproblem import (
    Subproblem,
    length_conditions,
    load_conditions,
    stop_conditions,
)
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.model import ModelResult, Record, Scope, TimetableModel
from railweave_service.timetabling.plan import Plan, RideIndex, running_paths, score

# Shares of the time that remains. The first master is cut short, so that a plan comes early.
_FIRST_MASTER_SHARE = 0.15
_MASTER_SHARE = 0.8
_SCHEDULE_SHARE = 0.4
_SHRINKING_SHARE = 0.25
_LEAST_SHARE_S = 0.2
# Cuts tail off where freight can be split in many ways. A master this easy means a model small enough.
_MOST_SOLVED_MASTERS = 20


def solve_by_decomposition(
    instance: Instance,
    rides: RideIndex,
    budget: Budget,
    *,
    workers: int,
    seed: int,
    start: Plan | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
) -> ModelResult:
    """Solves the whole problem. The result's plan is complete, and is `start` if nothing beats that."""
    record = Record(on_plan, on_bound)
    if start and (reached := score(instance, start)).is_complete:
        record.plan, record.objective = start, reached.objective
    if not budget.is_over:
        _Decomposition(instance, rides, budget, record, workers, seed).run()
    return record.result()


class _Decomposition:
    def __init__(
        self, instance: Instance, rides: RideIndex, budget: Budget, record: Record, workers: int, seed: int
    ) -> None:
        self._instance = instance
        self._rides = rides
        self._budget = budget
        self._record = record
        self._workers = workers
        self._seed = seed
        self._master = Master(instance, rides)

    def run(self) -> None:
        share = _FIRST_MASTER_SHARE if self._record.plan is None else _MASTER_SHARE
        solved = 0
        while self._goes_on():
            allocation = self._solve(self._master.model, self._share(share))
            share = _MASTER_SHARE
            if allocation.plan and self._goes_on():
                has_cuts = self._schedule(allocation.plan)
                solved += allocation.is_optimal
                # The master would repeat itself: a subproblem is unproved, or rounding hides a cost.
                is_stuck = allocation.is_optimal and not has_cuts
                if (is_stuck or solved >= _MOST_SOLVED_MASTERS) and self._goes_on():
                    exact = TimetableModel(self._instance, self._rides, Scope.whole(self._instance))
                    self._solve(exact, self._budget, self._take_plan)
                    return

    def _take_plan(self, plan: Plan) -> None:
        self._record.take_plan(plan, score(self._instance, plan).objective)

    def _goes_on(self) -> bool:
        return not (self._budget.is_over or self._record.is_settled)

    def _share(self, share: float) -> Budget:
        return self._budget.part(max(_LEAST_SHARE_S, share * self._budget.remaining))

    def _solve(
        self, model: TimetableModel, budget: Budget, on_plan: Callable[[Plan], None] | None = None
    ) -> ModelResult:
        """Runs a model whose bound holds for the whole problem."""
        record = self._record
        if record.plan:
            model.hint(record.plan)
            model.limit_objective(record.objective)
        # A model that ran out of time should not take the same way again.
        self._seed += 1
        result = model.solve(
            budget, workers=self._workers, seed=self._seed, on_plan=on_plan, on_bound=record.raise_bound
        )
        record.raise_bound(result.bound)
        return result

    def _schedule(self, allocation: Plan) -> bool:
        """Finds times for an allocation, and returns whether the master has learnt from that."""
        instance = self._instance
        running = tuple(running_paths(allocation))
        needs = [*load_conditions(instance, allocation), *length_conditions(instance, allocation)]
        subproblem = Subproblem(running, tuple(needs))
        schedule = subproblem.model(instance, self._rides).solve(
            self._share(_SCHEDULE_SHARE),
            workers=self._workers,
            seed=self._seed,
            on_plan=lambda times: self._take_plan(_combined(allocation, times)),
        )
        if not self._goes_on():
            return False
        finder = CutFinder(instance, self._rides, allocation, self._share(_SHRINKING_SHARE), self._seed)
        cuts = list(finder.whole_cut(subproblem, schedule.bound))
        if cuts:
            choices = dict.fromkeys([*needs, *stop_conditions(instance, allocation)])
            cuts += finder.small_cuts(Subproblem(running, tuple(choices), delay_only=True))
        return sum(map(self._master.add, cuts)) > 0


def _combined(allocation: Plan, times: Plan) -> Plan:
    paths = (
        timed._replace(formation=allocated.formation) if allocated and timed else None
        for allocated, timed in zip(allocation.paths, times.paths, strict=True)
    )
    return Plan(tuple(paths), allocation.loads)

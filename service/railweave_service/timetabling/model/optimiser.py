"""Runs CP-SAT on a model, and keeps the best plan and the best bound.

It runs again for as long as only rounding stands in the way of a proof.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.model.builder import Values
from railweave_service.timetabling.model.handling import HandlingRules
from railweave_service.timetabling.model.objective import Objective
from railweave_service.timetabling.model.scaling import double_noise, rounding_loss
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


class Optimiser(cp_model.CpSolverSolutionCallback):
    def __init__(
        self,
        model: cp_model.CpModel,
        objective: Objective,
        handling: HandlingRules,
        plan_in: Callable[[Values], Plan | None],
        record: Record,
        upper: float | None,
    ) -> None:
        """It looks only at plans that cost at most `upper`."""
        super().__init__()
        self._model, self._objective, self._handling = model, objective, handling
        self._plan_in, self._record, self._upper = plan_in, record, upper
        # Whether another run could add nothing.
        self._is_exhausted = False

    @property
    def is_done(self) -> bool:
        return self._is_exhausted or self._record.is_settled

    def search(self, new_solver: Callable[[], cp_model.CpSolver], budget: Budget) -> None:
        while not (budget.is_over or self.is_done):
            solver = new_solver()
            status = self._run(solver, budget)
            if status == cp_model.INFEASIBLE:
                self._raise_bound(math.inf)
                self._is_exhausted = True
            if status != cp_model.OPTIMAL or self._record.is_settled:
                break
            self._round_more_finely(Values(list(solver.response_proto.solution)))

    def on_solution_callback(self) -> None:
        self._take(Values(list(self.response_proto.solution)))

    def _round_more_finely(self, optimum: Values) -> None:
        if not self._handling.holds_in(optimum):
            self._handling.cut_off(optimum)
            return
        loss = rounding_loss(self._objective.terms)
        self._objective.narrow(self._record.objective * (1 + PROOF_TOLERANCE))
        self._is_exhausted = 2 * rounding_loss(self._objective.terms) >= loss

    def _run(self, solver: cp_model.CpSolver, budget: Budget) -> cp_model.CpSolverStatus:
        objective = self._objective
        upper = None if self._upper is None else self._upper * (1 + PROOF_TOLERANCE)
        if upper is not None:
            objective.narrow(upper)
        scale = objective.minimise(upper)
        noise = double_noise(objective.terms, scale)

        def take_bound(scaled: int) -> None:
            self._raise_bound(float(objective.constant + scaled / scale))

        def take_double(scaled: float) -> None:
            if math.isfinite(scaled):
                take_bound(math.ceil(Fraction(scaled) - noise))

        if self._record.on_bound:
            solver.best_bound_callback = take_double
        is_watched = self._record.on_plan or not self._handling.is_exact
        status = budget.solve(solver, self._model, self if is_watched else None)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self._take(Values(list(solver.response_proto.solution)))
            take_bound(solver.response_proto.inner_objective_lower_bound)
        elif status == cp_model.UNKNOWN:
            take_double(solver.best_objective_bound)
        return status

    def _take(self, values: Values) -> None:
        objective = self._objective.value_in(values)
        if objective < self._record.objective and (plan := self._plan_in(values)):
            self._record.take_plan(plan, objective)

    def _raise_bound(self, bound: float) -> None:
        self._record.raise_bound(bound if self._upper is None else min(bound, self._upper))


_ROOT_LP_ITERATIONS = 100_000


def make_solver(*, by_cores: bool, workers: int, seed: int) -> cp_model.CpSolver:
    """Guided by the linear relaxation, or else by sets of costs that cannot all be avoided (cores).

    The relaxation gives plans and a first bound. It then stalls where stops can be spread thinly over many
    trains, and cores carry on from there.
    """
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = workers
    parameters.random_seed = seed % 2**31
    # CP-SAT measures its gap in doubles, which can hide a small objective beside a large price.
    parameters.absolute_gap_limit = 0
    # With large coefficients, this part of presolve can prove a wrong optimum (google/or-tools#5293).
    parameters.presolve_inclusion_work_limit = 0
    # Its search for symmetries can crash on repeated intervals. The model orders identical trains itself.
    parameters.symmetry_level = 0
    # Without the rules between trains in the relaxation, times in seconds improve one second at a time.
    parameters.linearization_level = 2
    parameters.add_lp_constraints_lazily = False
    parameters.root_lp_iterations = _ROOT_LP_ITERATIONS
    parameters.cut_level = 0
    # Several workers each run a named search, and this is the one that keeps the settings above.
    parameters.extra_subsolvers.append("max_lp")
    if by_cores:
        parameters.core_minimization_level = 0
        parameters.use_sat_inprocessing = False
        if workers == 1:
            parameters.optimize_with_core = True
            parameters.linearization_level = 0
        else:
            # Cores are slow where prices vary widely, so the relaxation keeps a worker.
            parameters.subsolvers.append("core")
            parameters.num_full_subsolvers = 2
    return solver

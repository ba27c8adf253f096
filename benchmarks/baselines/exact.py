"""Railweave's exact CP-SAT model, with CP-SAT's default search in place of Railweave's."""

import math
import time
from fractions import Fraction

from ortools.sat.python import cp_model

from benchmarks.baselines.answer import Answer, Report
from railweave_service.domain.outcome import Status
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.model import Scope, TimetableModel, is_proved
from railweave_service.timetabling.model.builder import Values
from railweave_service.timetabling.plan import Plan, RideIndex


def solve_with_cp_sat(instance: Instance, ends_at: float, threads: int, report: Report) -> Answer:
    return ExactModel(instance).solve(ends_at, threads, report)


class ExactModel:
    def __init__(self, instance: Instance) -> None:
        self._model = TimetableModel(instance, RideIndex(instance), Scope.whole(instance))
        self._scale = self._model.objective.minimise(None)

    def solve(self, ends_at: float, threads: int, report: Report | None = None) -> Answer:
        if (seconds := ends_at - time.monotonic()) <= 0:
            return Answer(Status.UNKNOWN, None, None)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = threads
        solver.parameters.max_time_in_seconds = seconds
        # Ctrl-C must end the benchmark, not cut one measurement short.
        solver.parameters.catch_sigint_signal = False
        best = _Best(self._model, report)
        if report:
            solver.best_bound_callback = lambda scaled: report(None, self._unscaled(scaled))
        status = solver.solve(self._model.builder.model, best if report else None)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
        if status == cp_model.INFEASIBLE:
            return Answer(Status.INFEASIBLE, None, None)
        if status != cp_model.UNKNOWN:
            best.take(Values(list(solver.response_proto.solution)))
        bound = self._unscaled(solver.best_objective_bound)
        if best.plan is None:
            return Answer(Status.UNKNOWN, None, bound)
        is_optimal = is_proved(best.objective, bound or 0)
        return Answer(Status.OPTIMAL if is_optimal else Status.FEASIBLE, best.plan, bound)

    def _unscaled(self, bound: float) -> float | None:
        if not math.isfinite(bound):
            return None
        return float(self._model.objective.constant + Fraction(bound) / self._scale)


class _Best(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: TimetableModel, report: Report | None) -> None:
        super().__init__()
        self._model, self._report = model, report
        self.plan: Plan | None = None
        self.objective = math.inf

    def on_solution_callback(self) -> None:
        self.take(Values(list(self.response_proto.solution)))

    def take(self, values: Values) -> None:
        objective = self._model.objective.value_in(values)
        if objective < self.objective and (plan := self._model.plan_in(values)):
            self.plan, self.objective = plan, objective
            if self._report:
                self._report(objective, None)

"""Solves a small railway situation to its proof, and reads the timetable in a planner's terms."""

import pytest

from railweave_service.checking import check
from railweave_service.domain.options import SolveOptions, Strategy
from railweave_service.domain.outcome import Solution, Status, StopReason
from railweave_service.timetabling.plan import to_timetable
from railweave_service.timetabling.solver import solve
from tests.builders import parse_problem
from tests.timetabling.rules.kernel_alone import best_of_kernel
from tests.timetabling.solving import prepared, prove_in_every_scope

# Only a backstop: a proof ends each solve long before, even if the search must first be compiled.
_TIME_LIMIT_S = 150


class Planner:
    def __init__(self, strategy):
        self._options = SolveOptions(strategy=strategy, work_limit=20, time_limit_s=_TIME_LIMIT_S)

    def optimum(self, data):
        problem = parse_problem(data)
        outcome = solve(problem, self._options)
        assert (outcome.status, outcome.stop_reason) == (Status.OPTIMAL, StopReason.PROVED)
        assert check(problem, outcome.best.timetable).violations == ()
        return Optimum(outcome.best)

    def assert_infeasible(self, data):
        outcome = solve(parse_problem(data), self._options)
        assert (outcome.status, outcome.stop_reason) == (Status.INFEASIBLE, StopReason.PROVED)
        assert outcome.best is None


class ModelAlone:
    """In a whole search, the kernel and a bound can settle a situation that the model gets wrong."""

    def optimum(self, data):
        instance, rides = prepared(parse_problem(data))
        plan = prove_in_every_scope(instance, rides).plan
        assert plan is not None
        timetable = to_timetable(instance, plan)
        return Optimum(Solution(timetable, check(instance.problem, timetable).parts, 0))

    def assert_infeasible(self, data):
        assert prove_in_every_scope(*prepared(parse_problem(data))).is_infeasible


class KernelAlone:
    """In a whole search, the model can make up for what the kernel gets wrong."""

    def optimum(self, data):
        problem = parse_problem(data)
        _, timetable = best_of_kernel(problem)
        assert timetable is not None
        return Optimum(Solution(timetable, check(problem, timetable).parts, 0))

    def assert_infeasible(self, data):
        assert best_of_kernel(parse_problem(data))[1] is None


PLANNERS = [
    *(pytest.param(Planner(each), id=each.name.lower(), marks=pytest.mark.whole_search) for each in Strategy),
    pytest.param(ModelAlone(), id="model"),
    pytest.param(KernelAlone(), id="kernel", marks=pytest.mark.kernel_alone),
]
under_every_strategy = pytest.mark.parametrize("planner", PLANNERS)


class Optimum:
    def __init__(self, solution):
        self.objective = solution.objective
        self.paths = {path.train: path for path in solution.timetable.paths}
        self.periods_later = {load.train: load.periods_later for load in solution.timetable.loads}
        self.loads = {(load.demand, load.train): load.amount for load in solution.timetable.loads}

    def call(self, train, station):
        return next(call for call in self.paths[train].calls if call.station == station)

    def stay(self, train, station):
        call = self.call(train, station)
        return call.arrival_s, call.departure_s

    def trip(self, train):
        """Its first departure and its last arrival."""
        calls = self.paths[train].calls
        return calls[0].departure_s, calls[-1].arrival_s

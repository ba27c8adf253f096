"""A linear program, and a lower bound on it that does not depend on how well it was solved."""

import math
from collections.abc import Iterable
from datetime import timedelta

import numpy as np
from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt
from ortools.util.python.solve_interrupter import SolveInterrupter

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.jit.arrays import Reals

# A variable and its coefficient.
Term = tuple[int, float]

_ACCURACY = 1e-3
# The share of a sum's terms that is given up to cover its rounding.
_ROUNDING = 1e-10
_ENTRIES_PER_SECOND = 2e8


class LinearProgram:
    """Minimises costs that are not negative, over variables from 0 up, with every row at least its limit."""

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._highs: list[float] = []
        self._limits: list[float] = []
        self._lengths: list[int] = []
        self._terms: list[Term] = []

    def fraction(self, cost: float = 0.0) -> int:
        """A variable from 0 to 1."""
        self._costs.append(cost)
        self._highs.append(1.0)
        return len(self._costs) - 1

    def excess(self, cost: float) -> int:
        """A variable with no upper limit. Its coefficients must be positive."""
        variable = self.fraction(cost)
        self._highs[variable] = math.inf
        return variable

    def at_least(self, terms: Iterable[Term], limit: float = 0.0) -> None:
        before = len(self._terms)
        self._terms.extend(terms)
        self._lengths.append(len(self._terms) - before)
        self._limits.append(limit)

    def lower_bound(self, budget: Budget) -> float:
        """Infinite if there is no solution."""
        costs = np.array(self._costs, dtype=float)
        if not self._terms:
            return math.inf if any(limit > 0 for limit in self._limits) else 0.0
        scale = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        matrix = _Matrix(
            self._terms, self._lengths, np.array(self._limits, float), np.array(self._highs, float)
        )
        model = mathopt.Model.from_model_proto(matrix.proto(costs / scale))
        result = _solve(model, len(self._terms), budget)
        duals = [solution.dual_solution for solution in result.solutions if solution.dual_solution]
        if any(matrix.bound(0 * costs, matrix.prices(ray)) > 0 for ray in result.dual_rays):
            return math.inf
        return max([0.0, *(matrix.bound(costs, scale * matrix.prices(dual)) for dual in duals)])


def _solve(model: mathopt.Model, entries: int, budget: Budget) -> mathopt.SolveResult:
    """With PDLP, which gets near the optimum of these programs far sooner than the simplex method."""
    parameters = mathopt.SolveParameters(threads=1)
    if budget.repeatable:
        parameters.iteration_limit = int(min(1 + budget.remaining * _ENTRIES_PER_SECOND / entries, 2**30))
    else:
        parameters.time_limit = timedelta(seconds=max(budget.remaining, 1e-3))
    criteria = parameters.pdlp.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_relative = criteria.eps_optimal_absolute = _ACCURACY
    interrupter = SolveInterrupter()
    with budget.interrupting(interrupter.interrupt):
        result = mathopt.solve(model, mathopt.SolverType.PDLP, params=parameters, interrupter=interrupter)
    budget.charge((result.solve_stats.first_order_iterations + 300) * entries / _ENTRIES_PER_SECOND)
    return result


class _Matrix:
    def __init__(self, terms: list[Term], lengths: list[int], limits: Reals, highs: Reals) -> None:
        self._limits, self._highs = limits, highs
        table = np.fromiter(terms, np.dtype([("column", np.int64), ("value", np.float64)]), len(terms))
        # Sorted by row and column, with repeated variables added up.
        keys = np.repeat(np.arange(len(lengths)), lengths) * len(highs) + table["column"]
        keys, places = np.unique(keys, return_inverse=True)
        self._rows, self._columns = np.divmod(keys, len(highs))
        self._values = np.bincount(places, table["value"])

    def proto(self, costs: Reals) -> model_pb2.ModelProto:
        proto = model_pb2.ModelProto()
        variables, rows, matrix = proto.variables, proto.linear_constraints, proto.linear_constraint_matrix
        variables.ids.extend(range(len(costs)))
        variables.lower_bounds.extend([0.0] * len(costs))
        variables.upper_bounds.extend(self._highs.tolist())
        variables.integers.extend([False] * len(costs))
        proto.objective.linear_coefficients.ids.extend(range(len(costs)))
        proto.objective.linear_coefficients.values.extend(costs.tolist())
        rows.ids.extend(range(len(self._limits)))
        rows.lower_bounds.extend(self._limits.tolist())
        rows.upper_bounds.extend([math.inf] * len(self._limits))
        matrix.row_ids.extend(self._rows.tolist())
        matrix.column_ids.extend(self._columns.tolist())
        matrix.coefficients.extend(self._values.tolist())
        return proto

    def prices(self, dual: mathopt.DualSolution | mathopt.DualRay) -> Reals:
        prices = np.zeros(len(self._limits))
        prices[[row.id for row in dual.dual_values]] = list(dual.dual_values.values())
        return np.nan_to_num(prices, posinf=0).clip(0)

    def bound(self, costs: Reals, prices: Reals) -> float:
        """The Lagrangian bound, which holds for any prices of the rows that are not negative."""
        is_open = np.isinf(self._highs)
        # Prices that would pay for a variable with no upper limit are cut until they do not.
        earnings = self._earnings(prices)
        shares = np.divide(costs, earnings, out=np.ones_like(costs), where=is_open & (earnings > costs))
        cuts = np.ones_like(prices)
        np.minimum.at(cuts, self._rows, shares[self._columns])
        prices = prices * cuts
        profits = (self._earnings(prices) - costs)[~is_open].clip(0)
        size = prices @ np.abs(self._limits) + prices[self._rows] @ np.abs(self._values)
        return float(prices @ self._limits - profits.sum() - _ROUNDING * size)

    def _earnings(self, prices: Reals) -> Reals:
        return np.bincount(self._columns, self._values * prices[self._rows], len(self._highs)).astype(float)

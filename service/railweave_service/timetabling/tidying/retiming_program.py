"""A linear program that moves events: convex prices on their times and on the lags between them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from ortools.linear_solver import pywraplp

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Span
from railweave_service.timetabling.plan.precedence import Lag

_SECONDS_PER_VARIABLE = 3e-5
# Each part of a run's stretch is this much longer than all before it, and the first this share of the run.
_GROWTH, _FIRST_SHARE = 0.25, 0.02
# For each step off an interval, and of moving, where one of stretch costs from 1 up.
_INTERVAL_PRICE, _MOVING_PRICE = 0.5, 1e-4
# For each step on the first or last track. It pays for moving one event, and not two.
STANDING_PRICE = 1.5 * _MOVING_PRICE


class Program:
    def __init__(self, times: list[int]) -> None:
        self._times = times
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._objective = self._solver.Objective()
        # By event: the parts of its move, each with its direction.
        self.moves: dict[int, list[tuple[pywraplp.Variable, int]]] = defaultdict(list)

    def free(self, event: int, window: Span, slope: float, wish: float, deviation: float) -> None:
        time = self._times[event]
        corners = {time, *window, *((math.floor(wish), math.ceil(wish)) if deviation else ())}
        for low, high in pairwise(sorted(each for each in corners if window.low <= each <= window.high)):
            price = slope + deviation * (abs(high - wish) - abs(low - wish)) / (high - low)
            direction = 1 if low >= time else -1
            self.moves[event].append(
                (self._variable(high - low, direction * price + _MOVING_PRICE), direction)
            )

    def price_run(self, departure: int, shortest: int, stretches: int) -> None:
        """Each further step costs more, by its share of the shortest time, up to all `stretches`."""
        row, stretch = self._row(Lag(departure, departure + 1, shortest), is_exact=True), 0
        while stretch <= stretches:
            part = max(1, int(_FIRST_SHARE * shortest), int(_GROWTH * stretch))
            price = 1 + (stretch + part / 2) / max(1, shortest)
            stretch += part
            row.SetCoefficient(self._variable(part if stretch <= stretches else math.inf, price), -1)

    def price_interval(self, lag: Lag) -> None:
        row = self._row(lag, is_exact=True)
        for sign in (1, -1):
            row.SetCoefficient(self._variable(math.inf, _INTERVAL_PRICE), sign)

    def keep(self, lag: Lag, buffer: Sequence[tuple[int, float]] = ()) -> None:
        """`buffer` has the parts of a slack to wish for: their steps, and what each step is worth."""
        if lag.earlier == lag.later:
            return
        row = self._row(lag, is_exact=False)
        # The parts are written as changes, so that the program starts from times that keep every row.
        slack = max(0, self._times[lag.later] - self._times[lag.earlier] - lag.steps)
        for steps, price in buffer:
            had = min(steps, slack)
            slack -= had
            row.SetLb(row.Lb() + had)
            if had:
                row.SetCoefficient(self._variable(had, price), 1)
            if had < steps:
                row.SetCoefficient(self._variable(steps - had, -price), -1)

    def solve(self, budget: Budget) -> list[int]:
        """The new times of all events; the old ones if it runs out of time."""
        budget.charge(_SECONDS_PER_VARIABLE * self._solver.NumVariables())
        if not budget.repeatable:
            self._solver.SetTimeLimit(1 + int(1000 * budget.remaining))
        times = self._times.copy()
        if self._solver.Solve() == self._solver.OPTIMAL:
            for event, parts in self.moves.items():
                times[event] += round(sum(sign * variable.solution_value() for variable, sign in parts))
        return times

    def _row(self, lag: Lag, *, is_exact: bool) -> pywraplp.Constraint:
        short = self._times[lag.earlier] + lag.steps - self._times[lag.later]
        row = self._solver.Constraint(*((short, short) if is_exact else (min(0, short), math.inf)))
        for event, sign in ((lag.later, 1), (lag.earlier, -1)):
            for variable, direction in self.moves.get(event, ()):
                row.SetCoefficient(variable, sign * direction)
        return row

    def _variable(self, most: float, price: float) -> pywraplp.Variable:
        variable = self._solver.NumVar(0, most, "")
        self._objective.SetCoefficient(variable, price)
        return variable

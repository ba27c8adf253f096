"""Flows that share capacities: a multi-commodity flow, as a linear program over ways.

The program starts with the shortest ways. Its duals are tolls on the full places, and a way that is cheaper
with those tolls than its flow's price joins it. When there is none, the solution is the best over all ways.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ortools.linear_solver import pywraplp

from railweave_service.train_formation.network import Flow
from railweave_service.train_formation.ways import LineGraph, Place, Way, places_on

# Fewer wagons or kilometres than this are the solver's rounding.
TOLERANCE = 1e-6
# Where kilometres are free, short ways still come first. It is too small to change what can be carried.
_TIE_BREAK = 1e-12


class Sharing(NamedTuple):
    """
    Attributes:
        ways: For each flow, the wagons on each of its ways.
        tolls: The places that bar wagons, if any are left behind; otherwise what each full place costs in km.
    """

    ways: list[dict[Way, float]]
    tolls: dict[Place, float]
    is_short: bool


def share(
    graph: LineGraph, flows: Sequence[Flow], shortest: Sequence[Way], capacities: Mapping[Place, int]
) -> Sharing:
    """As many wagons as fit, and those by the fewest kilometres."""
    program = _Program(graph, flows, shortest, capacities)
    # Where this price leaves no wagon behind, no higher one would change anything.
    tolls = program.optimise(km_cost=1, left_cost=10 * max(map(graph.km, shortest)))
    if program.left_behind() <= TOLERANCE:
        return Sharing(program.ways(), tolls, False)
    barring = program.optimise(km_cost=0, left_cost=1)
    is_short = program.left_behind() > TOLERANCE
    program.leave_no_more()
    tolls = program.optimise(km_cost=1, left_cost=0)
    return Sharing(program.ways(), barring if is_short else tolls, is_short)


class _Program:
    def __init__(
        self,
        graph: LineGraph,
        flows: Sequence[Flow],
        shortest: Sequence[Way],
        capacities: Mapping[Place, int],
    ) -> None:
        self._graph, self._pairs = graph, [(flow.origin, flow.destination) for flow in flows]
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without presolve, each round starts from the basis of the last.
        solver.SetSolverSpecificParametersAsString("use_preprocessing: false")
        self._rooms = {
            place: solver.Constraint(-solver.infinity(), most) for place, most in capacities.items()
        }
        self._demands = [solver.Constraint(flow.wagons, flow.wagons) for flow in flows]
        self._left = [self._variable([demand]) for demand in self._demands]
        self._columns: list[dict[Way, Any]] = [{} for _ in flows]
        for index, way in enumerate(shortest):
            self._add(index, way)

    def optimise(self, *, km_cost: float, left_cost: float) -> dict[Place, float]:
        """Returns the tolls."""
        objective = self._solver.Objective()
        for variable in self._left:
            objective.SetCoefficient(variable, left_cost)
        for columns in self._columns:
            for way, variable in columns.items():
                objective.SetCoefficient(variable, km_cost * self._graph.km(way))
        while True:
            if (status := self._solver.Solve()) != pywraplp.Solver.OPTIMAL:
                raise ArithmeticError(f"the routing's linear program ended with status {status}")
            tolls = {place: toll for place, row in self._rooms.items() if (toll := -row.dual_value()) > 0}
            if not (better := self._better_ways(km_cost, tolls)):
                return {place: toll for place, toll in tolls.items() if toll > TOLERANCE}
            for index, way in better:
                objective.SetCoefficient(self._add(index, way), km_cost * self._graph.km(way))

    def left_behind(self) -> float:
        return float(sum(variable.solution_value() for variable in self._left))

    def leave_no_more(self) -> None:
        most = self.left_behind()
        row = self._solver.Constraint(-self._solver.infinity(), most)
        for variable in self._left:
            row.SetCoefficient(variable, 1)

    def ways(self) -> list[dict[Way, float]]:
        return [
            {way: wagons for way, variable in columns.items() if (wagons := variable.solution_value()) > 0}
            for columns in self._columns
        ]

    def _better_ways(self, km_cost: float, tolls: Mapping[Place, float]) -> list[tuple[int, Way]]:
        return [
            (index, way)
            for index, way in self._graph.cheapest(self._pairs, km_cost or _TIE_BREAK, tolls)
            if way not in self._columns[index]
            and km_cost * self._graph.km(way) + sum(tolls.get(place, 0) for place in places_on(way))
            < self._demands[index].dual_value() - TOLERANCE
        ]

    def _add(self, index: int, way: Way) -> Any:
        rooms = (self._rooms[place] for place in places_on(way) if place in self._rooms)
        variable = self._columns[index][way] = self._variable([self._demands[index], *rooms])
        return variable

    def _variable(self, rows: Sequence[Any]) -> Any:
        variable = self._solver.NumVar(0, self._solver.infinity(), "")
        for row in rows:
            row.SetCoefficient(variable, 1)
        return variable

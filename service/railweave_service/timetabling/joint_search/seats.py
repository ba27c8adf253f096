"""Seats passengers. Scarce seats are shared out by a linear program whose columns are journeys."""

import math
from collections.abc import Iterable, Iterator

from ortools.linear_solver import pywraplp

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import NO_FORMATION, SEATS, Instance
from railweave_service.timetabling.joint_search.kernel.router import Router
from railweave_service.timetabling.plan import Journey, Plan, unserved_amounts
from railweave_service.timetabling.plan.journeys import parties_of, timing, with_parties

# For seating the passengers of a plan that must not be lost when time is up.
SEATING_S = 0.5
_MOST_ROUNDS = 20
# In steps: what a passenger who must travel and does not costs. A penalty counts for no more.
_STRANDED = 1e7
_SECONDS_PER_COLUMN, _ROUNDING = 5e-5, 1e-6


def seated(instance: Instance, plan: Plan, budget: Budget, *, hastens: bool = True) -> Plan:
    """With each passenger on the quickest journey that has a seat, as far as there is time."""
    router = Router(instance, plan)
    router.seat(budget, hastens=hastens)
    return router.plan()


def with_seats_shared(instance: Instance, plan: Plan, budget: Budget) -> Plan:
    """The trains stay as they are. Rounding can make it worse than the plan."""
    program, router = _Program(instance, plan), Router(instance, plan)
    journeys: Iterable[Journey] = [*parties_of(instance, plan), *router.cheapest({}, budget)]
    parties = None
    for _ in range(_MOST_ROUNDS):
        if not (program.add(journeys) and program.solve(budget)):
            break
        parties, journeys = list(program.parties()), router.cheapest(program.tolls(), budget)
    if parties is None:
        return plan
    return seated(instance, with_parties(instance, plan, parties), budget)


def fitting(instance: Instance, plan: Plan, parties: Iterable[tuple[Journey, int]]) -> Plan:
    """The plan, with as many of these passengers besides its own as its stops, times and seats allow."""
    seats, left, taken = _Seats(instance, plan), unserved_amounts(instance, plan), parties_of(instance, plan)
    for journey, amount in taken.items():
        seats.take(journey, amount)
    for journey, amount in parties:
        if _is_served(instance, plan, journey):
            amount = min(amount, left[journey.demand], seats.take(journey, 0))
            if amount >= instance.demands[journey.demand].least_load:
                seats.take(journey, amount)
                left[journey.demand] -= amount
                taken[journey] = taken.get(journey, 0) + amount
    return with_parties(instance, plan, taken.items())


def _is_served(instance: Instance, plan: Plan, journey: Journey) -> bool:
    demand, stations = instance.demands[journey.demand], list[int]()
    for train, board, alight in journey.legs:
        path, calls = plan.paths[train], instance.trains[train].calls
        if not (path and 0 <= board < alight < len(calls) and path.stops[board] and path.stops[alight]):
            return False
        if calls[board].has_left or not (calls[board].picks_up and calls[alight].sets_down):
            return False
        stations += calls[board].station, calls[alight].station
    ends, changes = (demand.origin, demand.destination), stations[1:-1:2]
    return (
        (stations[0], stations[-1], changes) == (*ends, stations[2:-1:2])
        and all(station in instance.travel.transfers and station not in ends for station in changes)
        and len(journey.runs) == len(set(journey.runs))
        and timing(instance, plan.paths, journey) is not None
    )


class _Seats(dict[tuple[int, int], int]):
    """Those that are free, by train and run."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._plan = instance, plan

    def __missing__(self, key: tuple[int, int]) -> int:
        spec, path = self._instance.trains[key[0]], self._plan.paths[key[0]]
        if path is None or path.formation == NO_FORMATION:
            return 0
        return spec.formations[path.formation].room[SEATS] - spec.calls[key[1]].aboard[SEATS]

    def take(self, journey: Journey, amount: int) -> int:
        """Returns the fewest that are then free."""
        for run in journey.runs:
            self[run] -= amount
        return min(self[run] for run in journey.runs)


class _Program:
    """It counts in a passenger's steps."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._plan, self._seats = instance, plan, _Seats(instance, plan)
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._columns: dict[Journey, pywraplp.Variable] = {}
        self._runs: dict[tuple[int, int], pywraplp.Constraint] = {}
        self._demands: dict[int, pywraplp.Constraint] = {}
        specs = {index: instance.demands[index] for index in instance.travel.trips}
        penalties = [spec.unserved_penalty for spec in specs.values() if spec.unserved_penalty]
        # With no price on time, it only breaks ties between the penalties.
        price = instance.travel.price * instance.step_s or 100 * max(penalties, default=1) / _STRANDED
        for index, spec in specs.items():
            self._demands[index] = row = self._solver.Constraint(spec.amount, spec.amount)
            penalty = math.inf if spec.unserved_penalty is None else spec.unserved_penalty
            row.SetCoefficient(self._variable(min(penalty / price, _STRANDED)), 1)

    def add(self, journeys: Iterable[Journey]) -> bool:
        """Whether any is new."""
        instance, known = self._instance, len(self._columns)
        for journey in journeys:
            if journey not in self._columns and (timed := timing(instance, self._plan.paths, journey)):
                changes_s = (len(journey.legs) - 1) * instance.travel.change_s
                self._columns[journey] = column = self._variable(timed.steps + changes_s / instance.step_s)
                self._demands[journey.demand].SetCoefficient(column, 1)
                for run in journey.runs:
                    if run not in self._runs:
                        self._runs[run] = self._solver.Constraint(-math.inf, self._seats[run])
                    self._runs[run].SetCoefficient(column, self._runs[run].GetCoefficient(column) + 1)
        return len(self._columns) > known

    def solve(self, budget: Budget) -> bool:
        budget.charge(_SECONDS_PER_COLUMN * len(self._columns))
        return not budget.is_over and budget.solve_linear(self._solver)

    def tolls(self) -> dict[tuple[int, int], float]:
        return {run: toll for run, row in self._runs.items() if (toll := -row.dual_value()) > 0}

    def parties(self) -> Iterator[tuple[Journey, int]]:
        """Rounded down."""
        for journey, column in self._columns.items():
            amount = int(column.solution_value() + _ROUNDING)
            if amount >= self._instance.demands[journey.demand].least_load:
                yield journey, amount

    def _variable(self, cost: float) -> pywraplp.Variable:
        variable = self._solver.NumVar(0, math.inf, "")
        self._solver.Objective().SetCoefficient(variable, cost)
        return variable

"""Puts as much demand as fits on trains whose paths and formations are given.

Annealing is poor at this where trains are nearly full. A linear program is exact, but for its rounding.
"""

import math
from collections.abc import Iterator

from ortools.linear_solver import pywraplp

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import FREIGHT, Instance
from railweave_service.timetabling.plan import Plan, Ride, RideIndex, TrainPath
from railweave_service.timetabling.search.salvage import with_loads

_SECONDS_PER_RIDE, _SECONDS_PER_VARIABLE = 5e-6, 1e-4
_TOLERANCE = 1e-6


def stowed(instance: Instance, rides: RideIndex, plan: Plan, budget: Budget) -> Plan:
    program = _Program(instance)
    for train, path in enumerate(plan.paths):
        if path and not budget.is_over:
            offered = rides.on_train(train)
            budget.charge(_SECONDS_PER_RIDE * len(offered))
            program.add_train([ride for ride in offered if path.serves(ride, ride.asks(instance))], path)
    return with_loads(instance, plan, program.solve(budget))


class _Program:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._solver = instance, pywraplp.Solver.CreateSolver("GLOP")
        self._solver.Objective().SetMaximization()
        self._amounts: dict[Ride, pywraplp.Variable] = {}
        self._demands = [self._solver.Constraint(0, demand.amount) for demand in instance.demands]
        self._most_penalty = max(demand.unserved_penalty or 0 for demand in instance.demands) or 1

    def add_train(self, rides: list[Ride], path: TrainPath) -> None:
        rows: dict[tuple[str, int, int], pywraplp.Constraint] = {}
        for ride in rides:
            demand = self._instance.demands[ride.demand]
            self._amounts[ride] = amount = self._solver.NumVar(0, demand.amount, "")
            self._demands[ride.demand].SetCoefficient(amount, 1)
            # A small demand is the likelier to have no other train.
            penalty = demand.unserved_penalty
            worth = 1 + 1 / demand.amount if penalty is None else penalty / self._most_penalty / 2
            self._solver.Objective().SetCoefficient(amount, worth)
            for key, size, limit in self._needs(ride, path):
                if key not in rows:
                    rows[key] = self._solver.Constraint(0, max(0, limit))
                rows[key].SetCoefficient(amount, size)

    def _needs(self, ride: Ride, path: TrainPath) -> Iterator[tuple[tuple[str, int, int], float, float]]:
        """What a unit takes of each thing that is limited, and the limit."""
        instance, spec = self._instance, self._instance.trains[ride.train]
        kind = instance.demands[ride.demand].kind
        room = spec.formations[path.formation].room[kind]
        for at in range(ride.board, ride.alight):
            if path.stops[at]:
                yield ("room", at, kind), 1, room - spec.calls[at].aboard[kind]
        for job, at in enumerate((ride.board, ride.alight) if kind == FREIGHT else ()):
            station, handled = instance.stations[spec.calls[at].station], spec.calls[at].handled
            rates = station.load_s_per_unit, station.unload_s_per_unit
            seconds = (path.departures[at] - path.arrivals[at]) * instance.step_s
            if station.sequential_handling:
                yield ("time", at, 0), rates[job], seconds - handled[0] * rates[0] - handled[1] * rates[1]
            elif rates[job]:
                yield ("time", at, job), 1, math.floor(seconds / rates[job] + _TOLERANCE) - handled[job]

    def solve(self, budget: Budget) -> list[tuple[Ride, int]]:
        """Rounded down. None at all if the time runs out."""
        budget.charge(_SECONDS_PER_VARIABLE * len(self._amounts))
        if not budget.solve_linear(self._solver):
            return []
        return [(ride, int(amount.solution_value() + _TOLERANCE)) for ride, amount in self._amounts.items()]

"""Turns the passengers' weights, changes of train and windows into steps."""

from railweave_service.domain.alternatives import same_load
from railweave_service.domain.days import has_days
from railweave_service.domain.problem import DemandKind, Problem
from railweave_service.domain.repetitions import has_times
from railweave_service.timetabling.compilation.routes import AllRoutes
from railweave_service.timetabling.compilation.steps import Steps
from railweave_service.timetabling.instance import FOREVER
from railweave_service.timetabling.instance.travel import Leg, Travel, Trip


def compile_travel(problem: Problem, steps: Steps, routes: AllRoutes) -> Travel:
    demands = {i: d for i, d in enumerate(problem.demands) if d.kind is DemandKind.PASSENGER and d.amount}
    now, is_weekly = steps.at_least(problem.now_s), bool(demands) and has_days(problem)
    return Travel(
        price=problem.weights.passenger_time,
        change_s=problem.weights.change_s,
        transfers={
            index: steps.at_least(station.passenger_transfer_s)
            for index, station in enumerate(problem.stations)
            if station.passenger_transfer_s is not None
        },
        trips={
            index: Trip(
                steps.window(demand.departure).clip(now, FOREVER),
                steps.window(demand.arrival),
                is_weekly and not has_times(demand),
            )
            for index, demand in demands.items()
        },
        pinned=tuple(
            (Leg(train, load.board_call, load.alight_call), load.amount)
            for demand in demands.values()
            for pin in demand.pinned_loads
            for train in routes.of[pin.train]
            if (load := same_load(routes.routes[train].own.calls, pin, routes.routes[train].train.calls))
        ),
    )

"""The first plan of a problem with passengers' journeys, and what an initial timetable gives to it."""

from collections.abc import Iterator

from railweave_service.domain import journeys as given
from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.instance.travel import Leg
from railweave_service.timetabling.joint_search.guide import Guide, chains_of
from railweave_service.timetabling.joint_search.relay import inner_context
from railweave_service.timetabling.joint_search.rounds import Rounds
from railweave_service.timetabling.joint_search.seats import fitting
from railweave_service.timetabling.plan import (
    Journey,
    Plan,
    empty_plan,
)
from railweave_service.timetabling.search.construction import complete, construct
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.salvage import running_routes, salvage


def first_plan(context: Context, initial: Timetable | None, rounds: Rounds, budget: Budget) -> Plan:
    """Passengers with no direct train wait until the trains have paths."""
    instance, building = context.instance, budget.part(budget.remaining)
    plan, starts = empty_plan(instance), dict[int, int]()
    if initial:
        plan, starts, _ = salvage(instance, initial)
        plan = fitting(instance, plan, given_journeys(instance, initial))
    guide = Guide(instance, plan, chains_of(instance, plan, rounds.chance), indirect_demands(context))
    inner = inner_context(guide.instance, building, context.seed)
    annealer = inner.annealer(0)
    if initial:
        annealer.adopt(guide.plan)
        annealer.wish(starts)
        complete(inner, annealer, building)
    else:
        construct(inner, annealer, None, building)
    return guide.restored(inner.incumbent.plan())


def indirect_demands(context: Context) -> list[int]:
    return [demand for demand in context.instance.travel.trips if not any(context.rides.open_legs(demand))]


def given_journeys(instance: Instance, timetable: Timetable) -> Iterator[tuple[Journey, int]]:
    """Its passengers' journeys with a change, as far as they name known demands and trains."""
    demands = {instance.problem.demands[d].id: d for d in instance.travel.trips}
    trains = running_routes(instance, timetable)
    loads = [
        load
        for load in timetable.loads
        if load.demand in demands
        and load.train in trains
        and 0 <= load.board_call < load.alight_call < len(instance.trains[trains[load.train]].calls)
    ]
    for legs in given.journeys(loads, as_routed(instance.problem, routes_taken(timetable))):
        journey = tuple(Leg(trains[load.train], load.board_call, load.alight_call) for load in legs)
        yield Journey(demands[legs[0].demand], journey), min(load.amount for load in legs)

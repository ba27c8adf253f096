"""The first plan: what can be kept of the initial timetable, then trains and demand one by one."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush

from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import empty_plan
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.kernel.annealer import Annealer
from railweave_service.timetabling.search.salvage import salvage
from railweave_service.timetabling.search.wishes import wished_plan

_PLACING_S_PER_TRAIN, _PLACING_SHARE = 0.005, 0.2


def construct(context: Context, annealer: Annealer, initial: Timetable | None, budget: Budget) -> None:
    instance = context.instance
    if not initial:
        annealer.adopt(wished_plan(instance) or empty_plan(instance))
        complete(context, annealer, budget)
        return
    plan, starts, _ = salvage(instance, initial)
    annealer.adopt(plan)
    annealer.wish(starts)
    context.offer_state(annealer)
    complete(context, annealer, budget)


def complete(context: Context, annealer: Annealer, budget: Budget) -> None:
    fill(context, annealer, budget)
    context.offer_state(annealer)


def fill(context: Context, annealer: Annealer, budget: Budget) -> None:
    """Adds the trains and demand that are missing, as far as they fit without moving anything."""
    annealer.insert(train_order(context.instance), budget)
    if any(demand.period for demand in context.instance.demands):
        # A load keeps its repetition, and so would hold its train to times that mean little to it.
        seconds = _PLACING_S_PER_TRAIN * len(context.instance.trains)
        annealer.place_trains(budget.part(min(seconds, _PLACING_SHARE * budget.remaining)))
    annealer.serve(_demand_order(context.instance), budget)


def train_order(instance: Instance) -> list[int]:
    """Trains that must lead or must run go first, then those with the least freedom."""
    ranks = _order_ranks(instance)

    def urgency(index: int) -> tuple[int, bool, int, int]:
        train = instance.trains[index]
        start = train.calls[0].departure
        return ranks[index], instance.cancel_penalty(index) is not None, start.high - start.low, start.low

    # To insert a train is to try all its routes, so the first that can run stands for them.
    routes = (instance.routes_of(train) for train in range(len(instance.problem.trains)))
    firsts = (next((route for route in each if instance.trains[route].can_run), None) for each in routes)
    order = sorted((route for route in firsts if route is not None), key=urgency)
    return _linked_first(instance, order) if instance.has_links else order


def _linked_first(instance: Instance, order: list[int]) -> list[int]:
    """Linked trains have the least freedom of all, so each is followed at once by those that it binds."""
    trains, places = instance.trains, {train: place for place, train in enumerate(order)}
    done: dict[int, None] = {}
    for seed in sorted(order, key=lambda t: (instance.cancel_penalty(t) is not None, not trains[t].ties)):
        waiting = [(False, places[seed])]
        while waiting:
            train = order[heappop(waiting)[1]]
            if train not in done:
                done[train] = None
                for tie in trains[train].ties:
                    if tie.other in places and tie.other not in done:
                        heappush(waiting, (not tie.is_series, places[tie.other]))
    return list(done)


def _order_ranks(instance: Instance) -> dict[int, int]:
    """How many orders deep each train follows others. Order n is the node ~n."""
    graph: TopologicalSorter[int] = TopologicalSorter()
    for index, train in enumerate(instance.trains):
        graph.add(index, *(~order for order in train.follows_in))
        for order in train.leads_in:
            graph.add(~order, index)
    ranks: dict[int, int] = defaultdict(int)
    try:
        graph.prepare()
    except CycleError:
        # Possible where the trains meet in pairs on different sections.
        return ranks
    depth = 0
    while ready := graph.get_ready():
        ranks.update(dict.fromkeys(ready, depth))
        graph.done(*ready)
        depth += 1
    return ranks


def _demand_order(instance: Instance) -> list[int]:
    """What must be carried goes first, then what is dearest to leave behind."""

    def urgency(index: int) -> tuple[bool, float, int]:
        demand = instance.demands[index]
        return demand.unserved_penalty is not None, -(demand.unserved_penalty or 0), -demand.amount

    return sorted(range(len(instance.problem.demands)), key=urgency)

"""Sends the wagons that pile up at some stations to those that run short: a transportation problem."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from railweave_service.train_formation.graph import Graph
from railweave_service.train_formation.network import Flow


def surpluses(flows: Iterable[Flow]) -> Counter[str]:
    """How many more wagons each station gets than it sends."""
    balance: Counter[str] = Counter()
    for flow in flows:
        balance[flow.destination] += flow.wagons
        balance[flow.origin] -= flow.wagons
    return balance


def returning_flows(graph: Graph, flows: Iterable[Flow]) -> list[Flow]:
    """As many wagons as the lines can bring back, by the fewest kilometres. Any wagon serves any station."""
    balance = surpluses(flows)
    stations = list(balance)
    short = [(number, station) for number, station in enumerate(stations) if balance[station] < 0]
    solver = SimpleMinCostFlow()
    for number, station in enumerate(stations):
        solver.set_node_supply(number, balance[station])
        if balance[station] > 0:
            metres = graph.metres_from(station)
            for other, destination in short:
                if destination in metres:
                    solver.add_arc_with_capacity_and_unit_cost(
                        number, other, balance[station], metres[destination]
                    )
    if (status := solver.solve_max_flow_with_min_cost()) != solver.OPTIMAL:
        raise ArithmeticError(f"the return of empty wagons ended with {status}")
    wagons = np.asarray(solver.flows(np.arange(solver.num_arcs(), dtype=np.int32)))
    return [
        # Several flows together may leave more wagons than a user's one flow may have.
        Flow.model_construct(
            origin=stations[solver.tail(arc)],
            destination=stations[solver.head(arc)],
            wagons=int(wagons[arc]),
            empty=True,
        )
        for arc in wagons.nonzero()[0]
    ]

"""Wagon flows over lines and through yards."""

import random
from collections import Counter
from itertools import combinations, pairwise, permutations

import pytest
from ortools.linear_solver import pywraplp
from pytest import approx

from railweave import InvalidRequestError
from railweave_service.server.conversion.fields import message_data
from railweave_service.train_formation.flow_routing import RoutingOptions, route_flows
from railweave_service.train_formation.network import Network
from tests.train_formation.networks import faults, flow, line, network

# A and B both reach D over C-D, or by lines of their own: A's is 10 km longer, and B's 50.
FORK = [line("AC", 10), line("BC", 10), line("CD", 10, 30), line("AD", 30), line("BD", 70)]


def routed(message, **options):
    return route_flows(Network.model_validate(message_data(message)), RoutingOptions(**options))


def ways(routing):
    return [("".join(route.stations), route.wagons) for route in routing.routes]


def test_full_line_is_left_to_the_flow_with_the_longer_detour(client):
    fork = network(FORK, [flow("AD", 20, empty=True), flow("BD", 20)])
    routing = client.route_flows(fork)
    assert ways(routing) == [("ACD", 10), ("AD", 10), ("BCD", 20)]
    assert (routing.complete, routing.wagon_km, routing.empty_wagon_km, routing.detour_wagon_km) == (
        True,
        900,
        500,
        100,
    )
    assert [(each.place.stations, each.saving_km) for each in routing.bottlenecks] == [(["C", "D"], 10)]
    assert ways(client.route_flows(fork, ignore_capacities=True)) == [("ACD", 20), ("BCD", 20)]


def test_each_direction_of_a_line_has_its_own_capacity():
    assert ways(routed(network(FORK, [flow("AD", 30), flow("DA", 30)]))) == [("ACD", 30), ("DCA", 30)]


def test_yard_counts_the_wagons_that_start_in_it_and_those_that_pass():
    busy = network(FORK, [flow("AD", 20), flow("CB", 10)], yards=[{"station": "C", "capacity_wagons": 15}])
    assert ways(routed(busy)) == [("ACD", 5), ("AD", 15), ("CB", 10)]
    assert ways(routed(busy, ignore_yard_capacities=True)) == [("ACD", 20), ("CB", 10)]


def test_very_long_detour_is_taken_rather_than_wagons_left_behind():
    routing = routed(network([line("AB", 1, 5), line("AC", 900), line("CB", 900)], [flow("AB", 8)]))
    assert (ways(routing), routing.complete) == ([("AB", 5), ("ACB", 3)], True)
    assert routing.bottlenecks[0].saving_km == 1799


def test_too_little_capacity_names_the_cut_and_not_every_full_line(client):
    lines = [line("AB", 10, 25), line("BC", 10, 10), line("BD", 10), line("DC", 10, 5), line("CE", 10, 7)]
    routing = client.route_flows(network(lines, [flow("AC", 20), flow("CE", 7)]))
    (short,) = routing.shortfalls
    assert (routing.complete, short.flow, short.wagons, short.unreachable) == (False, 0, 5, False)
    assert "5 of the 20 wagons from 'A' to 'C'" in short.message
    assert "the line from 'B' to 'C' (10 a day)" in short.message
    assert sorted("".join(each.place.stations) for each in routing.bottlenecks) == ["BC", "DC"]


def test_a_shortfall_names_every_place_that_must_be_widened_for_it():
    lines = [line("AB", 10, 10), line("BC", 10, 12), line("CD", 10, 20)]
    (short,) = routed(network(lines, [flow("AD", 20)])).shortfalls
    assert short.message.endswith("the line from 'A' to 'B' (10 a day), the line from 'B' to 'C' (12 a day).")


def test_wagons_cannot_go_against_a_one_way_line_and_the_others_still_run():
    routing = routed(network([line("AB", 10, one_way=True), line("BC", 5)], [flow("CA", 4), flow("AC", 3)]))
    assert ways(routing) == [("ABC", 3)]
    message = "No line leads from 'C' to 'A'. From there, lines reach only 'B'."
    assert routing.shortfalls == [(0, 4, True, message)]


def test_empties_go_back_by_the_least_total_though_not_to_the_nearest(client):
    # B is nearest to C, but taking its wagons would leave D's to go all the way to A.
    lines = [line("AB", 30), line("BC", 10), line("CD", 30)]
    routing = client.route_flows(
        network(lines, [flow("AD", 6), flow("CB", 8), flow("BC", 2, empty=True)]), return_empties=True
    )
    added = sorted((each.origin + each.destination, each.wagons, each.empty) for each in routing.empty_flows)
    assert added == [("BA", 6, True), ("DC", 6, True)]
    assert (routing.empty_wagon_km, routing.routes[-1].flow) == (20 + 360, 4)


def test_empties_with_no_way_back_are_warned_of():
    routing = routed(network([line("AB", 10, one_way=True)], [flow("AB", 4)]), return_empties=True)
    assert (routing.empty_flows, [each.code for each in routing.warnings]) == ([], ["EMPTIES_STRANDED"])


def test_network_with_no_flows_has_nothing_to_route():
    assert routed(network(FORK), return_empties=True).complete


def test_misspelt_station_is_refused_with_its_field(client):
    misspelt = network(FORK, [flow("AD", 1)])
    misspelt.flows[0].origin = "a"
    with pytest.raises(InvalidRequestError) as refusal:
        client.route_flows(misspelt)
    assert faults(refusal) == [("UNKNOWN_STATION", "network.flows[0].origin")]


def crowded(seed):
    draw, names = random.Random(seed), "ABCDEFG"
    most = draw.choice([12, 40, 80])
    lines = [
        line(ends, draw.randint(1, 99), draw.choice([None, *range(0, most, 3)]), one_way=draw.random() < 0.2)
        for ends in draw.sample(list(combinations(names, 2)), 11)
    ]
    flows = [flow(ends, draw.randint(1, 15)) for ends in draw.sample(list(permutations(names, 2)), 9)]
    made = network(lines, flows)
    for station in draw.sample(list(made.stations), 2):
        made.yards.add(station=station.id, capacity_wagons=draw.randint(0, 3 * most))
    return Network.model_validate(message_data(made))


def by_arcs(made):
    """The most wagons and their fewest kilometres: a variable for each flow and line, another solver."""
    solver = pywraplp.Solver.CreateSolver("CLP")
    arcs = {ends: each for each in made.lines for ends in each.directions}
    sent = [solver.NumVar(0, each.wagons, "") for each in made.flows]
    on = [{ends: solver.NumVar(0, 1e4, "") for ends in arcs} for _ in made.flows]
    for each, wagons, moves in zip(made.flows, sent, on, strict=True):
        for station in made.stations:
            leaving = sum(x * ((a == station.id) - (b == station.id)) for (a, b), x in moves.items())
            solver.Add(leaving == wagons * ((station.id == each.origin) - (station.id == each.destination)))
    for ends, each in arcs.items():
        if each.capacity_wagons is not None:
            solver.Add(sum(moves[ends] for moves in on) <= each.capacity_wagons)
    for yard in made.yards:
        starting = [x for each, x in zip(made.flows, sent, strict=True) if each.origin == yard.station]
        entering = [x for moves in on for ends, x in moves.items() if ends[1] == yard.station]
        solver.Add(solver.Sum(starting + entering) <= yard.capacity_wagons)
    solver.Maximize(sum(sent))
    assert solver.Solve() == solver.OPTIMAL
    most = solver.Objective().Value()
    solver.Add(sum(sent) >= most)
    solver.Minimize(sum(x * arcs[ends].length_km for moves in on for ends, x in moves.items()))
    assert solver.Solve() == solver.OPTIMAL
    return most, solver.Objective().Value()


@pytest.mark.parametrize("seed", range(40))
def test_crowded_network_carries_as_much_and_as_cheaply_as_a_model_by_arcs(seed):
    made = crowded(seed)
    routing = route_flows(made, RoutingOptions())
    assert (sum(route.wagons for route in routing.routes), routing.wagon_km) == approx(
        by_arcs(made), abs=1e-2
    )
    accounted, used = Counter(), Counter()
    for each in (*routing.routes, *routing.shortfalls):
        accounted[each.flow] += each.wagons
    assert [accounted[index] for index in range(9)] == approx([each.wagons for each in made.flows], abs=1e-4)
    for route in routing.routes:
        wanted = made.flows[route.flow]
        assert (route.stations[0], route.stations[-1]) == (wanted.origin, wanted.destination)
        used.update(dict.fromkeys([*pairwise(route.stations), *zip(route.stations)], route.wagons))
    for load in (*routing.lines, *routing.yards):
        assert load.wagons == approx(used[load.stations], abs=1e-3)
        assert load.capacity_wagons is None or load.wagons <= load.capacity_wagons
    assert all(each.place.wagons == each.place.capacity_wagons for each in routing.bottlenecks)
    assert all(each.unreachable or " a day)" in each.message for each in routing.shortfalls)

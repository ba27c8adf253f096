"""Lines, junctions, lengths and routes in every scope of the model, the decomposition and the bounds."""

import math

import pytest

from railweave_service.timetabling.bounds.allocation import allocation_bound
from railweave_service.timetabling.bounds.clashes import ClashFinder, is_overbooked
from railweave_service.timetabling.bounds.groups import GroupBound
from railweave_service.timetabling.bounds.solo import solo_bound
from railweave_service.timetabling.decomposition import loop, solve_by_decomposition
from railweave_service.timetabling.model import Scope
from railweave_service.timetabling.plan import empty_plan
from railweave_service.timetabling.search.neighbourhoods import NeighbourhoodSearch
from tests.builders import (
    PASSES,
    alternative,
    arrival,
    at,
    closure,
    conflict,
    departure,
    formation,
    freight,
    network,
    parse_problem,
    passengers,
    pinned,
    section,
    tracks,
    train,
    train_type,
    window,
)
from tests.timetabling.solving import (
    checked_objective,
    pattern_bound,
    prepared,
    prove_in_every_scope,
    proved_optimum,
    solve_model,
    work,
)

NOW = window(0, 3600, 0)
BOTH_LINES = [section("A", "B", id="fast"), section("A", "B", id="slow")]
BY_LINE = train_type(
    "unit",
    running_times=[
        {"from_station": "A", "to_station": "B", "section": name, "min_s": time_s, "max_s": time_s}
        for name, time_s in (("fast", 600), ("slow", 660))
    ],
)
SETS = train_type(
    "set", formation("short", 100) | {"length_m": 100}, formation("long", 200, cost=50) | {"length_m": 200}
)
DIAMOND = ["AB", "BD", "AC", "CD"]


def on_either_line(name, **fields):
    return train(name, "AB", None, type="unit", **{"departs": NOW} | fields)


def parallel(*trains, **fields):
    return network(BOTH_LINES, *trains, train_types=[BY_LINE], **fields)


def one_track_shut(*trains, end_s=7200, **fields):
    shut = section("A", "B", wrong_line_s=120, crossing_headway_s=60, closures=[closure(0, end_s, "B")])
    return network([shut], *trains, **fields)


def flat_junction(*trains, **fields):
    crossing = {"route_conflicts": [conflict(departure("W", "N"), arrival("E"), 180)]}
    return network(["WJ", "JE", "JN"], *trains, J=crossing, **fields)


def coupled_at_a_throat(unit_route, host_route, ends):
    throat = {"route_conflicts": [conflict(move(), move()) for move in (arrival, departure)]}
    trains = (train(name, route, departs=NOW) for name, route in (("unit", unit_route), ("host", host_route)))
    coupling = {"host": "host", "unit": "unit", "from_station": ends[0], "to_station": ends[1]}
    return network(["WJ", "JE", "JN"], *trains, J=throat, couplings=[coupling])


def platforms(*lengths_m):
    return tracks(*({"id": f"{n}", "length_m": length_m} for n, length_m in enumerate(lengths_m)))


def two_full_sets(*lengths_m):
    """Both want to stand at B at once, and carry too many for a short set."""
    trains = (train(route, route, departs=NOW, type="set") for route in ("AB", "CB"))
    crowds = [passengers(origin, origin, "B", 150) for origin in "AC"]
    return network(["AB", "CB"], *trains, train_types=[SETS], demands=crowds, B=platforms(*lengths_m))


def coupled_sets(length_m):
    trains = train("host", "AB", length_m=150), train("unit", "AB", type="set")
    coupling = {"host": "host", "unit": "unit", "from_station": "A", "to_station": "B"}
    crowd = passengers("crowd", "A", "B", 150, unserved_penalty=10)
    fields = {"train_types": [SETS], "couplings": [coupling], "demands": [crowd]}
    return network(["AB"], *trains, B=platforms(length_m), **fields)


def divertible(name, cost=60, departs=NOW, **fields):
    around = alternative("by C", "ACD", cost, departs=departs, C=PASSES)
    return train(name, "ABD", departs=departs, B=PASSES, alternatives=[around], **fields)


def shut_diamond(*trains, shut=("BD",), **fields):
    links = [section(*ends, closures=[closure(0, 3600)] * (ends in shut)) for ends in DIAMOND]
    return network(links, *trains, **fields)


def diverted_set(**fields):
    """It is at D from 1,200 s by either route, and holds the one track there until it goes back."""
    back = train("back", "DBA", departs=window(0, None, 0), B=PASSES)
    back["alternatives"] = [alternative("by C", "DCA", 30, departs=NOW, C=PASSES)]
    turn = {"from_train": "out", "to_train": "back", "min_wait_s": 300}
    trains = divertible("out"), back, train("late", "ED", departs=window(720, None, 720))
    links = [*shut_diamond()["sections"], "ED"]
    return network(links, *trains, turnarounds=[turn], D=tracks("only"), **fields)


def diverted_parcels():
    """Pinned freight takes 120 s to unload, and is due 600 s before the slow way round would bring it."""
    parcels = freight(
        "parcels", "A", "D", 2, pinned_loads=pinned("van", 2, 0, 2), due_s=1320, late_penalty=60
    )
    van = train("van", "ABD", departs=at(0), type="van")
    van["alternatives"] = [alternative("by C", "ACD", run_s=900, departs=at(0))]
    fields = {"train_types": [train_type("van", formation("van", 0, 5))], "D": {"unload_s_per_unit": 60}}
    return network(
        DIAMOND, van, demands=[parcels, freight("more", "A", "D", 1, unserved_penalty=7)], **fields
    )


def two_ways_to_serve(amount):
    bus = train("bus", "ABD", type="set", alternatives=[alternative("by C", "ACD", 400)])
    return network(DIAMOND, bus, train_types=[SETS], demands=[amount])


SITUATIONS = {
    "the second train takes the slow line": (parallel(*map(on_either_line, "12")), 1260),
    "the third waits for the fast line": (parallel(*map(on_either_line, "123")), 1980),
    "a preferred line is left for a price": (
        parallel(on_either_line("1", B={"preferred_section": "slow"}), weights={"track_change": 45}),
        645,
    ),
    "coupled trains take one line": (
        parallel(
            on_either_line("host", B={"sections": ["slow"]}),
            on_either_line("unit"),
            couplings=[{"host": "host", "unit": "unit", "from_station": "A", "to_station": "B"}],
        ),
        1320,
    ),
    "the wrong line loses time": (one_track_shut(train("down", "AB", departs=NOW)), 720),
    "waiting can beat the wrong line": (one_track_shut(train("down", "AB", departs=NOW), end_s=60), 660),
    "the wrong line waits for an opposing train": (
        one_track_shut(train("down", "AB", departs=NOW), train("up", "BA", departs=at(0))),
        1980,
    ),
    "the wrong line is only for a closure": (
        one_track_shut(train("down", "AB", departs=at(7200), arrives=at(7920))),
        math.inf,
    ),
    "no overtaking on the wrong line": (
        one_track_shut(train("slow", "AB", 1200, departs=at(0)), train("fast", "AB", departs=NOW), end_s=60),
        1320 + 600 + 840,
    ),
    "a junction holds up a crossing train": (
        flat_junction(*(train(route, route, departs=NOW, J=PASSES) for route in ("WJN", "EJW"))),
        2580,
    ),
    "a junction lets a parallel movement by": (
        flat_junction(*(train(route, route, departs=NOW, J=PASSES) for route in ("WJE", "EJW"))),
        2400,
    ),
    "a junction holds up the next repetition": (
        flat_junction(
            train("branch", "WJN", departs=at(0), J=PASSES),
            train("main", "EJW", departs=window(3540, None, 3540), J=PASSES),
            period_s=3600,
        ),
        2640,
    ),
    "trains arrive apart to join": (coupled_at_a_throat("NJW", "EJW", "JW"), 2640),
    "trains leave apart once parted": (coupled_at_a_throat("WJN", "WJE", "WJ"), 2520),
    "long sets stand side by side": (two_full_sets(200, 200), 1300),
    "long sets share the one long platform": (two_full_sets(100, 200), 1420),
    "long sets find no platform": (two_full_sets(100, 150), math.inf),
    "coupled sets fit together": (coupled_sets(350), 1250),
    "only a short set fits beside its host": (coupled_sets(300), 1700),
    "the second train goes round": (network(DIAMOND, *map(divertible, "12")), 2460),
    "a closure diverts a train": (shut_diamond(divertible("1")), 1260),
    "a dear diversion is not worth it": (shut_diamond(divertible("1", cost=4000)), 4200),
    "a penalty is paid once for all routes": (
        shut_diamond(divertible("1", cancel_penalty=2000), shut=("BD", "CD")),
        2000,
    ),
    "a train must take some route": (
        shut_diamond(divertible("1", departs=at(0)), shut=("BD", "CD")),
        math.inf,
    ),
    "a set turns whichever routes it takes": (diverted_set(), 1260 + 1230 + 1500 + 600 + 300),
    "a route that is not taken owes nothing for its pins": (diverted_parcels(), 1207),
    "demand draws a train onto its alternative": (two_ways_to_serve(passengers("few", "C", "D", 1)), 1600),
}


def compiled(name):
    return prepared(parse_problem(SITUATIONS[name][0]))


@pytest.mark.parametrize("name", SITUATIONS)
def test_every_scope_proves_the_optimum(name):
    instance, rides = compiled(name)
    assert proved_optimum(instance, prove_in_every_scope(instance, rides)) == SITUATIONS[name][1]


@pytest.mark.parametrize("name", SITUATIONS)
def test_cuts_alone_prove_the_optimum(monkeypatch, name):
    monkeypatch.delattr(loop, "TimetableModel")
    instance, rides = compiled(name)
    result = solve_by_decomposition(instance, rides, work(), workers=1, seed=0)
    assert proved_optimum(instance, result) == SITUATIONS[name][1]


@pytest.mark.parametrize(
    "name",
    [
        "a preferred line is left for a price",
        "the wrong line loses time",
        "waiting can beat the wrong line",
        "a closure diverts a train",
        "a dear diversion is not worth it",
        "a penalty is paid once for all routes",
        "a train must take some route",
    ],
)
def test_the_solo_bound_is_exact_for_a_train_alone(name):
    assert solo_bound(*compiled(name)) == SITUATIONS[name][1]


@pytest.mark.parametrize(
    "name",
    [
        "the second train takes the slow line",
        "the third waits for the fast line",
        "the wrong line waits for an opposing train",
        "a junction holds up a crossing train",
        "the second train goes round",
    ],
)
def test_groups_find_who_is_in_the_way(name):
    instance, rides = compiled(name)
    *_, loss = GroupBound(instance, rides).improve(solve_model(instance, rides).plan, work())
    assert 0 < loss == pytest.approx(SITUATIONS[name][1] - solo_bound(instance, rides))


def test_groups_count_a_closure_that_a_train_could_only_escape_by_leaving_far_too_early():
    shut = section("A", "B", closures=[closure(3000, 4200)])
    instance, rides = prepared(
        parse_problem(network([shut], train("1", "AB", departs=window(0, None, 3600))))
    )
    *_, loss = GroupBound(instance, rides).improve(solve_model(instance, rides).plan, work())
    assert solo_bound(instance, rides) + loss == pytest.approx(1200)


def test_a_group_has_all_the_routes_of_its_trains():
    assert solve_model(*compiled("a closure diverts a train"), Scope.group([0])).bound == 1260


@pytest.mark.parametrize("bound_of", [allocation_bound, pattern_bound])
def test_a_bound_pays_for_the_route_that_demand_needs(bound_of):
    instance, rides = compiled("demand draws a train onto its alternative")
    assert 1590 < bound_of(instance, rides, work()) <= 1600


@pytest.mark.parametrize(("amount", "is_too_much"), [(200, False), (201, True)])
def test_two_routes_hold_no_more_than_one(amount, is_too_much):
    instance, rides = prepared(parse_problem(two_ways_to_serve(passengers("crowd", "A", "D", amount))))
    assert is_overbooked(instance, rides, empty_plan(instance)) == is_too_much


@pytest.mark.parametrize(("count", "clash"), [(2, ()), (3, (0, 1, 2))])
def test_trains_clash_only_if_their_routes_are_too_few(count, clash):
    trains = (divertible(f"{number}", departs=at(0)) for number in range(count))
    instance, rides = prepared(parse_problem(network(DIAMOND, *trains)))
    assert ClashFinder(instance, rides).find(empty_plan(instance), work()) == clash


@pytest.mark.parametrize("name", ["the second train goes round", "the third waits for the fast line"])
def test_neighbourhoods_choose_routes_and_lines(name):
    instance, rides = compiled(name)
    search, plan = NeighbourhoodSearch(instance, rides, 0), empty_plan(instance)
    for _ in range(12):
        plan = search.improve(plan, work()) or plan
    assert checked_objective(instance, plan) == SITUATIONS[name][1]

"""What the kernel chooses among lines, formations and routes, mostly with no annealing to put it right."""

import pytest

from railweave_service.timetabling.plan import Plan, Ride, empty_plan, to_timetable
from railweave_service.timetabling.search.context import lone_annealer
from railweave_service.timetabling.search.kernel.annealer import Urge
from tests.builders import (
    MAY_STOP,
    PASSES,
    alternative,
    arrival,
    at,
    closure,
    conflict,
    formation,
    line,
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
from tests.timetabling.solving import checked_objective, prepared, work

FOUR_TRACKS = [
    section(*ends, id=f"{ends} {name}") for ends in ("AB", "BC", "CD") for name in ("fast", "slow")
]
ROUND = "AB", "BD", "AC", "CD"
COACH = train_type("coach", formation("coach", seats=10))
SOON = window(0, None, 0)


def inserted(data):
    """The trains in the order given, and then the demand."""
    instance, _ = prepared(parse_problem(data))
    annealer = lone_annealer(instance)
    annealer.adopt(empty_plan(instance))
    annealer.insert(range(len(data["trains"])), work())
    annealer.serve(range(len(instance.demands)), work())
    return instance, annealer


def outcome(instance, annealer):
    plan = annealer.snapshot().plan()
    paths = {path.train: path for path in to_timetable(instance, plan).paths}
    return checked_objective(instance, plan), paths


def on(name):
    return {"sections": [name]}


@pytest.mark.parametrize(
    ("fields", "others", "expected"),
    [
        ({}, [], ["fast", "fast", "fast"]),
        ({"C": on("BC slow")}, [], ["fast", "slow", "slow"]),
        ({"B": on("AB slow"), "D": {"preferred_section": "CD fast"}}, [], ["slow", "slow", "fast"]),
        (
            {"B": on("AB slow")},
            [train("local", "BC", departs=at(600), C=on("BC slow"))],
            ["slow", "fast", "fast"],
        ),
    ],
)
def test_of_lines_that_cost_the_same_a_run_takes_that_of_the_run_before_or_the_first(
    fields, others, expected
):
    _, paths = outcome(*inserted(network(FOUR_TRACKS, *others, train("t", "ABCD", departs=at(0), **fields))))
    assert [call.section.split()[1] for call in paths["t"].calls[1:]] == expected


def hourly(route, **fields):
    trains = [train(f"t{n}", route, departs=window(3600 * n, None, 3600 * n), **fields) for n in range(2)]
    return trains, [{"trains": ["t0", "t1"], "interval_s": 3600}]


def test_first_of_a_series_takes_a_line_that_is_free_for_the_rest():
    trains, series = hourly("AB")
    goods = train("goods", "AB", departs=at(3600), B=on("AB fast"))
    objective, paths = outcome(*inserted(network(FOUR_TRACKS[:2], goods, *trains, series=series)))
    assert (objective, paths["t0"].calls[1].section) == (1800, "AB slow")


def crossing(*trains, **fields):
    flat = {"route_conflicts": [conflict(arrival("A"), arrival("C"))]}
    return line("ABC", *trains, B=flat, **fields)


def test_first_of_a_series_steers_round_the_movements_that_the_rest_would_meet():
    trains, series = hourly("AB")
    objective, _ = outcome(
        *inserted(crossing(train("goods", "CB", departs=at(3600)), *trains, series=series))
    )
    assert objective == 1800 + 2 * 120


def test_repair_pushes_a_train_off_a_junction():
    instance, annealer = inserted(
        crossing(train("free", "AB", departs=SOON), train("fixed", "CB", departs=at(0)))
    )
    assert annealer.score().unplaced_trains == 1
    annealer.place_trains(work(0.01))
    assert outcome(instance, annealer)[1]["fixed"].calls[1].arrival_s == 600


def sized(name, seats, cost, length_m):
    return formation(name, seats=seats, cost=cost) | {"length_m": length_m}


@pytest.mark.parametrize(("cost", "expected"), [(100, "short"), (1000, "long")])
def test_dearer_formation_is_taken_if_waiting_for_a_long_track_costs_more(cost, expected):
    unit = train_type("unit", sized("long", 10, 0, 300), sized("short", 10, cost, 100))
    bay = tracks({"id": "bay", "length_m": 100}, {"id": "main", "closures": [closure(0, 1200)]})
    data = line("AB", train("t", "AB", departs=SOON, type="unit"), train_types=[unit], B=bay)
    objective, paths = outcome(*inserted(data))
    assert (objective, paths["t"].formation) == (600 + min(cost, 600), expected)


def test_demand_goes_to_the_dearer_train_if_the_cheaper_would_grow_too_long_to_stop():
    kinds = [
        train_type(name, sized("single", 0, 0, 100), sized("double", 20, cost, length_m))
        for name, cost, length_m in (("long", 10, 200), ("tall", 500, 100))
    ]
    trains = [train(name, "ABC", type=name, B=MAY_STOP) for name in ("long", "tall")]
    halt = tracks({"id": "platform", "length_m": 100})
    data = line("ABC", *trains, train_types=kinds, demands=[passengers("party", "A", "B", 20)], B=halt)
    objective, paths = outcome(*inserted(data))
    assert (objective, paths["tall"].formation) == (2400 + 500, "double")


def diverted(cost, **fields):
    by_c = alternative("by C", "ACD", cost, departs=SOON, C=MAY_STOP)
    return train("t", "ABD", departs=SOON, type="coach", alternatives=[by_c], B=PASSES, **fields)


def test_train_keeps_to_its_own_calls_where_an_alternative_gains_nothing():
    instance, annealer = inserted(network(ROUND, diverted(0), train_types=[COACH]))
    plan = annealer.snapshot().plan()
    assert [path is not None for path in plan.paths] == [True, False]
    annealer.adopt(Plan(plan.paths[::-1], {}))
    assert outcome(instance, annealer)[1]["t"].alternative == "by C"
    annealer.tidy(work())
    assert annealer.snapshot().plan() == plan


def test_demand_that_only_an_alternative_serves_draws_the_train_and_its_loads_onto_it():
    demands = [passengers("through", "A", "D", 5), passengers("local", "A", "C", 5)]
    objective, paths = outcome(*inserted(network(ROUND, diverted(100), train_types=[COACH], demands=demands)))
    assert (objective, paths["t"].alternative) == (1300, "by C")


@pytest.mark.parametrize(("region", "expected"), [([0], 1200 + 600), ([2], 1200 + 600), ([1], 1300 + 600)])
def test_loaded_train_leaves_a_dear_route_only_in_a_region_that_names_one_of_its_routes(region, expected):
    other, demands = train("other", "AB", departs=at(7200)), [passengers("through", "A", "D", 5)]
    instance, annealer = inserted(network(ROUND, diverted(100), other, train_types=[COACH], demands=demands))
    own, second, _ = annealer.snapshot().plan().paths
    annealer.adopt(Plan((None, second, own._replace(stops=(True,) * 3)), {Ride(0, 2, 0, 2): 5}))
    annealer.confine(region)
    annealer.press(Urge.SETTLE)
    annealer.anneal(0.01, work())
    assert outcome(instance, annealer)[0] == expected


def test_route_is_given_up_if_it_needs_a_formation_that_the_return_cannot_have():
    """Its two pinned loads are aboard together only along the alternative."""
    unit = train_type("unit", formation("short", seats=10), formation("long", seats=20))
    out = train("out", "ABCD", type="unit", alternatives=[alternative("back and forth", "ACBD", run_s=60)])
    data = network(
        (*ROUND, "BC"),
        out,
        train("back", "DB", type="unit", formation="short"),
        train_types=[unit],
        demands=[
            passengers("first", "A", "B", 10, pinned_loads=pinned("out", 10, 0, 1)),
            passengers("second", "C", "D", 10, pinned_loads=pinned("out", 10, 2, 3)),
        ],
        turnarounds=[{"from_train": "out", "to_train": "back"}],
    )
    assert outcome(*inserted(data))[0] == 1800 + 600

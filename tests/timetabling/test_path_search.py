"""The search over free intervals, against one that tries every time step."""

import math
from dataclasses import replace

import numpy as np
import pytest

from railweave_service.timetabling.plan import RideIndex, empty_plan, score, train_cost
from railweave_service.timetabling.search.kernel.annealer import Annealer
from railweave_service.timetabling.search.kernel.packing import pack, unit_cost
from tests.builders import MAY_STOP, line, parse_problem, section, train, window
from tests.timetabling.dense_search import least_path_cost
from tests.timetabling.generators import for_seeds, small_problem
from tests.timetabling.solving import assert_only_leaves_out, checked_objective, corridor_case, prepared, work

_ALONE = dict.fromkeys(("demands", "connections", "turnarounds", "series", "couplings"), ())


def inserting(instance, labels=None, sees_all=False):
    world = pack(instance, RideIndex(instance))
    if sees_all:
        # Otherwise it takes the best path that starts within half an hour of its wish, if there is one.
        world.state["minute"] = 10**5
    if labels:
        world = world._replace(labels=np.empty(labels, world.labels.dtype))
    annealer = Annealer(instance, world, 0)
    annealer.adopt(empty_plan(instance))
    return annealer


def required(spec):
    routes = spec.routes and spec.routes._replace(cancel_penalty=None)
    return replace(spec, cancel_penalty=0.0 if routes else None, routes=routes)


@for_seeds(60, linked=60, infrastructure=80)
def test_each_train_gets_the_cheapest_path_that_the_others_leave(seed):
    instance, _ = prepared(small_problem(seed).model_copy(update=_ALONE))
    instance = replace(instance, trains=tuple(map(required, instance.trains)))
    annealer = inserting(instance, sees_all=True)
    for index in range(len(instance.problem.trains)):
        before = annealer.snapshot().plan()
        paths = {train: path for train, path in enumerate(before.paths) if path}
        annealer.insert([index], work())
        after = annealer.snapshot().plan()
        routes = [route for route in instance.routes_of(index) if instance.trains[route].can_run]
        least = min((least_path_cost(instance, paths, route) for route in routes), default=math.inf)
        if taken := [route for route in routes if after.paths[route]]:
            (route,) = taken
            makespans = [
                max(path.arrivals[-1] if path else 0 for path in plan.paths) for plan in (before, after)
            ]
            cost = train_cost(instance, route, after.paths[route])
            cost += instance.makespan_price * instance.step_s * (makespans[1] - makespans[0])
            assert cost == pytest.approx(least, rel=1e-9, abs=2e-4 * unit_cost(instance))
        else:
            assert least == math.inf or instance.period


def test_search_that_runs_out_of_labels_gets_more_and_finds_the_same_paths():
    instance, _ = prepared(parse_problem(corridor_case("mixed-single-050")))
    plans = []
    for labels in (4, None):
        annealer = inserting(instance, labels)
        annealer.insert(range(len(instance.trains)), work())
        plans.append(annealer.snapshot().plan())
    assert plans[0] == plans[1]
    assert score(instance, plans[0]).unplaced_trains < 10
    assert_only_leaves_out(instance, plans[0])


def test_train_of_many_calls_waits_a_week_to_the_second():
    stations = [f"S{n}" for n in range(300)]
    slow = train("slow", stations, 61, departs=window(0, 0), **dict.fromkeys(stations[1:-1], MAY_STOP))
    data = line(stations, slow, time_step_s=1, horizon={"end_s": 700_000})
    data["sections"][-1] = section(*stations[-2:], closures=[{"start_s": 1, "end_s": 604_801}])
    instance, _ = prepared(parse_problem(data))
    annealer = inserting(instance)
    annealer.insert([0], work())
    assert checked_objective(instance, annealer.snapshot().plan()) == 604_801 + 61


def test_work_follows_the_trains_that_are_met_and_not_the_step():
    spent = []
    for name in ("mixed-single-050", "mixed-single-050-seconds"):
        instance, budget = prepared(parse_problem(corridor_case(name)))[0], work()
        inserting(instance).insert(range(len(instance.trains)), budget)
        spent.append(budget.spent)
    assert spent[1] < 1.5 * spent[0]

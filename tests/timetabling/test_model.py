"""The model's scopes, limits and hints."""

import math
from dataclasses import replace

import pytest

from railweave_service.timetabling.model import Scope, TimetableModel, estimate_size
from railweave_service.timetabling.plan import empty_plan, score
from tests.builders import MAY_STOP, at, formation, line, parse_problem, passengers, train, train_type, window
from tests.timetabling.solving import (
    exact_optimum,
    prepared,
    proved_optimum,
    solve_model,
    work,
)


def rush_hour(count=3, latest_s=None):
    """Trains that all want to leave at once, and each cost 600 and 120 for every train ahead."""
    trains = (train(f"t{index}", "AB", departs=window(0, latest_s, 0)) for index in range(count))
    return prepared(parse_problem(line("AB", *trains)))


def test_problem_without_trains_costs_nothing():
    assert exact_optimum(*prepared(parse_problem({}))) == 0


def test_without_interactions_trains_ignore_each_other():
    instance, rides = rush_hour()
    assert solve_model(instance, rides, replace(Scope.whole(instance), interactions=False)).bound == 1800


def test_group_counts_only_its_own_trains():
    assert solve_model(*rush_hour(), Scope.group([0, 2])).bound == 1320


def test_limit_below_the_optimum_becomes_the_bound_and_proves_no_infeasibility():
    instance, rides = rush_hour()
    model = TimetableModel(instance, rides, Scope.whole(instance))
    model.limit_objective(2100)
    assert model.solve(work(), workers=1, seed=0) == (None, 2100, False, False)


def test_spent_budget_claims_nothing():
    instance, rides = rush_hour()
    model = TimetableModel(instance, rides, Scope.whole(instance))
    assert model.solve(work(0), workers=1, seed=0) == (None, 0, False, False)


@pytest.mark.parametrize("workers", [1, 2, 4])
def test_plans_improve_and_bounds_rise_to_the_optimum(workers):
    instance, rides = rush_hour(5)
    plans, bounds = [], []
    result = solve_model(instance, rides, workers=workers, on_plan=plans.append, on_bound=bounds.append)
    objectives = [score(instance, plan).objective for plan in plans]
    assert objectives == sorted(set(objectives), reverse=True)
    assert bounds == sorted(set(bounds))
    assert proved_optimum(instance, result) == objectives[-1] == bounds[-1] == 4200


def test_as_many_trains_are_placed_as_fit():
    instance, rides = rush_hour(latest_s=120)
    assert exact_optimum(instance, rides) == math.inf
    scope = replace(Scope.whole(instance), fixed=empty_plan(instance), allow_missing=True)
    assert score(instance, solve_model(instance, rides, scope).plan) == (1, 0, 1320)


def test_free_train_moves_no_further_than_its_shift():
    instance, rides = rush_hour(1)
    best = solve_model(instance, rides).plan
    times = tuple(time + 30 for time in best.paths[0].departures)
    late = best._replace(paths=(best.paths[0]._replace(arrivals=times, departures=times),))
    moved = solve_model(instance, rides, Scope(frozenset([0]), late, max_shift=4)).plan
    assert moved.paths[0].departures[0] == 26


def test_passengers_move_to_a_fixed_train_so_that_a_free_one_can_pass():
    trains = train("local", "ABC", type="unit", departs=at(0)), train("fast", "ABC", type="unit", B=MAY_STOP)
    fields = {
        "B": {"min_dwell_s": 180},
        "train_types": [train_type("unit", formation("one", seats=10))],
        "demands": [passengers("p", "A", "B", 5)],
    }
    instance, rides = prepared(parse_problem(line("ABC", *trains, **fields)))
    best = solve_model(instance, rides).plan
    on_fast = {ride._replace(train=1): amount for ride, amount in best.loads.items()}
    result = solve_model(instance, rides, Scope(frozenset([1]), best._replace(loads=on_fast)))
    assert result.plan.loads == best.loads
    assert proved_optimum(instance, result) == 1380 + 1200


def test_trains_that_cannot_meet_make_a_smaller_model():
    apart = line("AB", *(train(f"t{index}", "AB", departs=at(3600 * index)) for index in range(10)))
    assert estimate_size(*rush_hour(10)) - estimate_size(*prepared(parse_problem(apart))) == math.comb(10, 2)

"""Random problems, against the checker, brute force and the exact model."""

import math
import random
from dataclasses import replace
from functools import cache
from unittest.mock import patch

from railweave_service.checking import check
from railweave_service.domain.options import SolveOptions, Strategy
from railweave_service.domain.outcome import Status
from railweave_service.timetabling.bounds.solo import cost_in
from railweave_service.timetabling.decomposition import solve_by_decomposition
from railweave_service.timetabling.model import Scope, TimetableModel, timetable_model
from railweave_service.timetabling.model.optimiser import make_solver
from railweave_service.timetabling.plan import empty_plan, score
from railweave_service.timetabling.search.neighbourhoods import NeighbourhoodSearch
from railweave_service.timetabling.solver import solve
from tests.timetabling.brute_force import TooManyTimetablesError, brute_force_optimum
from tests.timetabling.generators import (
    INFRASTRUCTURE_SEEDS,
    REPEATING_SEEDS,
    for_seeds,
    small_problem,
    tiny_problem,
)
from tests.timetabling.solving import (
    assert_only_leaves_out,
    checked_objective,
    close_to,
    exact_optimum,
    is_at_most,
    prepared,
    proved_optimum,
    proved_small_problem,
    solve_model,
    work,
)

# These take longer than all the others together, so each gives way to the next problem.
SLOW_TO_DECOMPOSE = 2000, REPEATING_SEEDS[2000], INFRASTRUCTURE_SEEDS[0]


@cache
def tiny_problem_with_optimum(seed):
    """The first problem from this seed on whose timetables can all be tried."""
    while True:
        problem = tiny_problem(seed)
        try:
            return problem, brute_force_optimum(problem)
        except TooManyTimetablesError:
            seed += 1


def solved_small_problem(seed):
    """The first problem from this seed on that has a timetable, with its best plan."""
    while proved_small_problem(seed)[-1] == math.inf:
        seed += 1
    return proved_small_problem(seed)[:-1]


def some_trains(instance, rng):
    return frozenset(rng.sample(range(len(instance.trains)), rng.randint(1, len(instance.trains))))


@for_seeds(40, linked=40, repeating=20, infrastructure=24)
def test_exact_model_agrees_with_brute_force(seed):
    problem, optimum = tiny_problem_with_optimum(seed)
    assert optimum == close_to(exact_optimum(*prepared(problem)))


@for_seeds(20, linked=8, repeating=3, infrastructure=8)
def test_decomposition_reaches_the_exact_optimum_and_never_claims_more(seed):
    instance, rides, _, optimum = proved_small_problem(seed + (seed in SLOW_TO_DECOMPOSE))
    plans, bounds = [], []
    result = solve_by_decomposition(
        instance, rides, work(), workers=1, seed=seed, on_plan=plans.append, on_bound=bounds.append
    )
    assert proved_optimum(instance, result) == close_to(optimum)
    objectives = [checked_objective(instance, plan) for plan in plans]
    assert objectives == sorted(objectives, reverse=True)
    assert all(is_at_most(bound, optimum) for bound in bounds)


@for_seeds(20, linked=20, repeating=6, infrastructure=15)
def test_relaxations_never_exceed_the_optimum(seed):
    instance, rides, best = solved_small_problem(seed)
    master = solve_model(instance, rides, replace(Scope.whole(instance), interactions=False))
    assert is_at_most(master.bound, score(instance, best).objective)
    group = some_trains(instance, random.Random(seed))
    cost = math.fsum(cost_in(instance, best, routes[0]) for routes in set(map(instance.routes_of, group)))
    assert is_at_most(solve_model(instance, rides, Scope.group(group)).bound, cost)


@for_seeds(20, linked=20, repeating=6, infrastructure=20)
def test_a_neighbourhood_of_the_best_plan_holds_it_and_nothing_better(seed):
    instance, rides, best = solved_small_problem(seed)
    rng = random.Random(seed)
    scope = Scope(some_trains(instance, rng), best, max_shift=rng.choice((None, 0, 1, 5)))
    result = solve_model(instance, rides, scope)
    assert proved_optimum(instance, result) == close_to(score(instance, best).objective)


@for_seeds(20, linked=20, repeating=4, infrastructure=12)
def test_a_hint_and_a_limit_at_the_optimum_keep_it(seed):
    instance, rides, best = solved_small_problem(seed)
    model, optimum = TimetableModel(instance, rides, Scope.whole(instance)), score(instance, best).objective
    model.hint(best)
    model.limit_objective(optimum)
    assert proved_optimum(instance, model.solve(work(), workers=1, seed=seed)) == close_to(optimum)


@for_seeds(20, linked=20, infrastructure=2)
def test_search_by_cores_proves_the_same_optimum(seed):
    instance, rides, _, optimum = proved_small_problem(seed)
    bounds = []
    # Problems this small are otherwise proved before cores get their turn.
    with patch.object(
        timetable_model, "make_solver", lambda **given: make_solver(**given | {"by_cores": True})
    ):
        result = solve_model(
            instance, rides, workers=random.Random(seed).choice((1, 2)), on_bound=bounds.append
        )
    assert proved_optimum(instance, result) == close_to(optimum)
    assert all(is_at_most(bound, optimum) for bound in bounds)


@for_seeds(25, linked=25, repeating=6, infrastructure=10)
def test_neighbourhoods_improve_a_plan_without_breaking_a_rule(seed):
    instance, rides = prepared(small_problem(seed))
    search, plan = NeighbourhoodSearch(instance, rides, seed), empty_plan(instance)
    for _ in range(6):
        if better := search.improve(plan, work()):
            assert score(instance, better) < score(instance, plan)
            assert_only_leaves_out(instance, better)
            plan = better


def assert_solver_finds(problem, optimum, strategy, seed):
    events = []
    options = SolveOptions(work_limit=20, time_limit_s=150, seed=seed % 2**31, strategy=strategy)
    outcome = solve(problem, options, listener=events.append)
    assert all(is_at_most(event.bound, optimum) for event in events)
    if optimum == math.inf:
        assert (outcome.status, outcome.best) == (Status.INFEASIBLE, None)
        return
    verdict = check(problem, outcome.best.timetable)
    assert (outcome.status, verdict.violations) == (Status.OPTIMAL, ())
    assert verdict.parts.total == outcome.best.objective == close_to(optimum)


@for_seeds(25, linked=25, repeating=10, infrastructure=15)
def test_solver_agrees_with_brute_force(seed):
    assert_solver_finds(*tiny_problem_with_optimum(seed), Strategy.AUTOMATIC, seed)


@for_seeds(20, linked=8, infrastructure=8)
def test_every_strategy_agrees_with_the_exact_model(seed):
    instance, _, _, optimum = proved_small_problem(seed)
    assert_solver_finds(instance.problem, optimum, random.Random(seed).choice(list(Strategy)), seed)

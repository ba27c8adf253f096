"""Runs the model on a problem, and holds what comes back to the checker."""

import gzip
import json
import math
from functools import cache
from pathlib import Path

import pytest

from railweave_service.checking import check
from railweave_service.timetabling.bounds.patterns.bound import Patterns
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.model import Scope, TimetableModel, estimate_size
from railweave_service.timetabling.plan import (
    FreightTimes,
    RideIndex,
    empty_plan,
    score,
    to_timetable,
    unplaced_trains,
)
from tests.timetabling.generators import INFRASTRUCTURE_SEEDS, WEEKLY_SEEDS, small_problem

_PROVABLE_SIZE = 250


def small_cases():
    """Problems with a known optimum, which is infinite where there is no timetable."""
    with gzip.open(Path(__file__).parent.parent / "cases" / "small.jsonl.gz") as lines:
        cases = [json.loads(line) for line in lines]
    return [
        pytest.param(
            c["problem"], math.inf if c["optimum"] is None else c["optimum"], id=c["problem"]["name"]
        )
        for c in cases
    ]


def prepared(problem):
    instance = compile_problem(problem)
    return instance, RideIndex(instance)


def provable(seed):
    """The first small problem from this seed on that its lines and routes leave quick to prove."""
    instance, rides = prepared(small_problem(seed))
    may_be_large = seed in INFRASTRUCTURE_SEEDS or seed in WEEKLY_SEEDS
    is_too_large = may_be_large and estimate_size(instance, rides) > _PROVABLE_SIZE
    return provable(seed + 1) if is_too_large else (instance, rides)


def work(seconds=20):
    """A budget that ends at the same point however loaded the machine is."""
    return Budget(seconds, repeatable=True)


def solve_model(instance, rides, scope=None, **options):
    model = TimetableModel(instance, rides, scope or Scope.whole(instance))
    return model.solve(work(), **{"workers": 1, "seed": 0, **options})


def close_to(objective):
    """As close as a proof has to come. Only infinity is close to infinity."""
    return pytest.approx(objective, rel=2e-9, abs=0)


def is_at_most(bound, optimum):
    return bound <= optimum * (1 + 1e-12)


def checked_objective(instance, plan):
    verdict = check(instance.problem, to_timetable(instance, plan))
    assert verdict.violations == ()
    claimed = score(instance, plan).objective
    if any(demand.period for demand in instance.demands):
        # In the timetable, late freight may take an earlier repetition than the plan has noticed.
        claimed -= max(0, FreightTimes(instance, plan).lateness_cost() - verdict.parts.lateness)
    assert claimed == close_to(verdict.parts.total)
    return verdict.parts.total


def proved_optimum(instance, result):
    """The objective of a result that must be a proof. Infinite if it proves that there is no timetable."""
    if result.is_infeasible:
        assert (result.plan, result.bound, result.is_optimal) == (None, math.inf, False)
        return math.inf
    assert result.is_optimal
    objective = checked_objective(instance, result.plan)
    assert result.bound == close_to(objective)
    return objective


def exact_optimum(instance, rides):
    return proved_optimum(instance, solve_model(instance, rides))


def prove_in_every_scope(instance, rides):
    """The exact model's result. Each train must come to the same with the others fixed."""
    result, trains = solve_model(instance, rides), frozenset(range(len(instance.trains)))
    optimum = proved_optimum(instance, result)
    for alone in (frozenset([train]) for train in trains):
        if result.plan:
            again = solve_model(instance, rides, Scope(alone, result.plan))
            assert proved_optimum(instance, again) == close_to(optimum)
        else:
            plan = empty_plan(instance)
            for free in (trains - alone, alone):
                plan = solve_model(instance, rides, Scope(free, plan, allow_missing=True)).plan
            assert not score(instance, plan).is_complete
    return result


def assert_only_leaves_out(instance, plan):
    """An incomplete plan may break the rules only by what it has not placed."""
    problem = instance.problem
    lenient = {
        "trains": tuple(train.model_copy(update={"cancel_penalty": 0}) for train in problem.trains),
        "demands": tuple(demand.model_copy(update={"unserved_penalty": 0}) for demand in problem.demands),
    }
    violations = check(problem.model_copy(update=lenient), to_timetable(instance, plan)).violations
    # A train that has begun, has a pinned load or is needed by another is missed even if it may be cancelled.
    missing = {problem.trains[train].id for train in unplaced_trains(instance, plan)}
    assert [violation for violation in violations if missing.isdisjoint(violation.trains)] == []


def corridor_case(name):
    """One of the benchmark's problems, as data."""
    with gzip.open(Path(__file__).parents[2] / "benchmarks" / "cases" / f"{name}.json.gz") as file:
        return json.load(file)


def pattern_bound(instance, rides, budget):
    return Patterns(instance, rides).bound(budget)


@cache
def proved_small_problem(seed):
    """A small problem's instance and rides, with the exact model's best plan and optimum."""
    instance, rides = provable(seed)
    result = solve_model(instance, rides)
    return instance, rides, result.plan, proved_optimum(instance, result)

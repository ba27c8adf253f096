"""Holds the prices of sets and buffers to the checker, the exact model, a matching and brute force."""

import os
from itertools import permutations

import pytest

from railweave_service.checking import check
from railweave_service.domain.options import SolveOptions, Strategy
from railweave_service.fleet.planning import plan_fleet
from railweave_service.fleet.question import FleetQuestion
from railweave_service.timetabling.joint_search.kernel.retimer import Retimer
from railweave_service.timetabling.plan import score
from railweave_service.timetabling.solver import solve
from tests.timetabling.generators import for_seeds, tiny_problem
from tests.timetabling.joint_checks import (
    assert_relaxation_is_a_bound,
    assert_rounds_offer_only_sound_plans,
    optimum_by_solving,
    with_brute_force,
)
from tests.timetabling.operation_drafts import shuttle_problem, with_operation
from tests.timetabling.solving import (
    checked_objective,
    close_to,
    prepared,
    provable,
    proved_optimum,
    solve_model,
    work,
)

_FACTOR = int(os.environ.get("RAILWEAVE_SEED_FACTOR", "1"))


def fewest_sets(problem, timetable):
    """By trying every next train for each."""
    turns_s, period_s = {each.id: each.min_turnaround_s for each in problem.stations}, problem.period_s
    counts = []
    for onward in permutations(timetable.paths):
        ends = [(path.calls[-1], then.calls[0]) for path, then in zip(timetable.paths, onward, strict=True)]
        late_s = [a.arrival_s + turns_s[a.station] - b.departure_s for a, b in ends if a.station == b.station]
        if not period_s:
            counts.append(len(ends) - sum(late <= 0 for late in late_s))
        elif len(late_s) == len(ends):
            counts.append(sum(-(-late // period_s) for late in late_s))
    return min(counts)


@pytest.mark.parametrize("seed", range(8 * _FACTOR))
def test_the_sets_are_the_fewest_of_any_pairing_and_their_turnarounds_hold(seed):
    problem = shuttle_problem(seed, pairs=3, leeway=4)
    best = solve(problem, SolveOptions(work_limit=5, time_limit_s=300)).best
    sets, turnarounds = best.circulation
    fleet = plan_fleet(problem, best.timetable, FleetQuestion())
    assert sets == fewest_sets(problem, best.timetable) == len(fleet.duties)
    assert len(turnarounds) == len(problem.trains) - (0 if problem.period_s else sets)
    verdict = check(problem.model_copy(update={"turnarounds": turnarounds}), best.timetable)
    assert (verdict.violations, verdict.circulation) == ((), (sets, ()))


@pytest.mark.parametrize("seed", range(6 * _FACTOR))
def test_shuttles_get_the_optimum_of_brute_force(seed):
    problem, optimum = with_brute_force(lambda at: shuttle_problem(at, pairs=2, leeway=2), seed)
    assert optimum_by_solving(problem, Strategy.AUTOMATIC) == close_to(optimum)


@for_seeds(4, linked=4, repeating=3, infrastructure=2)
def test_with_every_other_rule_too(seed):
    problem, optimum = with_brute_force(lambda at: with_operation(tiny_problem(at), at), seed)
    assert optimum_by_solving(problem, Strategy.EXACT) == close_to(optimum)


def proved(seed):
    """The first small problem from this seed on with either price and a timetable, and an optimal one."""
    instance, rides = prepared(with_operation(provable(seed)[0].problem, seed))
    result = instance.problem.weights.price_operation and solve_model(instance, rides)
    if not (result and result.is_optimal and any(result.plan.paths)):
        return proved(seed + 1)
    return instance, result.plan, proved_optimum(instance, result)


@for_seeds(2, linked=3, repeating=2, infrastructure=3)
def test_each_part_of_the_search_keeps_the_rules_and_none_beats_the_optimum(seed):
    instance, best, optimum = proved(seed)
    lowest = optimum * (1 - 1e-9)

    assert_relaxation_is_a_bound(instance, optimum)

    for heat in (10, 10, 0):
        retimer = Retimer(instance, best, seed + len(str(best)))
        before = checked_objective(instance, best)
        retimer.anneal(heat, work(2e-3), lambda *_: None)
        retimer.seat(work())
        if score(instance, plan := retimer.plan()).is_complete:
            best, after = plan, checked_objective(instance, plan)
            # A descent could only rise if a move's loss were summed wrongly.
            assert lowest <= after and (heat or instance.demands or after <= before + 1e-3)

    assert_rounds_offer_only_sound_plans(instance, seed, lowest)

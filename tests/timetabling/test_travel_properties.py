"""Holds the search for passengers' journeys to the checker, the exact model and brute force."""

import os

import pytest

from railweave_service.domain.options import Strategy
from railweave_service.timetabling.joint_search.kernel.retimer import Retimer
from railweave_service.timetabling.model import Scope, TimetableModel
from railweave_service.timetabling.plan import score
from railweave_service.timetabling.plan.possible_journeys import Ways
from tests.timetabling.generators import for_seeds, tiny_problem
from tests.timetabling.joint_checks import (
    assert_relaxation_is_a_bound,
    assert_rounds_offer_only_sound_plans,
    optimum_by_solving,
    with_brute_force,
)
from tests.timetabling.solving import (
    checked_objective,
    close_to,
    prepared,
    provable,
    proved_optimum,
    work,
)
from tests.timetabling.travel_drafts import relay_problem, with_travellers
from tests.timetabling.weekly_drafts import weekly_problem

_FACTOR = int(os.environ.get("RAILWEAVE_SEED_FACTOR", "1"))


@pytest.mark.parametrize("seed", range(0, 30_000 * _FACTOR, 1000))
def test_passengers_who_change_twice_get_the_optimum_of_brute_force(seed):
    problem, optimum = with_brute_force(relay_problem, seed)
    assert optimum_by_solving(problem, Strategy.AUTOMATIC) == close_to(optimum)


@for_seeds(6, linked=6, repeating=6, infrastructure=2)
def test_with_every_other_rule_too(seed):
    problem, optimum = with_brute_force(lambda at: with_travellers(tiny_problem(at), at, is_tiny=True), seed)
    assert optimum_by_solving(problem, Strategy.EXACT) == close_to(optimum)


def proved(seed, is_weekly):
    """The first small problem from this seed on that has a timetable, with an optimal one."""
    instance, rides = prepared(
        with_travellers(weekly_problem(seed) if is_weekly else provable(seed)[0].problem, seed)
    )
    ways = Ways(instance)
    journeys = [
        each for d in instance.travel.trips if instance.demands[d].amount for each in ways.every(d) if each
    ]
    result = TimetableModel(instance, rides, Scope.whole(instance), journeys).solve(
        work(2), workers=1, seed=0
    )
    if not (result.is_optimal and any(result.plan.paths)):
        return proved(seed + 1, is_weekly)
    return instance, result.plan, proved_optimum(instance, result)


@for_seeds(3, linked=4, repeating=4, infrastructure=4)
def test_each_part_of_the_search_keeps_the_rules_and_none_beats_the_optimum(seed):
    assert_parts_are_sound(seed, is_weekly=False)


@for_seeds(4)
def test_so_does_each_with_days_of_operation(seed):
    assert_parts_are_sound(seed, is_weekly=True)


def assert_parts_are_sound(seed, is_weekly):
    instance, best, optimum = proved(seed, is_weekly)
    lowest = optimum * (1 - 1e-9)

    assert_relaxation_is_a_bound(instance, optimum)

    for turn in range(5 if instance.problem.now_s is None else 0):
        retimer = Retimer(instance, best, seed + turn)
        # So hot that it ends anywhere.
        retimer.anneal(10, work(2e-3), lambda *_: None)
        retimer.seat(work())
        plan = retimer.plan()
        assert not score(instance, plan).is_complete or checked_objective(instance, plan) >= lowest

    assert_rounds_offer_only_sound_plans(instance, seed, lowest)

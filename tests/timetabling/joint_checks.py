"""What the tests of passengers' journeys share with those of sets and buffers."""

import math

from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status
from railweave_service.timetabling.joint_search.proofs import relaxed
from railweave_service.timetabling.joint_search.relay import inner_context
from railweave_service.timetabling.joint_search.rounds import Rounds
from railweave_service.timetabling.plan import RideIndex, empty_plan
from railweave_service.timetabling.plan.possible_journeys import Ways
from railweave_service.timetabling.solver import solve
from tests.timetabling.brute_force import TooManyTimetablesError, brute_force_optimum
from tests.timetabling.solving import checked_objective, solve_model, work


def optimum_by_solving(problem, strategy):
    outcome = solve(problem, SolveOptions(work_limit=20, time_limit_s=300, strategy=strategy))
    assert outcome.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return outcome.best.objective if outcome.best else math.inf


def with_brute_force(draw, seed):
    while True:
        try:
            return (problem := draw(seed)), brute_force_optimum(problem)
        except (TooManyTimetablesError, InvalidRequestError):
            seed += 1


def assert_relaxation_is_a_bound(instance, optimum):
    stand_in, charged = relaxed(instance, Ways(instance))
    assert charged + solve_model(stand_in, RideIndex(stand_in)).bound <= optimum * (1 + 1e-8)


def assert_rounds_offer_only_sound_plans(instance, seed, lowest):
    context, budget, offered = inner_context(instance, work(), seed), work(0.25), []
    offer, context.incumbent.offer = context.incumbent.offer, lambda *c: (offered.append(c), offer(*c))
    rounds = Rounds(context, Ways(instance), 0)
    rounds.offer(empty_plan(instance), budget)
    rounds.run(budget)
    for claimed, plan in (each for each in offered if each[0].is_complete):
        objective = checked_objective(instance, plan())
        assert lowest <= objective <= claimed.objective + 1e-7 * max(1, claimed.objective)

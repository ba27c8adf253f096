"""The master, its cuts and the loop between them."""

import math

import pytest

from railweave_service.timetabling.decomposition import loop, solve_by_decomposition
from railweave_service.timetabling.decomposition.master import CutFinder, Master
from railweave_service.timetabling.decomposition.subproblem import (
    Condition,
    ConditionKind,
    Subproblem,
    stop_conditions,
)
from railweave_service.timetabling.plan import empty_plan
from tests.builders import MAY_STOP, PASSES, at, line, parse_problem, train
from tests.timetabling.solving import close_to, prepared, proved_optimum, small_cases, solve_model, work


@pytest.fixture
def cuts_alone(monkeypatch):
    """Fails a search that falls back on the exact model."""
    monkeypatch.delattr(loop, "TimetableModel")


def decompose(instance, rides, **options):
    return solve_by_decomposition(instance, rides, work(), workers=1, seed=0, **options)


def overtaking(**express_fields):
    """An express catches up with a freight train, and a third train runs hours later."""
    optional = {"B": MAY_STOP, "C": MAY_STOP}
    dwell = {"min_dwell_s": 60}
    slow = train("freight", "ABCD", 1200, departs=at(0), B=PASSES, C=MAY_STOP)
    express = train("express", "ABCD", departs=at(1320), **optional, **express_fields)
    evening = train("evening", "ABCD", departs=at(36_000), **optional)
    return prepared(parse_problem(line("ABCD", slow, express, evening, B=dwell, C=dwell)))


def first_cuts(instance, rides):
    master = Master(instance, rides)
    allocation = master.model.solve(work(), workers=1, seed=0).plan
    subproblem = Subproblem((0, 1, 2), tuple(stop_conditions(instance, allocation)), delay_only=True)
    return list(CutFinder(instance, rides, allocation, work(), seed=0).small_cuts(subproblem))


@pytest.mark.parametrize(("problem", "optimum"), small_cases()[:12])
def test_cuts_alone_reach_the_optimum_of_a_small_case(cuts_alone, problem, optimum):
    instance, rides = prepared(parse_problem(problem))
    assert proved_optimum(instance, decompose(instance, rides)) == close_to(optimum)


def test_cut_names_only_the_two_trains_that_meet_and_the_stop_that_would_part_them():
    (cut,) = first_cuts(*overtaking(arrives=at(3120)))
    assert cut.subproblem.trains == (0, 1)
    assert cut.subproblem.conditions == (Condition(0, 2, ConditionKind.PASSES),)
    assert cut.least_cost == math.inf


def test_master_learns_the_cost_of_a_delay(cuts_alone):
    instance, rides = overtaking(run_s=(600, 1200))
    bounds = []
    assert proved_optimum(instance, decompose(instance, rides, on_bound=bounds.append)) == 7440
    assert bounds[-2:] == [7200, 7440]


def test_clashing_trains_are_proved_infeasible(cuts_alone):
    trains = (train(name, "AB", departs=at(0)) for name in "ab")
    assert decompose(*prepared(parse_problem(line("AB", *trains)))).is_infeasible


def test_optimal_start_is_proved_and_not_reported_again():
    instance, rides = overtaking()
    best, plans = solve_model(instance, rides).plan, []
    result = decompose(instance, rides, start=best, on_plan=plans.append)
    assert (result.plan, result.is_optimal, plans) == (best, True, [])


def test_incomplete_start_is_no_answer():
    instance, rides = overtaking()
    assert proved_optimum(instance, decompose(instance, rides, start=empty_plan(instance))) == 7440


def test_exact_model_takes_over_when_no_cut_can_be_found(monkeypatch):
    monkeypatch.setattr(Master, "add", lambda *_: False)
    instance, rides = overtaking()
    assert proved_optimum(instance, decompose(instance, rides)) == 7440

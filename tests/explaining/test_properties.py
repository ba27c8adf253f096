"""Explanations of random problems that mix every rule."""

import random
from contextlib import suppress

import pytest

from railweave_service.checking import check
from railweave_service.domain.explanation import OmissionReason
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.outcome import Status
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.explaining import solve_and_explain
from railweave_service.timetabling.explaining.edits import written
from railweave_service.timetabling.explaining.kinds import requirements_of
from railweave_service.timetabling.explaining.omissions.standing import Standing
from railweave_service.timetabling.explaining.parts import Obligation, Part, duties_of
from railweave_service.timetabling.explaining.trials import try_out
from tests.builders import parse_problem
from tests.explaining.asking import AMPLE, assert_relaxation_solves
from tests.explaining.lifting import lifted
from tests.timetabling.generators import for_seeds, small_problem
from tests.timetabling.travel_drafts import relay_problem, with_travellers

FIRST = AMPLE.model_copy(update={"relative_gap": 1, "work_limit": 3})
# A few repeating problems are hard to decide, and are passed over.
QUICK = 0.02


def data_of(problem):
    return problem.model_dump(mode="json", exclude_defaults=True)


def tried(problem, work=20):
    """Also shows that it is a problem which the service would accept."""
    return try_out(parse_problem(data_of(problem)), Budget(work, repeatable=True))


def with_passengers_who_change(seed):
    """By turns: short trains in a row, and problems with every other rule."""
    for each in range(seed, seed + 1000):
        with suppress(InvalidRequestError):
            drawn = relay_problem(each) if seed % 2000 else with_travellers(small_problem(each, True), each)
            yield parse_problem(data_of(drawn))


def next_problem(seed, is_wanted, problems=None):
    problems = problems or (small_problem(each, with_links=True) for each in range(seed, seed + 1000))
    return next(problem for problem in problems if is_wanted(tried(problem, QUICK)))


def as_stated(problem, conflict):
    """The problem with nothing but what the conflict lists."""
    stated = {(each.kind, each.fields) for each in conflict.requirements}
    trains = [i for i in range(len(problem.trains)) if ("must_run", (f"problem.trains[{i}]",)) in stated]
    demands = [i for i, demand in enumerate(problem.demands) if demand.id in conflict.demands]
    part = Part(
        problem, [*(Obligation("trains", i) for i in trains), *(Obligation("demands", i) for i in demands)]
    )
    unlisted = [r for r in requirements_of(part) if (r.kind, tuple(map(written, r.fields))) not in stated]
    return part.reduced(edit for each in unlisted for edit in each.removal or each.lossy_removal)


@for_seeds(12, infrastructure=6)
def test_a_conflict_is_infeasible_by_itself_and_its_relaxation_solves(seed, caplog):
    assert_conflict_holds(next_problem(seed, lambda trial: trial.is_infeasible), caplog)


def assert_conflict_holds(problem, caplog):
    outcome = solve_and_explain(problem, FIRST)
    assert (outcome.status, caplog.text) == (Status.INFEASIBLE, "")
    assert tried(as_stated(problem, outcome.conflict)).is_infeasible
    # Only the past can leave no way out.
    if outcome.relaxation or problem.now_s is None:
        assert_relaxation_solves(data_of(problem), outcome)
    if outcome.infrastructure_relaxation:
        assert_relaxation_solves(data_of(problem), outcome, "infrastructure_relaxation")


@for_seeds(25, repeating=6, infrastructure=12)
def test_taking_trains_and_requirements_out_loses_no_timetable(seed):
    assert_parts_are_relaxations(next_problem(seed, lambda trial: trial.is_feasible), random.Random(seed))


def assert_parts_are_relaxations(problem, rng):
    for share in (0.1, 0.3, 0.6):
        part = Part(problem, [duty for duty in duties_of(problem) if rng.random() > share / 2])
        gone = [each for each in requirements_of(part) if rng.random() < share]
        reduced = part.reduced(edit for each in gone for edit in each.removal)
        assert not tried(reduced, QUICK).is_infeasible, [each.words for each in gone]


def leaves_something_out(problem):
    trial = tried(problem, QUICK)
    return trial.is_feasible and Standing(problem, trial.attempt.timetable).subjects


@for_seeds(18, infrastructure=6)
def test_lifting_a_reason_lets_the_train_run_or_the_demand_travel(seed, caplog):
    problems = (small_problem(each, with_links=seed % 3 > 0) for each in range(seed, seed + 1000))
    assert_reasons_hold(next(filter(leaves_something_out, problems)), caplog)


@for_seeds(6)
def test_all_that_holds_where_passengers_change_trains(seed, caplog):
    problems = with_passengers_who_change(seed)
    assert_parts_are_relaxations(
        next_problem(seed, lambda trial: trial.is_feasible, problems), random.Random(seed)
    )
    assert_reasons_hold(next(filter(leaves_something_out, problems)), caplog)
    assert_conflict_holds(next_problem(seed, lambda trial: trial.is_infeasible, problems), caplog)


def assert_reasons_hold(problem, caplog):
    outcome = solve_and_explain(problem, FIRST.model_copy(update={"relative_gap": 0.5, "work_limit": 1}))
    assert caplog.text == ""
    data, timetable = data_of(problem), outcome.best.timetable
    for omission in outcome.omissions:
        assert omission.reason is not OmissionReason.UNKNOWN
        assert tried(parse_problem(lifted(data, timetable, omission))).is_feasible, omission.message
        if omission.obstacles and "not ruled out" not in omission.message:
            assert not tried(parse_problem(lifted(data, timetable, omission, ())), QUICK).is_feasible
        if omission.reason is OmissionReason.TOO_DEAR:
            assert (omission.obstacles, omission.extra_cost > 0) == ((), True)
    penalties = {demand.id: demand.unserved_penalty for demand in problem.demands}
    unserved = sum(each.amount * penalties[each.demand] for each in outcome.omissions if each.demand)
    assert unserved == pytest.approx(check(problem, timetable).parts.unserved)

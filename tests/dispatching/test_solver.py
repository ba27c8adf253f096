"""What the solver says, and what it refuses to say."""

import threading

import pytest

from railweave_service.dispatching import search
from railweave_service.dispatching.checker import Checker
from railweave_service.dispatching.instance import IMPOSSIBLE, Schedule
from railweave_service.dispatching.problem import Event
from railweave_service.dispatching.solver import InvalidScheduleError, Solution, dispatch
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status, StopReason
from tests.dispatching.problems import (
    DEADLOCK,
    MEETING,
    MET,
    crowded,
    delay,
    domain,
    library,
    needs_displib,
    problem,
    route,
    solution,
    step,
    tangle,
)

# MET in the search's numbers.
FOUND = Schedule((0, 4, 2, 5, 3, 6), (0, 0, 10, 15, 20, 25), 45)


def solved(tree, initial=None, listener=None, stop=None, **options):
    options = SolveOptions(time_limit_s=150, **({"work_limit": 2} | options))
    initial = initial and list(map(Event._make, initial))
    return dispatch(domain(tree), options, initial=initial, listener=listener, stop=stop)


def script(monkeypatch, schedule, bound):
    def run(_, incumbent, *__):
        incumbent.prove(bound)
        if schedule:
            incumbent.offer(schedule)

    monkeypatch.setattr(search, "search", run)


@pytest.mark.parametrize(
    ("tree", "cost"),
    [
        (MEETING, 45),
        (problem(), 0),
        (problem(route()), 0),
        # The short train goes first.
        (problem(route(step("a", 100)), route(step("a", 10, start_lb=5))), 15 + 115),
        # Unless the other must not be late at all.
        (
            problem(
                route(step("a", 100)),
                route(step("a", 10, start_lb=5)),
                objective=[delay(0, 1, threshold=101, increment=500), delay(1, 1)],
            ),
            110,
        ),
        # Of a resource that is named twice, the longer release holds.
        (
            problem(
                route({"start_ub": 0, "resources": [{"resource": "a", "release_time": n} for n in (9, 2)]}),
                route(step("a", start_lb=1)),
            ),
            9,
        ),
        (problem(route(step("a", 7, start_lb=2**31 - 8))), 2**31 - 1),
    ],
)
def test_situation_has_its_optimum(tree, cost):
    outcome = solved(tree)
    assert (*outcome[:2], outcome.best.objective, outcome.bound) == (
        Status.OPTIMAL,
        StopReason.PROVED,
        cost,
        cost,
    )


@pytest.mark.parametrize("tree", [DEADLOCK, problem(route(step("a", 5), step("b", start_ub=4)))])
def test_infeasibility_is_proved(tree):
    assert solved(tree, work_limit=None, threads=1)[:4] == (Status.INFEASIBLE, StopReason.PROVED, None, None)


def test_work_limit_gives_ever_better_valid_schedules_and_the_same_last_one():
    heard, checker = [], Checker(domain(crowded()))
    first, second = (solved(crowded(), listener=each, work_limit=0.3) for each in (heard.append, None))
    solutions = [each for each in heard if isinstance(each, Solution)]
    costs = [each.objective for each in solutions]
    assert costs == sorted(set(costs), reverse=True) and solutions[-1].events == first.best.events
    assert all(checker.check(each.events) == (each.objective, [], 0) for each in solutions)
    assert first[:2] == (Status.FEASIBLE, StopReason.WORK_LIMIT) and first.best.events == second.best.events


def test_gap_and_cancelling_end_the_search_with_its_best():
    assert solved(crowded(), relative_gap=0.95)[:2] == (Status.FEASIBLE, StopReason.GAP_LIMIT)
    stop = threading.Event()
    outcome = solved(crowded(), listener=lambda news: news.objective and stop.set(), stop=stop, work_limit=99)
    assert outcome[:2] == (Status.FEASIBLE, StopReason.CANCELLED)


def test_initial_schedule_comes_first_and_is_then_bettered():
    heard = []
    solved(MEETING, [*MET[:-1], (99, 1, 2)], heard.append)
    assert [each.objective for each in heard if isinstance(each, Solution)] == [119, 45]


@pytest.mark.parametrize(
    ("schedule", "bound", "cause"),
    [
        (FOUND._replace(times=(0, 0, 10, 14, 20, 25)), 0, "releases 'line' only at 15"),
        (FOUND._replace(cost=44), 0, "costs 45, not 44"),
        (FOUND, 46, "costs 45, below 46"),
        (FOUND, IMPOSSIBLE, "costs 45, below"),
    ],
)
def test_wrong_answer_of_the_search_is_withheld(monkeypatch, schedule, bound, cause):
    script(monkeypatch, schedule, bound)
    heard = []
    with pytest.raises(InvalidScheduleError, match=cause):
        solved(MEETING, listener=heard.append)
    assert not any(isinstance(each, Solution) for each in heard)


def test_nothing_is_claimed_without_a_proof(monkeypatch):
    script(monkeypatch, None, 3)
    assert solved(MEETING)[::2][:2] == (Status.UNKNOWN, None)
    dear = MEETING | {"objective": [delay(0, 3, coeff=10**9)]}
    script(monkeypatch, FOUND._replace(cost=20 * 10**9), 20 * 10**9 - 1)
    assert solved(dear).status is Status.FEASIBLE


@needs_displib
def test_official_verifier_accepts_the_answers_to_random_problems():
    answers = [(tree, best) for tree in map(tangle, range(30)) if (best := solved(tree, work_limit=0.1).best)]
    assert len(answers) > 15
    for tree, best in answers:
        assert library().verdict(tree, solution(best.events)) == best.objective

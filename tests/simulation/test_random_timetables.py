"""On solved random problems of every family, against a plain simulator and against the checker."""

import random
from functools import cache

import pytest

from railweave_service.checking import check
from railweave_service.domain.days import has_days
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.options import SolveOptions, Strategy
from railweave_service.simulation import improving
from railweave_service.simulation.answering import answer
from railweave_service.simulation.question import Delay, Distribution, Disturbance, DisturbancePlace, Question
from railweave_service.simulation.simulator import Simulator
from railweave_service.timetabling.plan import to_timetable
from railweave_service.timetabling.solver import solve
from tests.simulation.plain import DEPARTURE, NoOrderError, PlainSimulator, Point
from tests.timetabling.generators import for_seeds
from tests.timetabling.solving import provable, solve_model
from tests.timetabling.travel_drafts import relay_problem


@cache
def solved(seed):
    """The first problem from this seed on in which two trains have yet to leave."""
    instance, rides = provable(seed)
    if plan := solve_model(instance, rides).plan:
        timetable = to_timetable(instance, plan)
        now_s = instance.problem.now_s or 0
        waiting = [
            path.train for path in timetable.paths if path.calls and path.calls[0].departure_s >= now_s
        ]
        if len(waiting) > 1:
            return instance.problem, timetable, waiting
    return solved(seed + 1)


def compare(problem, timetable, question, extra_s=0):
    simulator = Simulator(problem, timetable, question)
    workings, late_s = simulator.workings, simulator.spreader.spread(simulator.dice(0).draw(1)).late_s[:, 0]
    written = [each.repetition for each in workings.all]
    exact = problem.model_copy(update={"time_step_s": 1})
    plain = PlainSimulator(exact, timetable, range(min(written), max(written) + 1), extra_s)
    expected_s = plain.spread(
        {Point(d.train, workings.day, 0, DEPARTURE): d.delay_s for d in question.delays}
    )
    # Beyond this, trains that were not written out could be in the way.
    end_s = max(workings.times_s[each.first] for each in workings.all) if problem.period_s else float("inf")
    found_s = {
        Point(workings.name_at(each.first), each.repetition, *divmod(event - each.first, 2)): late_s[event]
        for each in workings.all
        for event in range(each.first, each.last + 2)
    }
    compared = [point for point, time_s in plain.planned.items() if time_s <= end_s]
    assert {p: found_s.get(p, 0) for p in compared} == {p: expected_s[p] for p in compared}


@for_seeds(8, linked=12, repeating=4, infrastructure=12)
def test_delays_spread_as_in_a_plain_simulator(seed):
    for problem, timetable, waiting in map(solved, range(seed, seed + 1000, 50)):
        rng, periods = random.Random(seed), _few_periods(problem)
        try:
            for train in waiting:
                delay = Delay(train=train, delay_s=min(86_400, rng.randint(1, 12 * problem.time_step_s)))
                compare(problem, timetable, Question(delays=[delay], periods=periods))
            if not problem.period_s:
                always = {"chance": 1, "mean_s": problem.time_step_s, "distribution": Distribution.FIXED}
                disturbances = [
                    Disturbance(place=place, **always)
                    for place in (DisturbancePlace.RUN, DisturbancePlace.STOP)
                ]
                compare(problem, timetable, Question(disturbances=disturbances), problem.time_step_s)
        except NoOrderError:
            continue
        return
    pytest.fail("No timetable had a clear order.")


@for_seeds(8, linked=12, repeating=4, infrastructure=12)
def test_no_delay_gives_none(seed):
    problem, timetable, _ = solved(seed)
    question = Question(
        days=2, disturbances=[Disturbance(place=DisturbancePlace.RUN)], periods=_few_periods(problem)
    )
    found = answer(problem, timetable, question).findings
    assert (found.figures.within_3_min, found.figures.arrival_delay_s) == ((1, 1, 1), (0, 0, 0))
    assert not any(any(train.departure_delays_s) for train in found.trains)
    assert (found.places, found.pairs, found.missed_changes) == ([], [], [])


@for_seeds(4, linked=8, repeating=3, infrastructure=6)
def test_every_retiming_is_valid_and_the_last_keeps_to_its_loss(seed, monkeypatch):
    try_retiming(*solved(seed)[:2], monkeypatch)


@for_seeds(8)
def test_retiming_keeps_the_journeys_of_passengers(seed, monkeypatch):
    for each in range(seed, seed + 100):
        try:
            problem = relay_problem(each)
        except InvalidRequestError:
            continue
        best = solve(problem, SolveOptions(work_limit=2, time_limit_s=300, strategy=Strategy.EXACT)).best
        if best and any(load.journey for load in best.timetable.loads):
            try_retiming(problem, best.timetable, monkeypatch)
            return
    pytest.fail("Nobody changed trains.")


def try_retiming(problem, timetable, monkeypatch):
    tried, retimed = [], improving.Freedom.timetable
    monkeypatch.setattr(improving, "_ROUNDS", 4)
    monkeypatch.setattr(improving, "_RELEASING_ROUNDS", 2)
    monkeypatch.setattr(
        improving.Freedom, "timetable", lambda *given: tried.append(retimed(*given)) or tried[-1]
    )
    mean_s = min(3 * problem.time_step_s, 86_400)
    disturbances = [Disturbance(place=place, chance=0.5, mean_s=mean_s) for place in DisturbancePlace]
    question = Question(days=20, disturbances=disturbances, periods=_few_periods(problem), improve=0.3)
    found, before, improvement, _ = answer(problem, timetable, question)
    assert [violation for each in tried for violation in check(problem, each).violations] == []
    assert check(problem, improvement.timetable).parts.total == improvement.objective
    assert improvement.objective <= 1.3 * check(problem, timetable).parts.total * (1 + 1e-12)
    for each in (found, before):
        assert sum(place.knock_on_s for place in each.places) == pytest.approx(each.figures.knock_on_s.mean)


def _few_periods(problem):
    return 2 if problem.period_s and not has_days(problem) else None

"""A whole solve: what it streams, where it starts, why it stops, and how its timetables look."""

import threading
from unittest.mock import patch

import pytest

from railweave_service.checking import check
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Solution, Status, StopReason
from railweave_service.domain.timetable import Load, Timetable
from railweave_service.timetabling import publisher
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.plan import Score
from railweave_service.timetabling.search import strategies
from railweave_service.timetabling.search.incumbent import Incumbent
from railweave_service.timetabling.solver import InvalidTimetableError, solve
from tests.builders import (
    MAY_STOP,
    at,
    formation,
    line,
    parse_problem,
    passengers,
    path,
    timetable,
    tracks,
    train,
    train_type,
    window,
)
from tests.timetabling.solving import corridor_case


def run(problem, work_limit=0.5, initial=None, listener=None, stop=None, **options):
    options = SolveOptions(work_limit=work_limit, time_limit_s=150, **options)
    return solve(problem, options, initial=initial, listener=listener, stop=stop)


@pytest.fixture(scope="module")
def express():
    return parse_problem(corridor_case("express-020"))


@pytest.fixture(scope="module")
def streamed():
    return []


@pytest.fixture(scope="module")
def planned(express, streamed):
    return run(express, listener=streamed.append)


def test_each_timetable_is_valid_and_better_than_the_last(express, planned, streamed):
    solutions = [event for event in streamed if isinstance(event, Solution)]
    objectives = [solution.objective for solution in solutions]
    assert objectives == sorted(set(objectives), reverse=True)
    assert objectives[-1] == planned.best.objective
    assert all(check(express, solution.timetable).is_valid for solution in solutions)
    assert all(event.bound <= planned.bound for event in streamed)
    assert (planned.status, planned.stop_reason) == (Status.FEASIBLE, StopReason.WORK_LIMIT)


def test_the_same_seed_and_work_give_the_same_timetable(express, planned):
    again = run(express, threads=4)
    assert (again.best, again.counters.moves) == (planned.best, planned.counters.moves)
    assert run(express, seed=1).best.timetable != planned.best.timetable


def test_it_stops_at_the_gap(express):
    outcome = run(express, 100, relative_gap=0.15)
    assert outcome.stop_reason is StopReason.GAP_LIMIT
    assert outcome.best.objective - outcome.bound <= 0.15 * outcome.best.objective


def test_it_stops_at_the_time_limit(express):
    assert solve(express, SolveOptions(time_limit_s=0.5, threads=2)).stop_reason is StopReason.TIME_LIMIT


def test_a_cancelled_solve_keeps_its_best_timetable(express):
    stop = threading.Event()
    outcome = run(express, 100, stop=stop, listener=lambda event: isinstance(event, Solution) and stop.set())
    assert (outcome.status, outcome.stop_reason) == (Status.FEASIBLE, StopReason.CANCELLED)


def test_with_no_timetable_it_names_what_it_could_not_place():
    problem = parse_problem(corridor_case("express-100"))
    outcome = run(problem, 1e-6)
    assert (outcome.status, outcome.best) == (Status.UNKNOWN, None)
    assert len(outcome.unplaced.trains) == outcome.counters.unplaced_trains < len(problem.trains)
    assert sum(amount for _, amount in outcome.unplaced.demands) == outcome.counters.unplaced_units > 0


def test_two_trains_that_clash_prove_a_large_problem_infeasible():
    data = corridor_case("mixed-double-150")
    twin = data["trains"][0]
    twin["calls"][0]["departure"] = at(twin["calls"][0]["departure"]["earliest_s"])
    data["trains"].append(twin | {"id": "twin"})
    outcome = run(parse_problem(data), 3)
    assert outcome.status is Status.INFEASIBLE
    assert {"twin", twin["id"]} & set(outcome.unplaced.trains)


def test_a_valid_initial_timetable_is_streamed_first_and_never_lost(express, planned):
    events = []
    outcome = run(express, 1e-6, initial=planned.best.timetable, listener=events.append, seed=5)
    assert events[0].timetable == planned.best.timetable
    assert outcome.best.objective <= planned.best.objective


def test_a_broken_initial_timetable_is_repaired_and_mostly_kept():
    problem = parse_problem(corridor_case("mixed-single-050"))
    good = run(problem, 0.3).best.timetable
    first, second, *rest = good.paths
    late = first._replace(calls=(*first.calls[:-1], first.calls[-1]._replace(arrival_s=1)))
    broken = Timetable((late, second._replace(train="nobody"), *rest), (Load("nothing", "nobody", 1, 0, 1),))
    repaired = run(problem, 5, initial=broken, relative_gap=1).best.timetable
    assert check(problem, repaired).is_valid
    starts = [[path.calls[0].departure_s for path in each.paths] for each in (good, repaired)]
    assert sum(before == after for before, after in zip(*starts, strict=True)) >= 40


def test_an_initial_timetable_with_trains_in_each_others_way_is_repaired():
    problem = parse_problem(line("AB", train("first", "AB"), train("second", "AB")))
    clashing = timetable(path("first", "AB", 6000, 6600), path("second", "AB", 6000, 6600))
    departures = [p.calls[0].departure_s for p in run(problem, initial=clashing).best.timetable.paths]
    assert departures[0] == 6000
    # The other gives way by the headway, and by three minutes of buffer in whole steps.
    assert abs(departures[1] - 6000) == 120 + 240


@pytest.mark.parametrize("strategy", ["STRATEGY_AUTOMATIC", "STRATEGY_EXACT", "STRATEGY_DECOMPOSITION"])
def test_where_time_is_free_trains_still_neither_stop_nor_wait_nor_split_a_party(strategy):
    trains = [
        train(name, "ABC", (600, 1200), departs=window(3600, 7200), type="unit", B=MAY_STOP)
        for name in ("one", "two", "three")
    ]
    data = line(
        "ABC",
        *trains,
        train_types=[train_type("unit", formation("short", 50), formation("long", 100, cost=10))],
        demands=[passengers("school", "A", "C", 120), passengers("family", "A", "C", 4)],
        weights={"travel_time": 0},
        A=tracks("1"),
        C=tracks("1"),
    )
    result = run(parse_problem(data), strategy=strategy).best.timetable
    for start, middle, end in (each.calls for each in result.paths):
        assert not middle.stops
        assert end.departure_s - start.arrival_s == 1200
    assert [load.amount for load in result.loads if load.demand == "family"] == [4]


def test_a_timetable_that_the_checker_rejects_never_leaves():
    problem, events = parse_problem(line("AB", train("only", "AB"))), []
    too_fast = timetable(path("only", "AB", 0, 60))
    with patch.object(publisher, "to_timetable", lambda *_: too_fast), pytest.raises(InvalidTimetableError):
        run(problem, listener=events.append)
    assert not any(isinstance(event, Solution) for event in events)


def test_a_bound_above_a_valid_timetable_is_an_error_and_no_proof():
    problem = parse_problem(line("AB", train("only", "AB")))
    with patch.object(strategies, "solo_bound", lambda *_: 601.0), pytest.raises(InvalidTimetableError):
        run(problem)


def test_a_problem_with_no_trains_has_an_empty_timetable():
    outcome = run(parse_problem(line("AB")))
    assert (outcome.status, outcome.best.timetable, outcome.bound) == (Status.OPTIMAL, Timetable(), 0)


def test_a_train_waits_out_a_long_closure_ten_days_in():
    start = 10 * 86400
    data = line(
        "ABC",
        train("only", "ABC", departs=at(start)),
        horizon={"start_s": start, "end_s": start + 21600},
        weights={"makespan": 1, "travel_time": 0},
    )
    data["sections"][1]["closures"] = [{"start_s": start, "end_s": start + 10800}]
    outcome = run(parse_problem(data))
    assert (outcome.status, outcome.best.objective) == (Status.OPTIMAL, start + 11400)


def test_a_repeatable_search_takes_nothing_after_it_has_reached_its_gap():
    incumbent = Incumbent(Budget(1, repeatable=True), relative_gap=0.1)
    incumbent.raise_bound(95)
    incumbent.offer(Score(0, 0, 100), lambda: None)
    incumbent.offer(Score(0, 0, 99), lambda: None)
    incumbent.raise_bound(99)
    assert (incumbent.objective, incumbent.bound) == (100, 95)

"""Saturation: its paths, its bound, and what it leaves as it was."""

import random
import threading

import pytest

from railweave_service.capacity.questions import Period, SaturateQuestion
from railweave_service.capacity.saturation import search
from railweave_service.capacity.saturation.path_kinds import like, period_warnings
from railweave_service.checking import check
from railweave_service.domain.limits import Limits
from railweave_service.domain.outcome import StopReason
from railweave_service.domain.problem import Train
from railweave_service.domain.timetable import Load, Timetable
from railweave_service.timetabling import solver
from tests.builders import (
    MAY_STOP,
    PASSES,
    at,
    cancelled,
    formation,
    freight,
    line,
    parse_problem,
    section,
    timetable,
    tracks,
    train,
    train_type,
    window,
)
from tests.capacity.lines import AMPLE, period, timed
from tests.timetabling.generators import INFRASTRUCTURE_SEEDS, REPEATING_SEEDS, small_problem


def saturated(data, *parts, kind=None, periods=((0, 10),), limits=None, **fields):
    question = SaturateQuestion(periods=[period(*ends) for ends in periods], **fields)
    kind = Train.model_validate(kind or train("extra", "AB"))
    found = search.saturate(
        parse_problem(data), timetable(*parts), kind, question, AMPLE, limits=limits or Limits()
    )
    assert check(parse_problem(found.problem.model_dump(mode="json")), found.timetable).violations == ()
    return found


def counts(found):
    return len(found.added), found.bound, found.stop_reason


def departures(found):
    return [path.calls[0].departure_s / 60 for path in found.timetable.paths if path.train in found.added]


def test_period_holds_its_start_and_not_its_end():
    found = saturated(line("AB", time_step_s=1), periods=[(0, 4), (20, 25)])
    assert counts(found) == (5, 5, StopReason.PROVED)
    assert found.added == tuple(f"extra-{number}" for number in range(1, 6))
    assert [time // 10 for time in departures(found)] == [0, 0, 2, 2, 2]


def test_fixed_train_stays_and_a_free_one_makes_room():
    # Paths leave from 0 to 8, 2 minutes apart. At 3, the train takes the places at 2 and at 4.
    data, given = line("AB", train("T", "AB")), timed("T", "AB", 3, 13)
    fixed = saturated(data, given, periods=[(0, 9)])
    assert (counts(fixed), fixed.timetable.paths[0], fixed.moves) == ((3, 3, StopReason.PROVED), given, ())
    free = saturated(data, given, periods=[(0, 9)], max_shift_s=90)
    assert (counts(free), [(name, abs(s)) for name, s in free.moves]) == (
        (4, 4, StopReason.PROVED),
        [("T", 60)],
    )
    tied = saturated(line("AB", train("T", "AB", departs=at(180))), given, periods=[(0, 9)], max_shift_s=600)
    assert counts(tied)[:2] == (3, 3)


def test_train_that_need_not_move_does_not():
    found = saturated(line("AB", train("T", "AB", (600, 900))), timed("T", "AB", 40, 54), max_shift_s=600)
    assert (len(found.added), found.moves) == (5, ())


def test_single_track_closures_and_station_tracks_limit_the_paths():
    opposing = line("AB", train("T", "BA"), single_track=True)
    assert departures(saturated(opposing, timed("T", "BA", 14, 24), periods=[(0, 27)])) == [0, 2, 26]
    closed = line("AB", sections=[section("A", "B", closures=[{"start_s": 720, "end_s": 1200}])])
    assert departures(saturated(closed, periods=[(0, 21)])) == [0, 2, 20]
    halting = train("extra", "ABC", B={"min_dwell_s": 180})
    assert counts(saturated(line("ABC", B=tracks("1")), kind=halting, periods=[(0, 20)]))[:2] == (4, 4)


def test_waiting_in_a_loop_lets_more_through_than_running_non_stop():
    data = line("ABC", train("fast", "ABC", 300, B=PASSES), B=tracks("main", "loop"))
    given = timed("fast", "ABC", 9, 14, 19, B="main")
    for stop, paths in ((PASSES, 0), (MAY_STOP, 1)):
        found = saturated(data, given, kind=train("extra", "ABC", B=stop), periods=[(0, 8)])
        assert (counts(found), found.timetable.paths[0]) == ((paths, paths, StopReason.PROVED), given)


def test_bound_knows_that_only_one_path_can_wait_in_the_loop(monkeypatch):
    monkeypatch.setattr(search._Search, "_hear", lambda *_: None)
    data = line("ABC", train("fast", "ABC", 300, B=PASSES), B=tracks("main", "loop"))
    given = timed("fast", "ABC", 9, 14, 19, B="main")
    assert saturated(data, given, kind=train("extra", "ABC", B=MAY_STOP), periods=[(0, 8)]).bound == 1


def test_loads_formations_cancellations_and_names_are_kept():
    cars = formation("long", freight_units=9, cost=2), formation("short", freight_units=1, cost=1)
    trains = train("T", "AB", type="goods"), train("extra-1", "AB", cancel_penalty=1)
    demand = freight("coal", "A", "B", 5, departure=window(180, 180))
    data = line(
        "AB", *trains, train_types=[train_type("goods", *cars)], demands=[demand], A={"load_s_per_unit": 24}
    )
    parts = timed("T", "AB", (1, 3), 13, formation="long"), cancelled("extra-1"), Load("coal", "T", 5, 0, 1)
    found = saturated(
        data, *parts, kind=train("extra", "AB", type="goods"), periods=[(0, 9)], max_shift_s=600
    )
    assert found.added == ("extra-2", "extra-3", "extra-4")
    assert (*found.timetable.paths[:2], *found.timetable.loads) == parts
    assert {path.formation for path in found.timetable.paths[2:]} == {"short"}


@pytest.mark.parametrize(("end_s", "fields"), [(86_880, ["periods"]), (86_940, [])])
def test_horizon_that_cuts_the_default_day_short_is_a_warning(end_s, fields):
    # The day's last path leaves at 23:59, and arrives at 24:09.
    problem = parse_problem(line("AB", train("T", "AB"), horizon={"end_s": end_s}))
    warnings = period_warnings(problem, like(problem, "T", "kind"), ())
    assert [warning.field for warning in warnings] == fields


def test_caps_do_not_lower_the_bound():
    assert counts(saturated(line("AB"), max_paths=2)) == (2, 5, StopReason.EXHAUSTED)
    assert counts(saturated(line("AB"), max_paths=3, periods=[(0, 4), (8, 12)])) == (
        3,
        4,
        StopReason.EXHAUSTED,
    )
    assert counts(saturated(line("AB"), limits=Limits(max_train_calls=7))) == (3, 5, StopReason.EXHAUSTED)
    no_headway = line("AB", sections=[section("A", "B", 0)])
    assert counts(saturated(no_headway, max_paths=7)) == (7, None, StopReason.EXHAUSTED)


def test_stopping_at_once_leaves_the_given_timetable_and_the_bound():
    stop, heard = threading.Event(), []
    stop.set()
    problem, given = parse_problem(line("AB", train("T", "AB"))), timetable(timed("T", "AB", 3, 13))
    kind = like(problem, "T", "kind")
    found = search.saturate(problem, given, kind, SaturateQuestion(), AMPLE, listener=heard.append, stop=stop)
    assert (heard[0].timetable, found.bound, found.periods) == (given, 719, (period(0, 1440),))
    assert found.stop_reason in (StopReason.CANCELLED, StopReason.PROVED)


def test_timetable_that_the_checker_rejects_is_withheld(monkeypatch):
    monkeypatch.setattr(
        search,
        "with_own_tracks",
        lambda _, found, __: Timetable([p._replace(calls=found.paths[0].calls) for p in found.paths]),
    )
    with pytest.raises(solver.InvalidTimetableError, match="headway"):
        saturated(line("AB"))


def random_case(seed, with_links=False):
    """A problem with every rule, a timetable of it, and a short period for paths like one of its trains."""
    rng = random.Random(seed)
    while True:
        family = next((each for each in (REPEATING_SEEDS, INFRASTRUCTURE_SEEDS) if seed in each), None)
        own = rng.choice(family) if family else rng.randrange(2**32)
        problem = small_problem(own, with_links, may_have_past=False)
        if best := solver.solve(problem, AMPLE.model_copy(update={"relative_gap": 1})).best:
            break
    start_s, length_s = problem.horizon.start_s, problem.horizon.end_s - problem.horizon.start_s
    start_s += rng.randrange(length_s // 3)
    question = SaturateQuestion(
        periods=[Period(start_s=start_s, end_s=start_s + length_s // 4)],
        max_shift_s=rng.choice((0, 0, problem.time_step_s, 4 * problem.time_step_s)),
        # Each copy brings all its routes.
        max_paths=2 if family is INFRASTRUCTURE_SEEDS else 4,
    )
    kind = like(problem, rng.choice(problem.trains).id, "kind", best.timetable)
    return problem, best.timetable, kind, question


def loops_case(seed):
    """Slow paths among fast and opposing trains, where the stations have little room."""
    rng = random.Random(seed)
    choices = ["1"], ["1", "2"], ["1", {"id": "2", "use": "TRACK_USE_STOP"}], ["1", "2", "3"]
    stations = {name: tracks(*rng.choice(choices), headway_s=rng.choice((0, 60, 180))) for name in "BC"}
    stops = {
        name: rng.choice((MAY_STOP, MAY_STOP, {"min_dwell_s": 120, "max_dwell_s": 480})) for name in "BC"
    }
    trains = [
        train(f"T{n}", rng.choice(("ABCD", "DCBA")), 120, window(60 * rng.randint(0, 20)), **stops)
        for n in range(rng.randint(1, 3))
    ]
    data = line("ABCD", *trains, single_track=rng.random() < 0.3, horizon={"end_s": 3000}, **stations)
    problem = parse_problem(data)
    given = solver.solve(problem, AMPLE.model_copy(update={"relative_gap": 1})).best
    if given is None:
        return loops_case(rng.random())
    question = SaturateQuestion(periods=[period(0, 12)], max_shift_s=rng.choice((0, 0, 60)), max_paths=5)
    return problem, given.timetable, Train.model_validate(train("x", "ABCD", (300, 360), **stops)), question


@pytest.mark.parametrize("case", [random_case, loops_case])
@pytest.mark.parametrize("seed", range(12))
def test_bound_is_never_below_what_the_solver_proves_without_it(case, seed, monkeypatch):
    problem, given, kind, question = case(seed)
    bounds, real = [], search.most_paths
    monkeypatch.setattr(search, "most_paths", lambda *arguments: bounds.append(real(*arguments)))
    found = search.saturate(problem, given, kind, question, AMPLE)
    assert found.stop_reason in (StopReason.PROVED, StopReason.EXHAUSTED)
    assert bounds[0] is None or len(found.added) <= bounds[0]
    assert check(found.problem, found.timetable).violations == ()
    assert all(abs(shift_s) <= question.max_shift_s for _, shift_s in found.moves)


def test_search_over_several_periods_ends_at_the_cap(monkeypatch):
    stopped, solve = [], solver.solve

    def watched(problem, options, *, stop, listener, **keywords):
        outcome = solve(problem, options, stop=stop, listener=listener, **keywords)
        if listener:
            listener(outcome.best)
        stopped.append(stop.is_set())
        return outcome

    monkeypatch.setattr(solver, "solve", watched)
    found = saturated(line("AB"), max_paths=3, periods=[(0, 10), (10, 20), (20, 30)])
    assert counts(found) == (3, 15, StopReason.EXHAUSTED)
    assert stopped == [True, False], "the counting is stopped, and the paths are still settled"

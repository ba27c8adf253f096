"""Days of operation. A run takes 600 s, and a headway 120 s."""

import math
import random
from functools import cache
from unittest.mock import patch

import pytest

from railweave_service.capacity.compression.occupancy import compress
from railweave_service.capacity.questions import CompressQuestion, Period, RemediesQuestion, SaturateQuestion
from railweave_service.capacity.remedies.roles import assign_roles
from railweave_service.capacity.saturation import search
from railweave_service.capacity.saturation.path_kinds import like
from railweave_service.checking import check
from railweave_service.domain.days import WEEKDAYS
from railweave_service.domain.limits import DEFAULT_LIMITS
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.problem import DAY_S
from railweave_service.domain.timetable import Load
from railweave_service.domain.validation import examine_problem
from railweave_service.timetabling.explaining import solve_and_explain
from railweave_service.timetabling.plan import to_timetable
from railweave_service.timetabling.solver import solve
from tests.builders import (
    at,
    formation,
    freight,
    line,
    parse_problem,
    passengers,
    path,
    pinned,
    timetable,
    tracks,
    train,
    train_type,
    window,
)
from tests.capacity.lines import AMPLE, refused
from tests.replanning.test_changes import derived, late
from tests.timetabling.solving import close_to, prepared, prove_in_every_scope, proved_optimum, solve_model
from tests.timetabling.test_priced_bounds import proved_loss, slow_and_fast
from tests.timetabling.weekly_drafts import weekly_problem
from tests.weeks import written_out

HOUR_S = 3600
WORKDAYS, WEEKEND = "12345", "67"
QUICK = SolveOptions(work_limit=1, time_limit_s=100, threads=1)
CARS = [train_type("cars", formation("one", seats=10, freight_units=10))]


def on(days):
    """Monday is 1."""
    return [WEEKDAYS[int(day) - 1].value for day in days]


def week(*trains, stations="AB", **fields):
    return line(stations, *trains, period_s=DAY_S, **fields)


def fixed(name, route, days, time_s, **fields):
    return train(name, route, departs=at(time_s), arrives=at(time_s + 600), days=on(days), **fields)


def optimum(data):
    """Of the exact model, in every scope, and of the whole search."""
    problem = parse_problem(data)
    instance, rides = prepared(problem)
    least, best = proved_optimum(instance, prove_in_every_scope(instance, rides)), solve(problem, QUICK).best
    assert (best.objective if best else math.inf) == close_to(least)
    return least


@pytest.mark.parametrize(
    ("days", "other_days", "other_s", "fits"),
    [
        (WORKDAYS, WEEKEND, DAY_S - 300, True),
        (WORKDAYS, "56", DAY_S - 300, False),
        ("5", "5", 60, True),
        ("5", "6", 60, False),
        ("7", "1", 60, False),
        ("1", "7", 60, True),
        ("7", "", 60, False),
    ],
)
def test_opposing_trains_conflict_only_if_they_meet_on_some_day(days, other_days, other_s, fits):
    trains = fixed("night", "AB", days, DAY_S - 300), fixed("other", "BA", other_days, other_s)
    assert (optimum(week(*trains, single_track=True)) < math.inf) == fits


def test_daily_train_keeps_clear_of_trains_that_overtake_each_other_on_different_days():
    slow = train("slow", "AB", 6000, at(0), days=on(WORKDAYS))
    fast, daily = fixed("fast", "AB", WEEKEND, 3000), train("daily", "AB", departs=window(600, None, 600))
    # It would overtake the slow train until it leaves at 5,520.
    assert optimum(week(slow, fast, daily)) == 6000 + 600 + 600 + 5520 - 600


def test_train_has_one_track_for_all_its_days():
    def stopping(name, days, route):
        return train(name, route, departs=at(0), arrives=at(1200), days=on(days))

    trains = [
        stopping("one", "12", "ABC"),
        stopping("two", "23", "CBA"),
        train("three", "AB", departs=at(120), days=on("13")),
    ]
    for count, fits in ((2, False), (3, True)):
        data = week(*trains, stations="ABC", B=tracks(*"123"[:count], headway_s=600))
        assert (optimum(data) < math.inf) == fits


def test_set_may_stand_over_the_weekend_and_is_then_in_the_way():
    trains = [fixed("in", "AB", "5", HOUR_S), fixed("out", "BA", "1", HOUR_S)]
    fields = {"B": tracks("1"), "turnarounds": [{"from_train": "in", "to_train": "out"}]}
    assert optimum(week(*trains, fixed("other", "AB", "3", 0), **fields)) == 1800
    assert optimum(week(*trains, fixed("other", "AB", "7", 0), **fields)) == math.inf


def test_order_holds_only_between_trains_that_share_a_day():
    orders = [{"before": ["late"], "after": ["early"]}]
    for days, least in (("2", 1200), ("12", math.inf)):
        assert (
            optimum(week(fixed("early", "AB", "1", 0), fixed("late", "AB", days, 900), orders=orders))
            == least
        )


@pytest.mark.parametrize(("days", "loss"), [(WEEKEND, 0), ("56", 240)])
def test_bound_charges_for_a_meeting_only_if_it_happens(days, loss):
    problem = slow_and_fast("ABCDE", 1320)[0].problem.model_dump(mode="json", exclude_defaults=True)
    for each, own in zip(problem["trains"], (WORKDAYS, days), strict=True):
        each["days"] = on(own)
    assert 0.95 * loss <= proved_loss(prepared(parse_problem(problem | {"period_s": DAY_S}))[0]) <= loss


def test_violation_is_counted_once_and_names_the_days():
    problem = parse_problem(week(train("one", "AB", days=on("12356")), train("two", "AB", days=on("12367"))))
    (violation,) = check(problem, timetable(path("one", "AB", 0, 600), path("two", "AB", 60, 660))).violations
    assert violation.message.endswith("This happens on Monday to Wednesday and Saturday.")


@pytest.mark.parametrize(
    ("train_days", "demand", "periods"),
    [
        ("23456", {"days": on(WORKDAYS), "ready_s": 22 * HOUR_S}, 1),
        (WORKDAYS, {"days": on(WORKDAYS), "ready_s": 22 * HOUR_S, "due_s": 30 * HOUR_S}, None),
        ("1", {"days": on("6"), "ready_s": 0}, 2),
        ("1", {"days": on("6")}, None),
        (WORKDAYS, {}, 0),
    ],
)
def test_demand_rides_a_repetition_that_runs_on_all_its_days(train_days, demand, periods):
    data = week(
        fixed("van", "AB", train_days, HOUR_S, type="cars"),
        train_types=CARS,
        demands=[freight("post", "A", "B", 5, unserved_penalty=1000, **demand)],
    )
    assert optimum(data) == 600 + 5000 * (periods is None)
    loads = solve(parse_problem(data), QUICK).best.timetable.loads
    assert [load.periods_later or 0 for load in loads] == [periods] * (periods is not None)


def test_load_on_a_train_that_does_not_run_is_a_violation():
    demands = [passengers("folk", "A", "B", 5, days=on("56"))]
    data = week(train("T", "AB", type="cars", days=on(WORKDAYS)), train_types=CARS, demands=demands)
    given = timetable(path("T", "AB", 0, 600, formation="one"), Load("folk", "T", 5, 0, 1))
    (violation,) = check(parse_problem(data), given).violations
    assert violation.message == "'folk' rides on 'T', which does not run on Saturday."
    assert [each.code for each in examine_problem(data, DEFAULT_LIMITS).warnings] == []


def linked(days, other_days, route="BA", **links):
    return week(train("one", "AB", days=on(days)), train("two", route, days=on(other_days)), **links)


def carrying(*demands, days=""):
    return week(fixed("T", "AB", days, HOUR_S, type="cars"), train_types=CARS, demands=list(demands))


def folk(days, amount, **fields):
    return passengers(f"folk {days}", "A", "B", amount, days=on(days), **fields)


ONE_TWO = {"from_train": "one", "to_train": "two"}
AT_B = ONE_TWO | {"station": "B", "max_wait_s": 600}
COUPLED = {"host": "one", "unit": "two", "from_station": "A", "to_station": "B"}


@pytest.mark.parametrize(
    ("data", "field"),
    [
        (linked(WORKDAYS, "", turnarounds=[ONE_TWO]), "turnarounds[0].to_train"),
        (linked(WORKDAYS, WORKDAYS, turnarounds=[ONE_TWO | {"periods_later": 1}]), "turnarounds[0].to_train"),
        (linked(WORKDAYS, "23456", turnarounds=[ONE_TWO]), None),
        (linked("1", "2", connections=[AT_B | {"periods_later": 0}]), "connections[0].periods_later"),
        (linked("1", "1", connections=[AT_B]), "connections[0].periods_later"),
        (linked(WORKDAYS, WORKDAYS, connections=[AT_B]), None),
        (linked("1", "12", "AB", couplings=[COUPLED]), "couplings[0].unit"),
        (linked("12", "1", "AB", couplings=[COUPLED]), None),
        (carrying(folk("56", 1, pinned_loads=pinned("T", 1)), days="6"), "demands[0].pinned_loads[0].train"),
        (carrying(folk(WORKDAYS, 6), folk(WEEKEND, 6)), "trains[0].days"),
        (carrying(folk("1", 20, departure=window(0))), "trains[0].days"),
        (carrying(folk(WORKDAYS, 5), folk(WEEKEND, 5)), None),
        (carrying(folk(WORKDAYS, 6), folk("56", 6)), None),
    ],
)
def test_what_cannot_hold_for_a_whole_week_is_refused(data, field):
    errors = examine_problem(data, DEFAULT_LIMITS).errors
    assert [(each.code, each.field) for each in errors] == [("MISMATCHED_DAYS", f"problem.{field}")] * bool(
        field
    )


@pytest.mark.parametrize("period_s", [None, HOUR_S])
def test_days_need_a_period_of_a_day(period_s):
    data = line("AB", train("T", "AB", days=on("1")), period_s=period_s)
    assert refused(lambda: parse_problem(data)) == [("INAPPLICABLE_FIELD", "problem.trains[0].days")]


def test_demand_that_no_train_suits_is_warned_of_and_its_omission_names_its_days():
    data = carrying(folk("567", 1, unserved_penalty=1), days=WEEKEND)
    assert [each.code for each in examine_problem(data, DEFAULT_LIMITS).warnings] == ["NO_TRAIN_FOR_DEMAND"]
    (omission,) = solve_and_explain(parse_problem(data), QUICK).omissions
    assert "on all its days (Friday to Sunday)" in omission.message


def test_conflict_names_the_days():
    data = week(fixed("one", "AB", "56", 0), fixed("two", "AB", WEEKEND, 0), fixed("three", "AB", "1", 0))
    conflict = solve_and_explain(parse_problem(data), QUICK).conflict
    fields = [each.fields for each in conflict.requirements if each.kind == "days"]
    assert fields == [("problem.trains[0].days",), ("problem.trains[1].days",)]


@cache
def solved(seed):
    """The first random problem from this seed on that has a timetable, with its best."""
    instance, rides = prepared(problem := weekly_problem(seed, is_tiny=True))
    plan = solve_model(instance, rides).plan
    return (problem, to_timetable(instance, plan)) if plan and any(plan.paths) else solved(seed + 1)


@pytest.mark.parametrize("seed", range(0, 40_000, 1000))
def test_checker_judges_as_it_does_the_week_written_out(seed):
    (problem, best), rng = solved(seed), random.Random(seed)
    assert check(*written_out(problem, best)).violations == ()
    for _ in range(10):
        by_s = [rng.choice((0, DAY_S, rng.randrange(0, DAY_S, problem.time_step_s))) for _ in best.paths]
        paths = (
            p._replace(calls=tuple(c.later(s) for c in p.calls))
            for p, s in zip(best.paths, by_s, strict=True)
        )
        moved = best._replace(paths=tuple(paths))
        own, whole = (check(*each).violations for each in ((problem, moved), written_out(problem, moved)))
        assert between_trains(own) == between_trains(whole)


def between_trains(violations):
    return {
        (each.rule, frozenset(name.partition(" ")[0] for name in each.trains))
        for each in violations
        if each.rule in ("R6", "R7", "R9", "R13", "R17", "R19", "R24")
    }


NIGHT = parse_problem(
    week(
        train("night", "AB", days=on("5")),
        train("work", "AB", days=on(WORKDAYS)),
        train("rest", "AB", days=on(WEEKEND)),
    )
)
PUBLISHED = timetable(
    path("night", "AB", DAY_S + 600, DAY_S + 1200),
    path("work", "AB", 900, 1500),
    path("rest", "AB", 900, 1500),
)


def test_replan_has_the_trains_that_run_around_its_day():
    assert refused(lambda: derived(NIGHT, PUBLISHED)) == [("MISSING_FIELD", "changes.day")]
    idle = refused(lambda: derived(NIGHT, PUBLISHED, day=WEEKDAYS[5], delays=late("work", 300)))
    assert idle == [("CONFLICTING_CHANGES", "changes.delays[0].train")]
    replan = derived(NIGHT, PUBLISHED, day=WEEKDAYS[5], delays=late("night (-1)", 300))
    assert {each.id for each in replan.problem.trains} == {"night (-1)", "rest", "rest (+1)"}
    assert {each.train for each in replan.superseded.paths if each.cancelled} == {"night", "work"}
    assert solve(replan.problem, QUICK, initial=replan.start).best.objective == 2 * (300 + 120) + 300 + 120


@pytest.mark.parametrize(("day", "trains"), [(4, ["work"]), (5, ["night", "rest"]), (6, ["rest"])])
def test_compression_counts_what_runs_on_its_day(day, trains):
    assert refused(lambda: compress(NIGHT, PUBLISHED, CompressQuestion())) == [("MISSING_FIELD", "day")]
    whole, hour = compress(NIGHT, PUBLISHED, CompressQuestion(day=WEEKDAYS[day]))
    assert [passage.train for passage, _ in whole.passages] == trains
    assert whole.occupied_s == hour.occupied_s == 120 * len(trains)


def test_remedies_are_refused():
    question = RemediesQuestion(liners=["night"])
    errors = refused(lambda: assign_roles(NIGHT, PUBLISHED, None, question))
    assert errors == [("INAPPLICABLE_FIELD", "problem.trains")]


@pytest.mark.parametrize(("kind", "count"), [("work", 6), ("rest", 4)])
def test_saturation_fits_paths_on_the_days_of_their_kind(kind, count):
    question = SaturateQuestion(periods=[Period(start_s=540, end_s=1320)])
    found = search.saturate(NIGHT, PUBLISHED, like(NIGHT, kind, "kind"), question, AMPLE)
    assert (len(found.added), found.bound) == (count, count)


@pytest.mark.parametrize("seed", range(0, 8000, 1000))
def test_no_more_paths_fit_than_saturation_bounds(seed):
    problem, best = solved(seed)
    kind = like(problem, problem.trains[0].id, "kind", best)
    question = SaturateQuestion(periods=[Period(**dict(problem.horizon))], max_paths=3)
    bound = search.saturate(problem, best, kind, question, AMPLE).bound
    with patch.object(search, "most_paths", lambda *_: None):
        assert bound is None or len(search.saturate(problem, best, kind, question, AMPLE).added) <= bound

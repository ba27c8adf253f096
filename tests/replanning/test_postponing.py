"""Re-plans of a repeating timetable at or soon after 0:00. A run takes 600 s, and a headway 120 s."""

from typing import get_args

import pytest

from railweave_service.checking import check
from railweave_service.domain.days import WEEKDAYS
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.problem import DAY_S, Value
from railweave_service.replanning.changes import Changes
from railweave_service.replanning.postponing import TIME_FIELDS
from railweave_service.timetabling.solver import solve
from tests.builders import at, line, parse_problem, path, timetable, tracks, train, window
from tests.replanning.test_changes import Replanned, between, derived, late
from tests.replanning.test_links import ANY
from tests.timetabling.generators import for_seeds, small_problem

HOUR_S = 3600


def repeating(period_s=HOUR_S, before_s=300, after_s=60, days=(), **fields):
    """One train leaves so long before the period ends, and the next so long after it begins."""
    trains = train("before", "AB", run_s=(600, None)), train("after", "AB", run_s=(600, None), days=days)
    track = {"A": "1"} if "A" in fields else {}
    return parse_problem(line("AB", *trains, period_s=period_s, **fields)), timetable(
        path("before", "AB", period_s - before_s, period_s - before_s + 600, **track),
        path("after", "AB", after_s, after_s + 600, **track),
    )


@pytest.mark.parametrize("now_s", [None, 0, 30])
@pytest.mark.parametrize("fields", [{}, {"A": tracks("1", headway_s=300), "after_s": 180}])
def test_train_does_not_wait_for_one_that_left_long_enough_before_midnight(now_s, fields):
    best = Replanned(*repeating(**fields), now_s=now_s)
    assert (best.objective, [warning.code for warning in best.warnings]) == (0, ["LATER_REPETITION"])
    assert f"now is 24:00{':30' * bool(now_s)}, and" in best.warnings[0].message


@pytest.mark.parametrize(
    ("period_s", "name", "by_s"),
    [(HOUR_S, "after (+24)", DAY_S), (DAY_S, "after (+1)", DAY_S), (4200, "after (+1)", 4200)],
)
def test_changes_move_along_to_the_later_repetition(period_s, name, by_s):
    case = repeating(period_s, after_s=0)
    assert Replanned(*case, delays=late("after", 60, "A")).trip(name)[0] == by_s + 60
    assert Replanned(*case, closures=between("A", "B", end_s=240)).trip(name)[0] == by_s + 240


def test_errors_keep_the_callers_names():
    with pytest.raises(InvalidRequestError, match="'after' does not call"):
        derived(*repeating(), delays=late("after", 60, "C"))


def test_the_day_is_kept_and_so_is_its_evening():
    problem, published = repeating(DAY_S, days=WEEKDAYS[:1])
    best = Replanned(problem, published, day=WEEKDAYS[0], delays=late("before", 60, "A"))
    assert best.trip("after (+1)")[0] == DAY_S + 60
    assert best.trip("before (+1)")[0] == 2 * DAY_S - 240


def test_added_train_may_leave_at_midnight():
    extra = train("extra", "AB", departs=at(0))
    assert Replanned(*repeating(after_s=900), added_trains=[extra]).trip("extra")[0] == DAY_S


def test_added_train_keeps_clear_of_one_that_ended_just_before_midnight():
    case = repeating(before_s=660, after_s=1500, single_track=True)
    extra = train("extra", "BA", departs=window(0, 600, preferred_s=0))
    assert Replanned(*case, added_trains=[extra]).trip("extra")[0] == DAY_S + 60


def test_delay_counts_from_the_time_before_midnight():
    best = Replanned(*repeating(after_s=900), now_s=180, delays=late("before (-1)", 240, "A"))
    assert best.trip("before (+23)") == (DAY_S - 60, DAY_S + 540)


def test_trains_that_entered_a_section_before_midnight_keep_their_order():
    case = repeating(before_s=420, after_s=HOUR_S - 240)
    best = Replanned(*case, now_s=150, delays=late("before (-1)", 600))
    assert best.trip("after (+23)")[1] == best.trip("before (+23)")[1] + 120


def test_trouble_later_in_the_day_keeps_its_times_and_names():
    extra = train("extra", "AB", departs=at(36_000))
    best = Replanned(*repeating(DAY_S, after_s=900), added_trains=[extra], delays=late("after", 60, "A"))
    assert (best.warnings, best.trip("extra")[0], best.trip("after")[0]) == ([], 36_000, 960)


def fields_in_seconds(kind):
    for inner in get_args(kind):
        yield from fields_in_seconds(inner)
    if isinstance(kind, type) and issubclass(kind, Value):
        for name, field in kind.model_fields.items():
            yield from [name] * name.endswith("_s")
            yield from fields_in_seconds(field.annotation)


def test_every_field_in_seconds_moves_along_or_is_a_duration():
    durations = "delay duration extra demand_grace min_wait wrong_line crossing_headway min_dwell max_dwell"
    durations += " min max supplement"
    assert set(fields_in_seconds(Changes)) == TIME_FIELDS | {f"{name}_s" for name in durations.split()}


@for_seeds(0, repeating=6)
def test_repeating_timetable_answers_its_own_replan_around_midnight(seed):
    while True:
        problem = small_problem(seed, may_have_past=False)
        # With its repetitions, a longer one could pass the limit on a horizon.
        if problem.horizon.end_s <= 4 * DAY_S and (best := solve(problem, ANY).best):
            break
        seed += 1
    for steps in range(3):
        replan = derived(problem, best.timetable, now_s=steps * problem.time_step_s, day=WEEKDAYS[seed % 7])
        verdict = check(replan.problem, replan.start)
        assert (verdict.violations, verdict.parts.deviation, verdict.parts.unserved) == ((), 0, 0)

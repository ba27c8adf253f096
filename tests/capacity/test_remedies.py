"""The remedies, on a line small enough to work out by hand.

The headway is 2 minutes. Freight takes 10 minutes a section, and the express 5. The liner leaves A at 12:00
and the express at 12:07. So the liner waits at B from 12:10 until 12:14, and the express passes at 12:12.
"""

import pytest

from railweave_service.capacity.questions import RemediesQuestion, Remedy
from railweave_service.capacity.remedies.comparison import compare_remedies
from railweave_service.capacity.remedies.roles import assign_roles
from railweave_service.checking import check
from railweave_service.domain.limits import Limits
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.domain.timetable import Load
from tests.builders import (
    MAY_STOP,
    PASSES,
    at,
    formation,
    line,
    parse_problem,
    passengers,
    timetable,
    train,
    train_type,
)
from tests.capacity.lines import AMPLE, period, refused, timed

NOON = 720
PROBLEM = parse_problem(
    line(
        "ABC",
        train("liner", "ABC", type="goods", departs=at(60 * NOON), B=MAY_STOP),
        train("express", "ABC", 300, type="coach", departs=at(60 * (NOON + 7)), B=PASSES),
        train_types=[train_type("goods"), train_type("coach", formation("set", seats=100))],
        demands=[passengers("people", "A", "C", 60)],
    )
)
PRESENT = timetable(
    timed("liner", "ABC", NOON, (NOON + 10, NOON + 14), NOON + 24),
    timed("express", "ABC", NOON + 7, NOON + 12, NOON + 17, formation="set"),
    Load("people", "express", 60, 0, 2),
)


def compared(**fields):
    periods = [period(NOON, NOON + 10), period(1320, 1324)]
    question = RemediesQuestion(**{"liners": ["goods"], "periods": periods} | fields)
    roles = assign_roles(PROBLEM, PRESENT, None, question)
    outcomes, reason = compare_remedies(PROBLEM, PRESENT, roles, question, AMPLE)
    assert reason is StopReason.PROVED
    return {outcome.remedy: outcome for outcome in outcomes}


@pytest.fixture(scope="module")
def outcomes():
    return compared()


@pytest.mark.parametrize(
    ("remedy", "added", "liner", "delay"),
    [
        # Two paths always fit at 22:00 and 22:02. At noon there is room only behind the express, at 12:09.
        (Remedy.NONE, 1 + 2, (24, 1, 0), 0),
        # The express takes 20 minutes too, and leaves room at 12:02, 12:04 and 12:09.
        (Remedy.EQUAL_SPEEDS, 3 + 2, (20, 0, 0), 10),
        # The liner leaves at 05:59, the nearest time at night. No path is added by day.
        (Remedy.FREIGHT_AT_NIGHT, 2, (20, 0, -361), 0),
        # It follows the express at 12:09. A path can take its old place.
        (Remedy.LATER_START, 1 + 2, (20, 0, 9), 0),
        # The express may reach C only at 12:22, so it leaves at 12:12. Paths at 12:02 and 12:04 wait at B.
        (Remedy.LINER_PRIORITY, 2 + 2, (20, 0, 0), 5),
    ],
)
def test_each_remedy(outcomes, remedy, added, liner, delay):
    effects = outcomes[remedy].effects
    (journey,), loss, saturation = effects.liners, effects.passenger_loss, effects.saturation
    assert (journey.journey_time_s / 60, journey.stops, journey.later_s / 60) == liner
    assert loss == (delay > 0, 60 * delay, 60 * delay, 0, 60 * 60 * delay)
    assert (effects.existing_freight, len(saturation.added), saturation.bound) == (1, added, added)
    assert (
        check(parse_problem(saturation.problem.model_dump(mode="json")), saturation.timetable).violations
        == ()
    )


def test_limits_on_the_remedies_hold():
    fields = {"max_later_start_s": 480, "max_delay_s": 240, "equal_speed_windows": [period(0, NOON + 7)]}
    found = compared(remedies=[Remedy.LATER_START, Remedy.LINER_PRIORITY, Remedy.EQUAL_SPEEDS], **fields)
    assert list(found) == [Remedy.NONE, Remedy.LATER_START, Remedy.LINER_PRIORITY, Remedy.EQUAL_SPEEDS]
    assert [outcome.effects.liners[0].stops for outcome in found.values()] == [1] * 4


def test_liner_moves_to_the_night_though_paths_are_added_only_by_day():
    found = compared(remedies=[Remedy.FREIGHT_AT_NIGHT], periods=[period(NOON, NOON + 10)])
    effects = found[Remedy.FREIGHT_AT_NIGHT].effects
    assert (effects.saturation.added, effects.saturation.bound) == ((), 0)
    # 05:59 is nearer to noon than 22:00 is.
    assert effects.liners[0].departure_s == 60 * 359


@pytest.mark.parametrize(("hour", "at_night"), [(25, 25), (44, 46), (68, 70)])
def test_liner_of_a_later_day_takes_its_own_night(hour, at_night):
    problem = parse_problem(line("AB", train("liner", "AB"), horizon={"end_s": 72 * 3600}))
    present = timetable(timed("liner", "AB", 60 * hour, 60 * hour + 10))
    question = RemediesQuestion(liners=["liner"], remedies=[Remedy.FREIGHT_AT_NIGHT], periods=[period(0, 4)])
    roles = assign_roles(problem, present, None, question)
    (_, outcome), _ = compare_remedies(problem, present, roles, question, AMPLE)
    assert outcome.effects.liners[0].departure_s == 3600 * at_night


def test_a_cap_on_the_trains_is_not_reported_as_the_time_limit():
    question = RemediesQuestion(liners=["goods"], remedies=[Remedy.NONE], periods=[period(0, 10)])
    roles = assign_roles(PROBLEM, PRESENT, None, question)
    (outcome,), reason = compare_remedies(
        PROBLEM, PRESENT, roles, question, AMPLE, limits=Limits(max_trains=4)
    )
    saturation = outcome.effects.saturation
    assert (len(saturation.added), saturation.bound, reason) == (2, 5, StopReason.EXHAUSTED)


def test_impossible_remedy_names_the_train():
    # The liner would be too close to the express.
    nights = [period(NOON + 6, NOON + 9)]
    outcome = compared(remedies=[Remedy.FREIGHT_AT_NIGHT], nights=nights)[Remedy.FREIGHT_AT_NIGHT]
    assert (outcome.status, outcome.effects, outcome.unplaced_trains) == (Status.INFEASIBLE, None, ("liner",))


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"liners": []}, ("MISSING_FIELD", "liners")),
        ({"liners": ["lienr"]}, ("UNKNOWN_TRAIN", "liners[0]")),
        ({"yielding_trains": ["liner"]}, ("CONFLICTING_FIELDS", "yielding_trains")),
        ({"nights": [period(0, 60), period(59, 70)]}, ("OVERLAPPING_PERIODS", "nights[1].start_s")),
    ],
)
def test_bad_question(fields, error):
    assert refused(lambda: compared(**fields)) == [error]

"""Changes around midnight. The one train is published from 23:50 to 24:10."""

import pytest

from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.limits import Limits
from railweave_service.domain.validation import problem_errors
from railweave_service.replanning.changes import Changes
from railweave_service.replanning.derivation import derive_replan
from tests.builders import at, line, parse_problem, passengers, path, timetable, train, window

LEAVES_S = 85_800
LINE = parse_problem(line("ABC", train("night", "ABC", departs=at(LEAVES_S))))
PUBLISHED = timetable(path("night", "ABC", LEAVES_S, LEAVES_S + 600, LEAVES_S + 1200))
SECTION = {"from_station": "B", "to_station": "C"}
AT_B = {"train": "night", "station": "B"}


def derived(**changes):
    return derive_replan(LINE, PUBLISHED, Changes.model_validate({"now_s": 85_000} | changes)).problem


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"now_s": 87_000, "reports": [AT_B | {"arrival_s": 300}]}, "reports[0].arrival_s"),
        ({"pinned_times": [AT_B | {"departure_s": 300}]}, "pinned_times[0].departure_s"),
        ({"closures": [SECTION | {"end_s": 300}]}, "closures[0].end_s"),
        ({"closures": [SECTION | {"start_s": 300, "end_s": 900}]}, "closures[0].start_s"),
        ({"slowdowns": [SECTION | {"extra_s": 60, "end_s": 300}]}, "slowdowns[0].end_s"),
        ({"pin_from_s": 300}, "pin_from_s"),
        (
            {"added_trains": [train("x", "AB", departs=window(300))]},
            "added_trains[0].calls[0].departure.earliest_s",
        ),
        (
            {
                "now_s": 0,
                "added_trains": [train("x", "AB", departs=at(LEAVES_S), arrives=window(preferred_s=300))],
            },
            "added_trains[0].calls[1].arrival.preferred_s",
        ),
        (
            {"added_demands": [passengers("d", "A", "C", 1, arrival={"latest_s": 300})]},
            "added_demands[0].arrival.latest_s",
        ),
    ],
)
def test_time_after_midnight_is_refused(changes, field):
    with pytest.raises(InvalidRequestError) as caught:
        derived(**changes)
    error = caught.value.errors[0]
    assert error.field == f"changes.{field}" and "write 24:05" in error.message


@pytest.mark.parametrize("now_s", [85_000, 172_300])
def test_train_may_be_a_whole_day_late(now_s):
    problem = derived(now_s=now_s, delays=[{"train": "night", "station": "A", "delay_s": 86_400}])
    assert problem.trains[0].calls[-1].arrival.preferred_s == LEAVES_S + 1200
    assert problem_errors(problem, Limits()) == ()


def test_closure_since_the_morning_may_still_last():
    problem = derived(closures=[SECTION | {"start_s": 300, "end_s": 90_000}])
    assert problem.sections[1].closures[0].start_s == 300

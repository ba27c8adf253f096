"""A problem in whole minutes is solved in minutes, so no time that needs seconds may be overlooked."""

import copy

import pytest

from railweave_service.domain.problem import Problem
from railweave_service.timetabling.compilation.steps import coarsest_step
from tests.builders import freight, line, section, tracks, train, train_type, was, window

WORKS = [{"start_s": 60, "end_s": 120}]
WAIT = {"from_train": "a", "to_train": "b", "min_wait_s": 60, "max_wait_s": 120}
YARD = {"load_s_per_unit": 60, "unload_s_per_unit": 60, "transfer_s": 60, "min_dwell_s": 60}


def windows():
    return {event: window(60, 180, 120) for event in ("arrival", "departure")}


# It sets every time, and so is no valid problem.
IN_MINUTES = line(
    "AB",
    train("a", "AB", B=was(60, 120, min_dwell_s=60, max_dwell_s=120, **windows())),
    A=YARD | tracks({"id": "1", "closures": WORKS}) | {"headway_rules": [{"headway_s": 60}]},
    sections=[section("A", "B", single_track=True, closures=copy.deepcopy(WORKS))],
    train_types=[
        train_type(
            "heavy",
            accelerate_s=60,
            brake_s=60,
            running_times=[{"from_station": "A", "to_station": "B", "min_s": 60, "max_s": 120}],
        )
    ],
    demands=[freight("mail", "A", "B", 1, ready_s=60, due_s=120, **windows())],
    connections=[WAIT | {"station": "B"}],
    turnarounds=[WAIT],
    series=[{"interval_s": 60, "tolerance_s": 60}],
    horizon={"start_s": 60, "end_s": 120},
    now_s=60,
    period_s=60,
    time_step_s=1,
)


def times_in(data, place=()):
    """The keys that lead to each time."""
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        if isinstance(value, dict | list):
            yield from times_in(value, (*place, key))
        elif str(key).endswith(("_s", "_s_per_unit")) and key != "time_step_s":
            yield (*place, key)


def test_problem_in_whole_minutes_is_solved_in_minutes():
    assert coarsest_step(Problem.model_validate(IN_MINUTES), None) == 60


@pytest.mark.parametrize("place", list(times_in(IN_MINUTES)), ids=lambda place: ".".join(map(str, place)))
def test_one_time_in_half_minutes_halves_the_step(place):
    data = owner = copy.deepcopy(IN_MINUTES)
    for key in place[:-1]:
        owner = owner[key]
    owner[place[-1]] += 30
    assert coarsest_step(Problem.model_validate(data), None) == 30

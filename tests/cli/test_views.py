"""What a planner reads."""

import pytest

from railweave import Problem, Result, StopReason
from railweave.wording import gap
from railweave_cli.views.outcome import result_lines


def call(station, arrival_s, departure_s):
    times = {"arrival_s": arrival_s, "departure_s": departure_s}
    return {"station": station, "stops": arrival_s != departure_s, "track": "2", **times}


PROBLEM = Problem(
    stations=[{"id": "A", "name": "Ashby"}, {"id": "B"}, {"id": "C"}, {"id": "D", "name": "Dale"}],
    demands=[{"id": "coal", "kind": "DEMAND_KIND_FREIGHT", "origin": "A", "destination": "C", "amount": 9}],
)
CALLS = [
    call("A", 85_800, 86_100),
    call("B", 86_700, 86_700),
    call("C", 87_300, 87_600),
    call("D", 90_600, 90_660),
]
RESULT = Result(
    status="SOLVE_STATUS_FEASIBLE",
    objective=5000,
    bound=4500,
    timetable={
        "paths": [{"train": "Night 1", "calls": CALLS}, {"train": "Extra", "cancelled": True}],
        "loads": [{"demand": "coal", "train": "Night 1", "amount": 7, "alight_call": 2}],
    },
)


def lines(result=RESULT, full=False):
    return [" ".join(line.plain.split()) for line in result_lines(PROBLEM, result, full=full)]


def test_night_freight_is_shown_in_clock_times_with_what_it_carries():
    assert {
        "Night 1 Ashby 23:55 Dale 25:10 1 h 15 min",
        "C 24:15-24:20",
        "Cancelled: 1 train",
        "Freight units: 7 of 9 carried",
        "coal 2 left behind Ashby C",
        "coal 7 Night 1 Ashby 23:55 C 24:15",
    } <= set(lines())
    assert lines()[-1].startswith("Feasible: objective 5,000, bound 4,500, gap 10.00%.")


def test_full_view_has_every_call_with_its_track():
    assert {"Night 1 Ashby 23:50 23:55 2", "B pass 24:05 2"} <= set(lines(full=True))


def test_seconds_are_shown_when_any_time_has_them():
    result = Result()
    result.CopyFrom(RESULT)
    result.timetable.paths[0].calls[2].departure_s += 30
    result.timetable.paths[0].calls[3].arrival_s += 45
    assert {"C 24:15:00-24:20:30", "Night 1 Ashby 23:55:00 Dale 25:10:45 1 h 15 min 45 s"} <= set(
        lines(result)
    )


def test_every_stop_reason_has_its_own_words():
    verdicts = {
        next(line for line in lines(Result(stop_reason=reason)) if line.startswith("No timetable"))
        for reason in StopReason.values()
    }
    assert len(verdicts) == len(StopReason.values())


@pytest.mark.parametrize(("objective", "bound", "text"), [(0, 0, "0.00%"), (10**7, 10**7 - 1, "<0.01%")])
def test_only_a_proof_shows_as_no_gap(objective, bound, text):
    assert gap(objective, bound) == text

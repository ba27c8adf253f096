"""Times that start again from 0:00 are refused with the time to write, unless they only look so."""

import pytest

from railweave.formats.json_text import to_tree
from railweave_service.domain.limits import Limits
from railweave_service.domain.validation import examine_problem
from tests.formats.typed import read

LINE = """
horizon: {horizon}
defaults: {{headway: 2 min}}
stations: [{{id: A}}, {{id: B}}, {{id: C}}]
sections: [{{from: A, to: B, closures: [{closures}]}}, {{from: B, to: C}}]
train_types: [{{id: t, running_times: [{{from: A, to: B, min: {run}}}, {{from: B, to: C, min: 10 min}}]}}]
trains:
  - {{id: T, type: t, route: [{{station: A, {a}}}, {{station: B, {b}}}, {{station: C, {c}}}]}}
  - {{id: U, type: t, route: [{{station: C, {u}}}, A]}}
{more}
"""
BLANK = {"horizon": "0:00-30:00", "run": "10 min"} | dict.fromkeys(["closures", "more", *"abcu"], "")
NIGHT = {"horizon": "22:00-30:00"}
LATE = {"a": "departure: {preferred: 23:50}"}
LEFT = {"a": "actual_arrival: 23:50, actual_departure: 23:50"}


def demand(times):
    return {"more": f"demands: [{{id: d, kind: freight, origin: A, destination: C, amount: 1, {times}}}]"}


def errors(folder, parts):
    return examine_problem(to_tree(read(folder, LINE.format(**BLANK | parts))), Limits()).errors


def test_every_time_after_midnight_is_named(tmp_path):
    found = errors(tmp_path, LATE | {"b": "departure: {preferred: 0:05}", "c": "arrival: {preferred: 0:20}"})
    assert [(error.code, error.field) for error in found] == [
        ("TIME_FALLS_BACK", "problem.trains[0].calls[1].departure.preferred_s"),
        ("TIME_FALLS_BACK", "problem.trains[0].calls[2].arrival.preferred_s"),
    ]
    assert "write 24:05, or 86700 in seconds" in found[0].message and "write 24:20" in found[1].message


@pytest.mark.parametrize(
    ("parts", "field", "meant"),
    [
        (LATE | {"b": "arrival: {preferred: 0:00}"}, "calls[1].arrival.preferred_s", "24:00"),
        (LATE | {"b": "departure: {earliest: 0:05}"}, "calls[1].departure.earliest_s", "24:05"),
        (LATE | {"c": "arrival: {latest: 0:20}"}, "calls[2].arrival.latest_s", "24:20"),
        (LATE | {"c": "arrival: 0:20-25:00"}, "calls[2].arrival.earliest_s", "24:20"),
        ({"a": "departure: 23:40-23:50", "c": "arrival: {preferred: 0:20}"}, "arrival.preferred_s", "24:20"),
        ({"a": "departure: {latest: 23:50}", "c": "arrival: {latest: 0:20}"}, "arrival.latest_s", "24:20"),
        (
            {"b": "arrival: {preferred: 23:58}, departure: {preferred: 0:02}"},
            "departure.preferred_s",
            "24:02",
        ),
        ({"a": "departure: {earliest: 23:50, preferred: 0:05}"}, "departure.preferred_s", "24:05"),
        ({"a": "departure: {preferred: 23:50, latest: 0:05}"}, "departure.latest_s", "24:05"),
        ({"a": "departure: {earliest: 23:50, latest: 0:05}"}, "departure.latest_s", "24:05"),
        ({"a": "departure: 18:00", "c": "arrival: {preferred: 7:00}"}, "arrival.preferred_s", "31:00"),
        ({"a": "departure: 1:00", "c": "arrival: {preferred: 3:00}", "run": "25 h"}, "preferred_s", "27:00"),
        ({"a": "departure: 47:50", "c": "arrival: {preferred: 0:20}"}, "arrival.preferred_s", "48:20"),
        (NIGHT | {"a": "departure: {preferred: 0:30}"}, "departure.preferred_s", "24:30"),
        ({"horizon": "4:00-28:00", "a": "departure: {earliest: 0:30}"}, "departure.earliest_s", "24:30"),
        (NIGHT | {"closures": "1:00-4:00"}, "closures[0].start_s", "25:00"),
        ({"closures": "{start: 23:00, end: 1:00}"}, "closures[0].end_s", "25:00"),
        ({"horizon": "{start: 22:00, end: 6:00}"}, "horizon.end_s", "30:00"),
        (LEFT | {"b": "actual_arrival: 0:01", "more": "now: 24:05"}, "actual_arrival_s", "24:01"),
        (LEFT | {"b": "arrival: {preferred: 0:05}", "more": "now: 23:55"}, "arrival.preferred_s", "24:05"),
        (LEFT | {"more": "now: 0:10"}, "actual_arrival_s", "24:10"),
        ({"a": "arrival: 23:55, actual_arrival: 0:05", "more": "now: 24:10"}, "actual_arrival_s", "24:05"),
        ({"a": "departure: {preferred: 0:20}", "more": "now: 23:30"}, "departure.preferred_s", "24:20"),
        (NIGHT | {"more": "now: 0:10"}, "now_s", "24:10"),
        (demand("ready: 22:00, due: 6:00"), "due_s", "30:00"),
        (demand("ready: 17:00, due: 8:00"), "due_s", "32:00"),
        (demand("ready: 22:00, arrival: {latest: 5:00}"), "arrival.latest_s", "29:00"),
        (demand("departure: {earliest: 23:00}, due: 1:00"), "due_s", "25:00"),
        (NIGHT | demand("due: 5:00"), "due_s", "29:00"),
        *(
            (
                LATE | {"u": "departure: {preferred: 0:30}", "more": link},
                "[1].calls[0].departure.preferred_s",
                "24:30",
            )
            for link in ("turnarounds: [{from: T, to: U}]", "connections: [{from: T, to: U, station: C}]")
        ),
    ],
)
def test_time_that_falls_back_is_refused(tmp_path, parts, field, meant):
    (error,) = errors(tmp_path, parts)
    assert error.field.endswith(field) and f"write {meant}" in error.message


@pytest.mark.parametrize(
    "parts",
    [
        LATE | {"b": "departure: {preferred: 24:05}", "c": "arrival: {preferred: 24:20}"},
        LATE | {"b": "departure: {preferred: 23:45}", "c": "arrival: {preferred: 21:00}"},
        LATE | {"c": "arrival: {earliest_s: 0}"},
        LATE | {"c": "arrival: 5:00-26:00"},
        LATE | {"horizon": "5:00-30:00", "c": "arrival: {earliest: 5:00}"},
        LATE | {"u": "departure: {preferred: 0:30}"},
        LATE
        | {"u": "departure: 0:30", "more": "period: 24 h\nturnarounds: [{from: T, to: U, periods_later: 1}]"},
        {"a": "departure: {latest: 23:59}", "c": "arrival: {preferred: 6:00}"},
        {"a": "departure: 5:00-23:00", "c": "arrival: {preferred: 6:00}"},
        {"a": "departure: {earliest: 9:00, preferred: 0:00}"},
        {"a": "departure: 10:00", "c": "arrival: {latest: 9:00}"},
        {"horizon": "6:00-30:00", "a": "departure: {preferred: 5:45}", "u": "departure: 3:00-8:00"},
        {"horizon": "14:00-20:00", "a": "departure: {earliest: 1:00}", "closures": "1:00-4:00"},
        NIGHT | {"closures": "1:00-4:00, 25:00-28:00"},
        NIGHT | {"closures": "1:00-4:00", "more": "period: 24 h"},
        NIGHT | demand("ready: 5:00, due: 29:00"),
        {"a": "departure: {preferred: 6:00}", "more": "now: 20:00"},
    ],
)
def test_what_only_looks_so_is_sound(tmp_path, parts):
    assert errors(tmp_path, parts) == ()


def test_time_that_starts_again_with_an_hourly_period_is_refused_too(tmp_path):
    hourly = {"more": "period: 1 h", "a": "departure: {preferred: 0:50}"}
    (error,) = errors(tmp_path, hourly | {"c": "arrival: {preferred: 0:12}"})
    assert (error.code, error.field) == ("TIME_FALLS_BACK", "problem.trains[0].calls[2].arrival.preferred_s")
    assert "write 01:12" in error.message
    for sound in ("1:12", "0:48"):
        assert errors(tmp_path, hourly | {"c": f"arrival: {{preferred: {sound}}}"}) == ()

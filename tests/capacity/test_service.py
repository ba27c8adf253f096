"""The capacity calls through the clients and a real server."""

import asyncio
import math

import pytest

from railweave import InvalidRequestError, StopReason, Train, aio, read_problem
from railweave.capacity import PathKind, Remedy
from tests.capacity.lines import UNIFORM, one_train

FREIGHT = Train(type="freight", calls=[{"station": name} for name in "ABC"])
SHUTTLE = Train(calls=[{"station": "A"}, {"station": "B", "running": {"min_s": 600}}])


def test_six_minute_headway_gives_240_paths_by_formula_and_by_saturation_and_fills_the_day(client, server):
    problem, heard = read_problem(UNIFORM), []
    proofs = server.metric("railweave_solves_total", status="OPTIMAL")
    assert client.estimate_capacity(headway_s=360).max_paths == 240
    assert client.estimate_capacity(problem, stations=list("ABC"), slow_type="freight").max_paths == 240

    full = client.saturate(problem, kind=FREIGHT, periods=["0:00-24:00"], on_interim=heard.append)
    assert (len(full.added_trains), full.bound, full.stop_reason) == (240, 240, StopReason.STOP_REASON_PROVED)
    assert heard and all(client.check(each.problem, each.timetable).valid for each in (*heard, full))
    assert server.metric("railweave_solves_total", status="OPTIMAL") == proofs + 1
    assert server.metric("railweave_calls_total", method="Saturate", code="OK") >= 1

    answer = client.compress(full.problem, full)
    day = answer.occupancies[answer.bottleneck]
    assert (day.period.end_s, day.occupied_s, day.ratio, day.exceeds_limit) == (86_400, 86_400, 1, True)
    assert [link.train for link in day.critical_chain] == full.added_trains


def test_later_start_spares_the_examples_liners_their_stops(client, corridor):
    asked = {"liners": ["freight"], "periods": ["4:00-4:30"], "remedies": ["later-start"]}
    answer = client.compare_remedies(*corridor, **asked, time_limit_s=120)
    none, later = answer.outcomes
    assert (none.remedy, later.remedy) == (Remedy.REMEDY_NONE, Remedy.REMEDY_LATER_START)
    assert later.liner_stops < none.liner_stops and later.liner_journey_time_s < none.liner_journey_time_s
    for outcome in answer.outcomes:
        assert client.check(outcome.problem, outcome.timetable).valid
        assert 4 + len(outcome.added_trains) == outcome.freight_paths <= outcome.freight_paths_bound


def test_async_client_has_every_method(server):
    async def ask():
        async with aio.Client(server.address) as client:
            terms = {"periods": [(0, 600)]}
            return (
                (await client.estimate_capacity(headway_s=360)).max_paths,
                (await client.compress(*one_train(), line_sections=[["A", "B"]], **terms))
                .occupancies[0]
                .ratio,
                (await client.saturate(*one_train(), kind="T", **terms)).bound,
                (await client.compare_remedies(*one_train(), liners=["T"], remedies=["later-start"], **terms))
                .outcomes[1]
                .freight_paths,
            )

    assert asyncio.run(ask()) == (240, 0.2, 4, 5)


@pytest.mark.parametrize(
    ("method", "keywords", "code", "field"),
    [
        ("compress", {"peak_limit": math.nan}, "NOT_FINITE", "peak_limit"),
        ("compress", {"daily_limit": 60}, "NUMBER_TOO_LARGE", "daily_limit"),
        ("compress", {"line_kind": 9}, "UNKNOWN_ENUM_VALUE", "line_kind"),
        ("compress", {"periods": [(-1, 5)]}, "NEGATIVE_NUMBER", "periods[0].start_s"),
        ("saturate", {"kind": PathKind()}, "MISSING_FIELD", "kind"),
        ("saturate", {"kind": "U"}, "UNKNOWN_TRAIN", "kind.like_train"),
        ("saturate", {"kind": Train(id="T", calls=[{"station": "A"}])}, "TOO_FEW_CALLS", "kind.train.calls"),
        ("saturate", {"kind": "T", "max_paths": 0}, "NOT_POSITIVE", "max_paths"),
        ("saturate", {"kind": "T", "time_limit_s": 1e9}, "LIMIT_EXCEEDED", "options.time_limit_s"),
        ("saturate", {"kind": "T", "periods": [(0, 1)] * 101}, "LIMIT_EXCEEDED", "periods"),
        ("compare_remedies", {"liners": ["T"], "remedies": [0]}, "UNKNOWN_ENUM_VALUE", "remedies[0]"),
        ("compare_remedies", {"liners": ["T"], "freight": "U"}, "UNKNOWN_TRAIN", "freight.like_train"),
    ],
)
def test_bad_request(client, method, keywords, code, field):
    with pytest.raises(InvalidRequestError) as caught:
        getattr(client, method)(*one_train(), **keywords)
    assert [(finding.code, finding.field) for finding in caught.value.findings] == [(code, field)]


def test_unknown_fields_and_invalid_timetables_are_refused_and_a_short_horizon_is_told(client):
    problem, timetable = one_train()
    newer = Train.FromString(SHUTTLE.SerializeToString() + b"\xf8\x07\x01")
    with pytest.raises(InvalidRequestError, match=r"kind\.train: .* field number 127"):
        client.saturate(problem, timetable, kind=newer)
    with pytest.raises(InvalidRequestError, match="solve it first"):
        client.saturate(problem, kind="T")
    problem.horizon.end_s = 900
    found = client.saturate(problem, timetable, kind="T", periods=["0:00-1:00"])
    assert (found.bound, [warning.code for warning in found.warnings]) == (2, ["PERIOD_CUT_SHORT"])
    problem.horizon.end_s = 300
    with pytest.raises(InvalidRequestError, match="breaks R2"):
        client.saturate(problem, timetable, kind="T")
    assert client.compress(problem, timetable).violation_count == 1


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"periods": "6:00-9:00"}, "expected a list"),
        ({"periods": ["6-9"]}, "expected a period"),
        ({"line_kind": "metro"}, "mixed, high-speed, suburban"),
        ({"period": []}, "no field of a CompressRequest"),
    ],
)
def test_bad_keyword(client, keywords, words):
    with pytest.raises((TypeError, ValueError), match=words):
        client.compress(*one_train(), **keywords)

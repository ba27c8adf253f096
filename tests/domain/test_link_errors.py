"""Mistakes in the period, the links, express freight and the station rules: one error each."""

import math

import pytest

from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.limits import Limits
from railweave_service.domain.validation import examine_problem
from railweave_service.domain.validation.sizes import problem_size_errors
from tests.builders import formation, freight, line, message, parse_problem, tracks, train, train_type
from tests.domain.examining import ABSENT, changed, codes_and_fields, fields_of

WORKS = {"start_s": 0, "end_s": 60}
# Sound, and with one of every link.
LINKED = line(
    "ABCD",
    train("down", "ABC", type="unit"),
    train("up", "CBA", type="unit"),
    train("next", "ABC", type="unit"),
    train("van", "ABCD", type="van"),
    train("shuttle", "BCBCB"),
    single_track=True,
    period_s=3600,
    B={"transfer_s": 60},
    C=tracks({"id": "1", "reachable_from": ["B"], "closures": [WORKS]}, "2"),
    train_types=[train_type("unit", formation("unit", 9)), train_type("van", formation("van", 0, 9))],
    demands=[freight("parcels", "A", "D", 5, ready_s=600, due_s=9000, late_penalty=1, indivisible=True)],
    connections=[{"from_train": "down", "to_train": "up", "station": "B", "min_wait_s": 60}],
    turnarounds=[{"from_train": "down", "to_train": "up", "min_wait_s": 60}],
    series=[{"trains": ["down", "", "next"], "interval_s": 900}],
    couplings=[{"host": "next", "unit": "van", "from_station": "A", "to_station": "C"}],
)
LINKED["sections"][0] |= {"closures": [WORKS | {"toward": "A"}], "one_train_at_a_time": True}
BACK = {"from_train": "up", "to_train": "down"}
PINNED = {"train": "van", "amount": 5, "alight_call": 3}
TODAY = {"period_s": ABSENT, "now_s": 9000}


def findings(changes):
    return examine_problem(changed(changes, LINKED), Limits())


def happened(index, *times_s, track="1"):
    """The first events of a train, which takes this track at C."""
    changes = {}
    for event, time_s in enumerate(times_s):
        call = f"trains[{index}].calls[{event // 2}]"
        changes[f"{call}.actual_{'departure' if event % 2 else 'arrival'}_s"] = time_s
        if LINKED["trains"][index]["calls"][event // 2]["station"] == "C":
            changes[f"{call}.track"] = track
    return changes


ENDED = TODAY | happened(0, 0, 0, 600, 600, 1200, 1260)
COUPLED = TODAY | happened(2, 0, 0, 600, 600, 1200)


@pytest.mark.parametrize(
    ("code", "field", "value", "advice"),
    [
        ("UNKNOWN_TRAIN", "connections[0].from_train", "dawn", "Did you mean 'down'?"),
        ("UNKNOWN_TRAIN", "turnarounds[0].to_train", "x", "problem.trains"),
        ("UNKNOWN_TRAIN", "series[0].trains[2]", "x", "problem.trains"),
        ("UNKNOWN_TRAIN", "couplings[0].host", "x", "problem.trains"),
        ("MISSING_FIELD", "couplings[0].unit", ABSENT, "a train's id"),
        ("MISSING_FIELD", "series[0].interval_s", ABSENT, "a whole number"),
        ("SAME_TRAIN", "connections[0].to_train", "down", "different trains"),
        ("SAME_TRAIN", "turnarounds[0].to_train", "down", "different trains"),
        ("SAME_TRAIN", "couplings[0].unit", "next", "different trains"),
        ("SAME_TRAIN", "series[0].trains[2]", "down", "List it once"),
        ("UNKNOWN_STATION", "connections[0].station", "Z", "problem.stations"),
        ("UNKNOWN_STATION", "stations[2].tracks[0].reachable_from[0]", "Z", "problem.stations"),
        ("UNKNOWN_STATION", "trains[0].calls[2].station", "Z", "problem.stations"),
        ("SAME_STATION", "couplings[0].to_station", "A", "different stations"),
        ("NO_SUCH_CALL", "connections[0].from_call", 2, "Set from_call to 1."),
        ("NO_SUCH_CALL", "couplings[0].unit_call", 9, "Set unit_call to 0."),
        ("LINK_WITHOUT_STOP", "trains[0].calls[1].stop", "STOP_NEVER", "connections[0]"),
        ("LINK_WITHOUT_STOP", "trains[1].calls[0].stop", "STOP_NEVER", "turnarounds[0]"),
        ("LINK_WITHOUT_STOP", "trains[3].calls[2].stop", "STOP_NEVER", "couplings[0]"),
        ("REVERSED_RANGE", "connections[0].max_wait_s", 59, "at least 60"),
        ("REVERSED_RANGE", "turnarounds[0].max_wait_s", 59, "at least 60"),
        ("REVERSED_WINDOW", "demands[0].due_s", 599, "at least 600"),
        ("PERIOD_OFF_STEP", "period_s", 3630, "the time step, 60 s"),
        ("LIMIT_EXCEEDED", "period_s", 840, "Shorten it to 168,000 s"),
        ("TIME_OVERFLOW", "turnarounds[0].periods_later", 600_000, "32 bits"),
        ("MISMATCHED_TRAINS", "series[0].trains[2]", "van", "same stations as 'down'"),
        ("TOO_FEW_TRAINS", "series[0].trains", ["down", ""], "two or more"),
        ("NOT_AN_END", "sections[0].closures[0].toward", "C", "Give 'A' or 'B'"),
        ("INAPPLICABLE_FIELD", "stations[2].tracks[0].closures[0].toward", "B", "both directions"),
        ("EMPTY_CLOSURE", "stations[2].tracks[0].closures[0].end_s", 0, "later than start_s"),
        ("OBJECTIVE_OVERFLOW", "demands[0].late_penalty", 1e13, "late_penalty x amount"),
        ("IMPOSSIBLE_LOAD", "demands[0].pinned_loads", [PINNED | {"amount": 4}], "one load of all 5"),
        ("IMPOSSIBLE_LOAD", "demands[0].pinned_loads", [PINNED | {"amount": n} for n in (2, 3)], "one load"),
    ],
)
def test_bad_value_is_reported_at_its_field(code, field, value, advice):
    errors = findings({field: value}).errors
    assert codes_and_fields(errors) == [(code, field)]
    assert advice in errors[0].message


@pytest.mark.parametrize(
    ("changes", "code", "field", "advice"),
    [
        (
            {"connections[0].station": "A", "connections[0].to_train": "van"},
            "NO_SUCH_CALL",
            "connections[0].station",
            "'down' does not arrive at 'A'",
        ),
        (
            {"connections[0].station": "C", "connections[0].to_train": "next"},
            "NO_SUCH_CALL",
            "connections[0].station",
            "'next' does not depart from 'C'",
        ),
        ({"couplings[0].to_station": "D"}, "NO_SUCH_CALL", "couplings[0].host", "run from 'A' to 'D'"),
        (
            {"connections[0].from_train": "shuttle"},
            "AMBIGUOUS_CALL",
            "connections[0].from_call",
            "to 2 or 4.",
        ),
        ({"connections[0].to_train": "shuttle"}, "AMBIGUOUS_CALL", "connections[0].to_call", "to 0 or 2."),
        (
            {"couplings[0].unit": "shuttle", "couplings[0].from_station": "B"},
            "AMBIGUOUS_CALL",
            "couplings[0].unit_call",
            "to 0 or 2.",
        ),
        (
            {"trains[1]": train("up", "BA", type="unit")},
            "MISMATCHED_TRAINS",
            "turnarounds[0].to_train",
            "ends at 'C'",
        ),
        ({"trains[1].type": "van"}, "MISMATCHED_TRAINS", "turnarounds[0].to_train", "different formations"),
        (
            {"trains[3]": train("van", "ADC"), "sections[3]": LINKED["sections"][2] | {"from_station": "A"}},
            "MISMATCHED_TRAINS",
            "couplings[0].unit",
            "'B' where 'van' calls at 'D'",
        ),
        (
            {
                "trains[5]": train("spare", "CB", type="unit"),
                "turnarounds[1]": {"from_train": "down", "to_train": "spare"},
            },
            "OVERLAPPING_LINKS",
            "turnarounds[1].from_train",
            "one train at most",
        ),
        (
            {"couplings": [], "turnarounds[1]": {"from_train": "next", "to_train": "up"}},
            "OVERLAPPING_LINKS",
            "turnarounds[1].to_train",
            "has one set",
        ),
        (
            {"couplings[0].host": "down"},
            "OVERLAPPING_LINKS",
            "couplings[0].host",
            "part of problem.turnarounds[0]",
        ),
        (
            {"couplings[1]": LINKED["couplings"][0] | {"from_station": "B"}},
            "OVERLAPPING_LINKS",
            "couplings[1].host",
            "part of problem.couplings[0]",
        ),
        (
            {"turnarounds[0].periods_later": 0, "turnarounds[1]": BACK | {"periods_later": 0}},
            "TURNAROUND_CIRCLE",
            "turnarounds[1].to_train",
            "Leave out periods_later",
        ),
        (
            {"period_s": ABSENT, "turnarounds[1]": BACK},
            "TURNAROUND_CIRCLE",
            "turnarounds[1].to_train",
            "period_s",
        ),
        ({"now_s": 0}, "INAPPLICABLE_FIELD", "period_s", "does not repeat"),
        (
            {"period_s": ABSENT, "connections[0].periods_later": 1},
            "INAPPLICABLE_FIELD",
            "connections[0].periods_later",
            "Give problem.period_s",
        ),
        (
            {"sections[0].single_track": False},
            "INAPPLICABLE_FIELD",
            "sections[0].one_train_at_a_time",
            "single track",
        ),
        ({"stations[1].no_freight": True}, "INAPPLICABLE_FIELD", "stations[1].transfer_s", "none is handled"),
        ({"demands[0].due_s": ABSENT}, "INAPPLICABLE_FIELD", "demands[0].late_penalty", "Give due_s"),
        (
            {"demands[0].pinned_loads": [PINNED], "stations[3].no_freight": True},
            "IMPOSSIBLE_LOAD",
            "demands[0].pinned_loads[0]",
            "handles no freight",
        ),
        (
            {"demands[0].pinned_loads": [PINNED], "trains[3].calls[0].technical_stop": True},
            "IMPOSSIBLE_LOAD",
            "demands[0].pinned_loads[0]",
            "technical stop",
        ),
        (
            TODAY | happened(1, 1260),
            "IMPOSSIBLE_PAST",
            "trains[1].calls[0].actual_arrival_s",
            "no actual departure",
        ),
        (ENDED | happened(1, 1200), "IMPOSSIBLE_PAST", "trains[1].calls[0].actual_arrival_s", "until 00:21"),
        (
            ENDED | happened(1, 1260, track="2"),
            "IMPOSSIBLE_PAST",
            "trains[1].calls[0].track",
            "another track",
        ),
        (COUPLED, "IMPOSSIBLE_PAST", "trains[3].calls[0].actual_departure_s", "is 00:00"),
        (
            COUPLED | happened(3, 0, 0, 600, 600, 1200, track="2"),
            "IMPOSSIBLE_PAST",
            "trains[3].calls[2].track",
            "is '1'",
        ),
    ],
)
def test_fields_that_do_not_fit_together(changes, code, field, advice):
    errors = findings(changes).errors
    assert codes_and_fields(errors) == [(code, field)]
    assert advice in errors[0].message


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"turnarounds[1]": BACK | {"periods_later": 1}},
        {"connections[0].from_train": "shuttle", "connections[0].from_call": 4},
        {"period_s": 900, "horizon": {"end_s": 180_000}},
        {"trains[3].calls[1].stop": "STOP_NEVER", "demands[0].due_s": 600},
        {"demands[0].pinned_loads": [PINNED]},
        ENDED | happened(1, 1260),
        COUPLED | happened(3, 0, 0, 600, 600, 1200, 1260),
    ],
)
def test_near_miss_is_no_error(changes):
    assert findings(changes)[1:] == ((), ())


def test_passengers_have_no_ready_or_due_time():
    errors = findings({"demands[0].kind": "DEMAND_KIND_PASSENGER"}).errors
    names = "ready_s", "due_s", "late_penalty"
    assert codes_and_fields(errors) == [("INAPPLICABLE_FIELD", f"demands[0].{name}") for name in names]


@pytest.mark.parametrize("nonsense", [-1, math.nan, [[]]])
def test_nonsense_in_a_link_is_reported_there_and_nowhere_else(nonsense):
    circle = changed({"turnarounds[1]": BACK | {"periods_later": 1}}, LINKED)
    for field in fields_of(circle):
        errors = examine_problem(changed({field: nonsense}, circle), Limits()).errors
        places = [place for _, place in codes_and_fields(errors)]
        assert field in places or f"{field}[0]" in places, field
        if field.startswith(
            ("period_s", "connections", "turnarounds", "series[0].i", "couplings", "demands")
        ):
            assert len(places) == 1, field


@pytest.mark.parametrize(("count", "is_refused"), [(632, False), (633, True)])
def test_series_may_hold_so_many_pairs(count, is_refused):
    names = [f"T{number}" for number in range(count)]
    data = line("AB", *(train(name, "AB") for name in names), series=[{"trains": names, "interval_s": 60}])
    errors = examine_problem(data, Limits()).errors
    assert codes_and_fields(errors) == [("LIMIT_EXCEEDED", "series")] * is_refused


@pytest.mark.parametrize(("count", "is_refused"), [(1000, False), (1001, True)])
def test_freight_may_have_so_many_places_to_change(count, is_refused):
    stations = [{"id": str(number), "transfer_s": 0} for number in range(500)]
    demands = [freight(f"d{number}", "0", "1", 0) for number in range(count)]
    errors = examine_problem({"stations": stations, "demands": demands}, Limits()).errors
    assert codes_and_fields(errors) == [("LIMIT_EXCEEDED", "demands")] * is_refused


@pytest.mark.parametrize(
    "data",
    [
        *({name: [{}] * 4} for name in ("connections", "turnarounds", "series", "couplings")),
        {"series": [{"trains": [""] * 3}]},
        {"stations": [{"tracks": [{"closures": [{}] * 2}]}]},
        {"stations": [{"tracks": [{"reachable_from": [""] * 2}]}]},
    ],
)
def test_every_list_counts_toward_the_limit(data):
    assert problem_size_errors(message(data), Limits(max_other_entries=4)) == []
    assert len(problem_size_errors(message(data), Limits(max_other_entries=3))) == 1


def test_parcels_due_the_next_morning_are_told_how_to_write_that():
    data = line("AB", demands=[freight("parcels", "A", "B", 1, ready_s=22 * 3600, due_s=6 * 3600)])
    with pytest.raises(InvalidRequestError, match="If the next day is meant, write 30:00"):
        parse_problem(data)


@pytest.mark.parametrize(("count", "is_refused"), [(2500, False), (2501, True)])
def test_closures_may_repeat_so_often(count, is_refused):
    closures = [{"start_s": 2 * number, "end_s": 2 * number + 1} for number in range(count)]
    data = line("AB", period_s=6000, horizon={"end_s": 200 * 6000})
    data["sections"][0]["closures"] = closures
    errors = examine_problem(data, Limits()).errors
    assert codes_and_fields(errors) == [("LIMIT_EXCEEDED", "period_s")] * is_refused

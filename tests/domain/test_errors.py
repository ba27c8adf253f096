"""Each mistake gives one error, with its code, its field, the value found and what would be right."""

import math
import pickle

import pytest

from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.problem import MAX_INT32, Stop
from railweave_service.server.conversion.fields import message_data
from tests.builders import MAY_STOP, message, parse_problem, section
from tests.domain.examining import (
    ABSENT,
    RAILWAY,
    assert_only,
    changed,
    codes_and_fields,
    examined,
    fields_of,
)

TIMES = "train_types[0].running_times"
# The error is at the field that is changed, and has its value.
BAD_VALUES = [
    ("UNKNOWN_ENUM_VALUE", "trains[0].calls[1].stop", "STOP_MAYBE", "'STOP_OPTIONAL'"),
    ("WRONG_TYPE", "demands[0].amount", 1.5, "valid integer"),
    ("MISSING_FIELD", "demands[0].kind", ABSENT, "DEMAND_KIND_PASSENGER or DEMAND_KIND_FREIGHT"),
    ("MISSING_FIELD", "trains[0].calls[1].station", ABSENT, "a station's id"),
    ("MISSING_HEADWAY", "sections[0].departure_headway_s", ABSENT, "write 0 if"),
    ("MISSING_HEADWAY", "sections[0].arrival_headway_s", ABSENT, "write 0 if"),
    ("MISSING_HEADWAY", "sections[1].crossing_headway_s", ABSENT, "write 0 if"),
    ("MISSING_HEADWAY", "stations[0].track_headway_s", ABSENT, "write 0 if"),
    ("MISSING_HEADWAY", "stations[1].headway_rules[0].headway_s", ABSENT, "write 0 if"),
    ("NEGATIVE_NUMBER", "stations[0].track_headway_s", -60, "0 or more"),
    ("NEGATIVE_NUMBER", "trains[0].cancel_penalty", -0.5, "0 or more"),
    ("NOT_POSITIVE", "time_step_s", 0, "more than 0"),
    ("NOT_FINITE", "weights.deviation", math.nan, "finite"),
    ("NOT_FINITE", "demands[0].unserved_penalty", math.inf, "finite"),
    ("NUMBER_TOO_LARGE", "demands[0].amount", 2**31, "at most 2,147,483,647"),
    ("NUMBER_TOO_LARGE", "trains[0].cancel_penalty", 1e300, "at most 9,007,199,254,740,992"),
    ("OBJECTIVE_OVERFLOW", "trains[0].importance", 1e15, "scale the weights"),
    ("OBJECTIVE_OVERFLOW", "weights.travel_time", 1e15, "1 more place"),
    ("OBJECTIVE_OVERFLOW", "weights.makespan", 1e15, "the horizon's end"),
    ("OBJECTIVE_OVERFLOW", "demands[0].unserved_penalty", 9e15, "unserved_penalty x amount"),
    ("EMPTY_ID", "demands[0].id", "", "unique in its list"),
    ("DUPLICATE_ID", "demands[1].id", "parcels", "problem.demands[0]"),
    ("DUPLICATE_ID", "sections[1].id", "east", "its own id"),
    ("DUPLICATE_ID", "stations[0].tracks[1].id", "1", "its own id"),
    ("DUPLICATE_ID", "train_types[0].formations[1].id", "short", "its own id"),
    ("UNKNOWN_STATION", "trains[0].calls[1].station", "Polatly", "Did you mean 'Polatli'?"),
    ("UNKNOWN_STATION", "sections[0].from_station", "ankara ", "Did you mean 'Ankara'?"),
    ("UNKNOWN_STATION", "stations[0].tracks[0].toward[0]", "Izmir", "Add it there"),
    ("UNKNOWN_STATION", f"{TIMES}[1].to_station", "Eskişehir", "Did you mean 'Eskisehir'?"),
    ("UNKNOWN_STATION", "demands[0].origin", "Nkara", "Did you mean 'Ankara'?"),
    ("UNKNOWN_TRAIN_TYPE", "trains[0].type", "expres", "Did you mean 'express'?"),
    ("UNKNOWN_TRAIN_TYPE", "stations[1].headway_rules[0].follower_type", "tram", "problem.train_types"),
    ("UNKNOWN_TRAIN", "orders[0].before[0]", "YHT1", "Did you mean 'YHT-1'?"),
    ("UNKNOWN_TRAIN", "orders[0].after[0]", "bank", "Did you mean 'banker'?"),
    ("SAME_STATION", "demands[0].destination", "Ankara", "different stations"),
    ("SAME_STATION", "sections[0].to_station", "Ankara", "different stations"),
    ("SAME_STATION", "trains[1].calls[1].station", "Ankara", "Merge the two calls"),
    ("TOO_FEW_CALLS", "trains[0].calls", ABSENT, "two or more"),
    ("NO_SECTION", "trains[1].calls[1].station", "Eskisehir", "list the stations between them"),
    ("MISSING_RUNNING_TIME", "trains[1].calls[1].running", ABSENT, "no type and no running time"),
    ("EMPTY_HORIZON", "horizon.end_s", 3600, "later than start_s"),
    ("EMPTY_CLOSURE", "sections[0].closures[0].end_s", 100, "later than start_s"),
    ("REVERSED_WINDOW", "trains[0].calls[0].departure.latest_s", 7199, "at least 7200"),
    ("REVERSED_WINDOW", "demands[0].arrival.latest_s", 0, "at least 8000"),
    ("REVERSED_RANGE", "trains[0].calls[1].max_dwell_s", 60, "at least 120"),
    ("REVERSED_RANGE", "trains[1].calls[1].running.max_s", 599, "at least 600"),
    ("REVERSED_RANGE", f"{TIMES}[0].max_s", 0, "at least 600"),
    ("PREFERRED_TIME_IN_DEMAND", "demands[0].arrival.preferred_s", 9000, "limits only"),
    ("TRAIN_ON_BOTH_SIDES", "orders[0].after[1]", "YHT-1", "one side"),
    ("LIMIT_EXCEEDED", "horizon.end_s", 3600 + 14 * 86_400 + 1, "at most 1,209,600"),
]
OFF_STEP = {f"{TIMES}[0].max_s": 610, "train_types[0].accelerate_s": 20}
LAST_HOUR = {"start_s": MAX_INT32 - 3600, "end_s": MAX_INT32}
DEAR = {"train_types[0].formations[0].cost": 1e9, "weights.operating_cost": 1e8}
# The error is at another field than the change.
BAD_FITS = [
    ("DUPLICATE_ID", {"stations[3]": {"id": "Ankara"}}, "stations[3].id", "Ankara", "problem.stations[0]"),
    ("DUPLICATE_ID", {"trains[2]": RAILWAY["trains"][1]}, "trains[2].id", "banker", "problem.trains[1]"),
    ("DUPLICATE_ID", {"train_types[1]": {"id": "express"}}, "train_types[1].id", "express", "own id"),
    (
        "DUPLICATE_SECTION",
        {"sections[2]": section("Polatli", "Ankara")},
        "sections[2]",
        "Polatli - Ankara",
        "Keep one",
    ),
    (
        "DUPLICATE_RUNNING_TIME",
        {f"{TIMES}[2]": RAILWAY["train_types"][0]["running_times"][0]},
        f"{TIMES}[2]",
        "Ankara - Polatli",
        "Keep one",
    ),
    ("TOO_FEW_CALLS", {"trains[1].calls[1]": ABSENT}, "trains[1].calls", "1", "two or more"),
    (
        "MISSING_RUNNING_TIME",
        {f"{TIMES}[1]": ABSENT},
        "trains[0].calls[2].running",
        "",
        "Add one to the type",
    ),
    ("NO_SECTION", {"sections[0]": ABSENT}, "trains[0].calls[1].station", "Polatli", "1 more place"),
    ("RUNNING_TIME_OFF_STEP", OFF_STEP, f"{TIMES}[0].min_s", "600", "Raise max_s to 640"),
    ("RUNNING_TIME_OFF_STEP", {"time_step_s": 90}, "trains[1].calls[1].running.min_s", "600", "to 630"),
    (
        "TIME_OVERFLOW",
        {f"{TIMES}[1].min_s": MAX_INT32, "train_types[0].brake_s": 60},
        f"{TIMES}[1].min_s",
        str(MAX_INT32),
        "at most 2,147,483,647",
    ),
    ("TIME_OVERFLOW", {"horizon": LAST_HOUR}, "horizon.end_s", str(MAX_INT32), "at most 2,147,397,247"),
    ("OBJECTIVE_OVERFLOW", DEAR, "train_types[0].formations[0].cost", "1000000000.0", "scale the weights"),
]


def test_sound_railway_has_no_findings():
    assert examined({})[1:] == ((), ())


@pytest.mark.parametrize(("code", "field", "value", "advice"), BAD_VALUES)
def test_bad_value(code, field, value, advice):
    assert_only(examined({field: value}).errors, code, field, "" if value is ABSENT else str(value), advice)


@pytest.mark.parametrize(("code", "changes", "field", "value", "advice"), BAD_FITS)
def test_fields_that_do_not_fit_together(code, changes, field, value, advice):
    assert_only(examined(changes).errors, code, field, value, advice)


@pytest.mark.parametrize(
    "changes",
    [
        OFF_STEP | {f"{TIMES}[0].max_s": 640},
        OFF_STEP | {"trains[0].calls[0]": {"station": "Ankara", **MAY_STOP}},
        {"sections[0].id": "", "sections[1].id": ""},
        {"trains[0].calls[0].departure.latest_s": 7200},
        {"horizon.end_s": 3600 + 14 * 86_400},
        {"trains[1].calls[2]": {"station": "Ankara", "running": {"min_s": 600}}},
    ],
    ids=[
        "advice taken",
        "on the step if it passes",
        "no section ids",
        "one instant",
        "14 days",
        "comes back",
    ],
)
def test_near_miss_is_no_error(changes):
    assert examined(changes).errors == ()


def test_errors_of_every_stage_come_together():
    mistakes = {
        "sections[0].arrival_headway_s": (ABSENT, "MISSING_HEADWAY"),
        "trains[0].importance": (math.nan, "NOT_FINITE"),
        "trains[0].calls[0].departure.latest_s": (60, "REVERSED_WINDOW"),
        "trains[0].calls[1].min_dwell_s": (-1, "NEGATIVE_NUMBER"),
        "trains[0].calls[1].station": ("Polatly", "UNKNOWN_STATION"),
        "trains[1].calls[1].station": ("Eskisehir", "NO_SECTION"),
        "demands[1].id": ("parcels", "DUPLICATE_ID"),
    }
    with pytest.raises(InvalidRequestError, match="and 2 more") as refusal:
        parse_problem(changed({field: value for field, (value, _) in mistakes.items()}))
    errors = pickle.loads(pickle.dumps(refusal.value)).errors
    assert sorted(codes_and_fields(errors)) == sorted((code, field) for field, (_, code) in mistakes.items())


def test_station_that_is_left_out_is_reported_once():
    errors = examined({"stations[2]": ABSENT}).errors
    assert_only(errors, "UNKNOWN_STATION", "sections[1].to_station", "Eskisehir", "3 more places")


def test_null_and_unspecified_mean_absent():
    unset = {"trains[0].calls[0].stop": "STOP_UNSPECIFIED", "trains[0].importance": None}
    train = parse_problem(message_data(message(changed(unset)))).trains[0]
    assert (train.calls[0].stop, train.importance) == (Stop.REQUIRED, 1)


def test_long_id_with_control_characters_is_shortened_and_escaped():
    (error,) = examined({"demands[0].origin": "\x1b[2J\n" + "x" * 100_000}).errors
    assert len(error.value) == 80
    assert error.message.isprintable()
    assert len(error.message) < 200


@pytest.mark.parametrize("nonsense", [-1, math.nan, [[]]])
def test_nonsense_in_any_field_is_reported_there(nonsense):
    for field in fields_of(RAILWAY):
        places = [place for _, place in codes_and_fields(examined({field: nonsense}).errors)]
        assert field in places or f"{field}[0]" in places, field

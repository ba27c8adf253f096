"""From messages as they come off the wire to validated jobs."""

import math
from pathlib import Path

import pytest
from google.rpc.error_details_pb2 import BadRequest, ErrorInfo

from railweave.v1 import problem_pb2, solve_pb2
from railweave.v1.check_pb2 import CheckRequest
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.timetable_pb2 import TimedCall
from railweave.v1.validate_pb2 import ValidateRequest
from railweave_service.domain import options, problem
from railweave_service.domain.findings import Code, InvalidRequestError
from railweave_service.domain.limits import Limits
from railweave_service.domain.timetable import Load
from railweave_service.server.conversion.timetables import write_timetable
from railweave_service.server.conversion.timetabling_requests import (
    read_check_request,
    read_solve_request,
    validate,
)
from railweave_service.server.errors import invalid_request
from tests.builders import cancelled, message, parse_problem, path, timetable
from tests.domain.examining import RAILWAY, assert_only, changed, codes_and_fields

FIELD_99 = b"\x98\x06\x01"
PLAN = timetable(
    path("T", "ABC", (0, 60), 600, 1200, formation="long", B="2"),
    cancelled("U"),
    Load("D", "T", 3, 0, 2, "j"),
)


def solve_request(**options):
    request = SolveRequest(problem=message(RAILWAY), options=options)
    write_timetable(PLAN, request.initial_timetable)
    return request


def check_request():
    request = solve_request()
    return CheckRequest(problem=request.problem, timetable=request.initial_timetable)


def errors_of(request, **limits):
    if isinstance(request, ValidateRequest):
        return validate(request, Limits(**limits)).errors
    read = read_solve_request if isinstance(request, SolveRequest) else read_check_request
    with pytest.raises(InvalidRequestError) as refusal:
        read(request, Limits(**limits))
    return refusal.value.errors


def messages_in(parent, place=""):
    yield place, parent
    for field, value in parent.ListFields():
        inner = f"{place}.{field.name}".lstrip(".")
        if field.message_type and field.is_repeated:
            for index, item in enumerate(value):
                yield from messages_in(item, f"{inner}[{index}]")
        elif field.message_type:
            yield from messages_in(value, inner)


REQUESTS = pytest.mark.parametrize(
    "make",
    [solve_request, check_request, lambda: ValidateRequest(problem=message(RAILWAY))],
    ids=["Solve", "Check", "Validate"],
)


def test_message_gives_the_same_values_as_its_json():
    solve, check = read_solve_request(solve_request()), read_check_request(check_request())
    assert solve.problem == check.problem == parse_problem(RAILWAY)
    assert solve.initial == check.timetable == PLAN
    assert read_solve_request(SolveRequest(problem={})).initial is None


def test_check_warns_of_stranded_demand_that_the_timetable_leaves_behind():
    request = check_request()
    for demand in request.problem.demands:
        demand.kind = problem_pb2.DEMAND_KIND_PASSENGER
    request.timetable.loads[0].demand = "parcels"
    assert codes_and_fields(read_check_request(request).warnings) == [("NO_TRAIN_FOR_DEMAND", "demands[1]")]


def test_zero_that_is_set_is_not_taken_for_absent():
    zeros = {"trains[0].importance": 0, "trains[0].cancel_penalty": 0, "trains[0].calls[0].max_dwell_s": 0}
    train = read_solve_request(SolveRequest(problem=message(changed(zeros)))).problem.trains[0]
    assert (train.importance, train.cancel_penalty, train.calls[0].max_dwell_s) == (0, 0, 0)


def test_domain_has_every_field_and_enum_value_of_the_api():
    file, settings = problem_pb2.DESCRIPTOR, solve_pb2.SolveOptions.DESCRIPTOR
    enums = [(problem, enum) for enum in file.enum_types_by_name.values()]
    enums += [(options, field.enum_type) for field in settings.fields if field.enum_type]
    # Lines have become trains before the domain sees a problem.
    of_lines = {"Line", "Frequency", "LineTurnaround", "LineException", "Direction"}
    enums = [each for each in enums if each[1].name not in of_lines]
    kinds = [(problem, kind) for kind in file.message_types_by_name.values() if kind.name not in of_lines]
    for module, kind in [(options, settings), *kinds]:
        assert set(getattr(module, kind.name).model_fields) == set(kind.fields_by_name) - {"lines"}
    for module, enum in enums:
        assert set(getattr(module, enum.name)) == {value.name for value in enum.values if value.number}


@REQUESTS
def test_unknown_field_is_refused_at_any_depth(make):
    places = [place for place, _ in messages_in(make())]
    assert "problem.trains[0].calls[0].departure" in places
    for place in places:
        request = make()
        dict(messages_in(request))[place].MergeFromString(FIELD_99)
        field = place.removeprefix("problem.") or "request"
        assert_only(errors_of(request), "UNKNOWN_FIELD", field, "99", "use a newer service")


def test_unknown_field_in_every_call_is_one_error():
    request = solve_request()
    for call in request.problem.trains[0].calls:
        call.MergeFromString(FIELD_99)
    assert_only(errors_of(request), "UNKNOWN_FIELD", "trains[0].calls[0]", "99", "2 more places")


@pytest.mark.parametrize(
    ("place", "name"),
    [
        ("problem.stations[0].tracks[1]", "use"),
        ("problem.stations[1].headway_rules[0]", "event"),
        ("problem.trains[0].calls[2]", "stop"),
        ("problem.demands[1]", "kind"),
        ("options", "strategy"),
        ("options", "planning"),
    ],
)
def test_unknown_enum_value_is_refused(place, name):
    request = solve_request(seed=1)
    setattr(dict(messages_in(request))[place], name, 77)
    field = f"{place}.{name}".removeprefix("problem.")
    assert_only(errors_of(request), "UNKNOWN_ENUM_VALUE", field, "77", "This service knows")


def test_same_bad_call_in_two_trains_is_reported_in_both():
    bad = {"station": "Ankara", "min_dwell_s": -1}
    request = ValidateRequest(
        problem=message(changed({"trains[0].calls[0]": bad, "trains[1].calls[0]": bad}))
    )
    expected = [("NEGATIVE_NUMBER", f"trains[{index}].calls[0].min_dwell_s") for index in (0, 1)]
    assert codes_and_fields(errors_of(request)) == expected


@REQUESTS
def test_request_needs_a_problem(make):
    request = make()
    request.ClearField("problem")
    assert_only(errors_of(request), "MISSING_FIELD", "problem", "", "Give one")


@pytest.mark.parametrize(
    ("name", "value", "code", "advice"),
    [
        ("time_limit_s", 0.0, "NOT_POSITIVE", "more than 0"),
        ("time_limit_s", math.inf, "NOT_FINITE", "finite"),
        ("time_limit_s", 3600.5, "LIMIT_EXCEEDED", "at most 3,600"),
        ("work_limit", 0.0, "NOT_POSITIVE", "more than 0"),
        ("work_limit", -1.0, "NOT_POSITIVE", "more than 0"),
        ("work_limit", math.nan, "NOT_FINITE", "finite"),
        ("work_limit", math.inf, "NOT_FINITE", "finite"),
        ("relative_gap", -0.1, "NEGATIVE_NUMBER", "0 or more"),
        ("threads", -1, "NEGATIVE_NUMBER", "0 or more"),
        ("seed", -1, "NEGATIVE_NUMBER", "0 or more"),
    ],
)
def test_bad_option(name, value, code, advice):
    assert_only(errors_of(solve_request(**{name: value})), code, f"options.{name}", str(value), advice)


@pytest.mark.parametrize(
    ("given", "service_limit_s", "expected_s"),
    [
        ({}, 3600, 30),
        ({}, 10, 10),
        ({"time_limit_s": 3600}, 3600, 3600),
        ({"work_limit": 2}, 900, 900),
        ({"work_limit": 2, "time_limit_s": 5}, 900, 5),
    ],
)
def test_time_limit_that_holds(given, service_limit_s, expected_s):
    job = read_solve_request(solve_request(**given), Limits(max_time_limit_s=service_limit_s))
    assert job.options.time_limit_s == expected_s


def test_options_arrive_with_their_defaults_or_as_given():
    assert read_solve_request(solve_request()).options == options.SolveOptions()
    given = {"strategy": "STRATEGY_EXACT", "planning": "PLANNING_PASSENGERS_FIRST", "work_limit": 0.5}
    given |= {"time_limit_s": 9, "relative_gap": 0.01, "threads": 3, "seed": 7, "prices": True}
    assert read_solve_request(solve_request(**given)).options.model_dump() == given


def test_errors_in_options_and_problem_come_together():
    request = solve_request(threads=-1)
    request.problem.time_step_s = 0
    assert [error.field for error in errors_of(request)] == ["options.threads", "problem.time_step_s"]


@pytest.mark.parametrize(
    ("limit", "size", "field"),
    [
        ("max_trains", 2, "trains"),
        ("max_train_calls", 5, "trains"),
        ("max_demands", 2, "demands"),
        ("max_other_entries", 18, "problem"),
    ],
)
def test_problem_at_a_limit_is_taken_and_past_it_refused_unread(limit, size, field):
    request = ValidateRequest(problem=message(RAILWAY))
    assert not errors_of(request, **{limit: size})
    request.problem.time_step_s = 0
    errors = errors_of(request, **{limit: size - 1})
    assert_only(errors, "LIMIT_EXCEEDED", field, str(size), f"at most {size - 1}")


@pytest.mark.parametrize(
    ("make", "name"), [(solve_request, "initial_timetable"), (check_request, "timetable")]
)
def test_timetable_has_limits_too(make, name):
    request = make()
    getattr(request, name).paths[0].calls.extend([TimedCall()] * 7)
    assert_only(errors_of(request, max_train_calls=9), "LIMIT_EXCEEDED", f"{name}.paths", "10", "10 calls")
    assert_only(errors_of(request, max_loads=0), "LIMIT_EXCEEDED", f"{name}.loads", "1", "at most 0")


@pytest.mark.parametrize(
    ("contents", "advice"),
    [
        ({"trains": [{}] * 20_001}, "at most 20,000"),
        ({"trains": [{"calls": [{}] * 500_001}]}, "at most 500,000"),
        ({"demands": [{}] * 200_001}, "at most 200,000"),
    ],
    ids=["trains", "calls", "demands"],
)
def test_default_limits(contents, advice):
    (error,) = errors_of(SolveRequest(problem=contents))
    assert error.code == "LIMIT_EXCEEDED"
    assert advice in error.message


def with_lost_demands(count, station="Izmir"):
    lost = [{**RAILWAY["demands"][1], "id": f"D{number}", "origin": station} for number in range(count)]
    return message(changed({"demands": lost}))


@pytest.mark.parametrize("station", ["Izmir", "北京" * 500], ids=["short", "long"])
def test_refusal_fills_its_room_with_the_first_errors_and_gives_the_total(station):
    status = invalid_request(errors_of(SolveRequest(problem=with_lost_demands(500, station)))).status()
    info, details = ErrorInfo(), BadRequest()
    assert status.details[0].Unpack(info)
    assert status.details[1].Unpack(details)
    assert 800 < status.ByteSize() < 1500
    assert info.metadata["error_count"] == "500"
    for index, violation in enumerate(details.field_violations):
        assert (violation.field, violation.reason) == (f"problem.demands[{index}].origin", "UNKNOWN_STATION")


def test_validate_lists_all_errors_or_counts_those_past_the_size_of_a_message():
    request = ValidateRequest(problem=with_lost_demands(3000))
    assert len(errors_of(request)) == 3000
    *listed, rest = errors_of(request, max_message_bytes=2**19)
    assert (rest.code, int(rest.value)) == ("MORE_FINDINGS", 3000 - len(listed))


def test_manual_explains_every_code():
    pages = Path(__file__).parents[2].glob("docs/*.md")
    manual = "".join(page.read_text(encoding="utf-8") for page in pages if page.name != "api.md")
    assert [code for code in Code if f"`{code}`" not in manual] == []

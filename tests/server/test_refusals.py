"""Bad requests, and more requests than there is room for."""

import grpc
import pytest
from google.rpc.error_details_pb2 import BadRequest, ErrorInfo, RetryInfo

from railweave.v1 import solve_pb2
from railweave.v1.check_pb2 import CheckRequest
from railweave.v1.validate_pb2 import ValidateRequest
from tests.server.calling import (
    SERVICE,
    channel,
    code_and_reason,
    detail,
    health,
    held,
    named,
    next_event,
    refusal,
    request,
    result_of,
    scripted_server,
    shuttle,
    size_on_the_wire,
    solved_by_a_deadline,
    started,
    stub,
)
from tests.servers import wait_until


def send_bytes(server, method, *payloads):
    with channel(server.address) as connection:
        return refusal(lambda: list(connection.stream_stream(f"/{SERVICE}/{method}")(iter(payloads))))


def lost_trains(count, station="Nowhere"):
    problem = shuttle()
    for number in range(count):
        problem.trains.add(id=f"L{number}", calls=[{"station": station}, {"station": "B"}])
    return problem


@pytest.fixture
def running(small):
    """A solve that holds the only slot."""
    stream, _ = started(small, "find search")
    yield stream
    stream.cancel()


def test_unknown_station_is_refused_with_its_field(small):
    problem = lost_trains(1)
    solve = refusal(lambda: list(stub(small).Solve(request(problem))))
    check = refusal(lambda: stub(small).Check(CheckRequest(problem=problem)))
    field = "problem.trains[2].calls[0].station"
    for error in (solve, check):
        assert code_and_reason(error) == ("INVALID_ARGUMENT", "INVALID_REQUEST")
        (violation,) = detail(error, BadRequest).field_violations
        assert (violation.field, violation.reason) == (field, "UNKNOWN_STATION")
        assert field in error.details()
    assert [error.field for error in stub(small).Validate(ValidateRequest(problem=problem)).errors] == [field]


@pytest.mark.parametrize(
    "station", ["Nowhere", "北京" * 500, "%" * 80, "🚆" * 80], ids=["short", "long", "escaped", "widest"]
)
def test_hundreds_of_errors_fit_in_the_status_with_their_count(small, station):
    sent = request(lost_trains(900, station))
    error = refusal(lambda: list(stub(small).Solve(sent, metadata=named("x" * 500))))
    assert error.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert dict(detail(error, ErrorInfo).metadata) == {"error_count": "900", "truncated": "true"}
    assert detail(error, BadRequest).field_violations[0].field == "problem.trains[2].calls[0].station"
    assert 1700 < size_on_the_wire(error) < 2500


def test_configured_limit_reaches_validation(small):
    error = refusal(lambda: list(stub(small).Solve(request(lost_trains(1000)))))
    assert [violation.reason for violation in detail(error, BadRequest).field_violations] == [
        "LIMIT_EXCEEDED"
    ]


def test_oversized_message_is_not_mistaken_for_busy(small):
    error = send_bytes(small, "Solve", bytes(5_000_001))
    assert code_and_reason(error) == ("INVALID_ARGUMENT", "MESSAGE_TOO_LARGE")
    assert "5,000,000" in error.details()


def test_far_oversized_message_is_cut_off_without_retry_advice(small):
    error = send_bytes(small, "Solve", bytes(15_000_000))
    assert error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert "larger than max" in error.details()
    assert not error.trailing_metadata()


def test_request_past_grpcs_default_size_is_accepted(small):
    problem = shuttle("find")
    problem.description = "x" * 4_500_000
    assert result_of(stub(small).Solve(request(problem))).objective == 100


def test_full_server_queues_one_turns_the_next_away_and_still_checks(small, running):
    waiting = stub(small).Solve(request("find"))
    assert next_event(waiting, "progress").phase == solve_pb2.PHASE_WAITING
    assert (small.metric("railweave_solves_running"), small.metric("railweave_solves_waiting")) == (1, 1)

    error = refusal(lambda: list(stub(small).Solve(request("find"))))
    assert code_and_reason(error) == ("RESOURCE_EXHAUSTED", "BUSY")
    advice_ms = detail(error, RetryInfo).retry_delay.ToMilliseconds()
    assert 0 < advice_ms == int(dict(error.trailing_metadata())["grpc-retry-pushback-ms"])
    assert health(small.address) == "SERVING"
    assert not stub(small).Check(CheckRequest(problem=shuttle())).valid

    running.cancel()
    assert result_of(waiting).objective == 100


def test_time_in_the_queue_is_not_taken_from_the_time_limit(small, running):
    waiting = stub(small).Solve(request("find search", time_limit_s=0.3))
    waited_s = next_event(waiting, "progress").elapsed_s
    running.cancel()
    assert result_of(waiting).elapsed_s >= waited_s + 0.3


def test_deadline_in_the_queue_gives_a_result_and_frees_the_place(small, running):
    result = result_of(solved_by_a_deadline(small, "find", is_enough=lambda _: True))
    assert (result.status, result.stop_reason) == (
        solve_pb2.SOLVE_STATUS_UNKNOWN,
        solve_pb2.STOP_REASON_DEADLINE,
    )
    assert small.metric("railweave_solves_waiting") == 0


def test_cancelling_in_the_queue_frees_the_place(small, running):
    waiting = stub(small).Solve(request("find"))
    wait_until(lambda: small.metric("railweave_solves_waiting") == 1)
    waiting.cancel()
    wait_until(lambda: small.metric("railweave_solves_waiting") == 0)
    assert small.metric("railweave_solves_running") == 1


def test_checks_have_a_bounded_queue_of_their_own(small, gate):
    slow = [stub(small).Check.future(CheckRequest(problem=held("hold", gate))) for _ in range(2)]
    wait_until(lambda: small.metric("railweave_queries_waiting") == 1)
    error = refusal(lambda: stub(small).Validate(ValidateRequest(problem=shuttle())))
    assert code_and_reason(error) == ("RESOURCE_EXHAUSTED", "BUSY")
    assert result_of(stub(small).Solve(request("find"))).objective == 100
    gate.touch()
    assert [check.result().violation_count for check in slow] == [2, 2]


def test_check_that_outgrows_its_memory_is_refused(small):
    problem = shuttle("hoard hoard hang")
    error = refusal(lambda: stub(small).Check(CheckRequest(problem=problem)))
    assert code_and_reason(error) == ("FAILED_PRECONDITION", "MEMORY_LIMIT")


def test_check_gives_way_when_a_solve_has_the_memory(small, gate):
    stream, _ = started(small, held("hoard find hold", gate))
    error = refusal(lambda: stub(small).Check(CheckRequest(problem=shuttle("hoard hang"))))
    assert code_and_reason(error) == ("RESOURCE_EXHAUSTED", "BUSY")
    gate.touch()
    assert result_of(stream).stop_reason == solve_pb2.STOP_REASON_TIME_LIMIT
    assert stub(small).Check(CheckRequest(problem=shuttle("hoard"))).violation_count == 2


def test_check_that_never_ends_is_killed():
    with scripted_server("--query-timeout-s", 0.1) as server:
        error = refusal(lambda: stub(server).Check(CheckRequest(problem=shuttle("hang"))))
    assert code_and_reason(error) == ("DEADLINE_EXCEEDED", "WORKER_TIMEOUT")

"""What all methods of all services have in common. A new method is held to it once it is in `requests`."""

import contextlib
import math
import queue
import uuid

import grpc
import pytest
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message_factory import GetMessageClass
from google.rpc.error_details_pb2 import BadRequest, ErrorInfo, RetryInfo

from railweave.v1 import solve_pb2
from railweave.v1.validate_pb2 import ValidateResponse
from railweave_service.server.services import SERVICES
from tests.rpcs.requests import FIELDS, METHODS, QUERIES, SOLVES, messages_in, valid_request
from tests.server.calling import (
    channel,
    code_and_reason,
    detail,
    health,
    named,
    refusal,
    request,
    scripted_server,
    size_on_the_wire,
)
from tests.servers import wait_until

KINDS = "solves", "queries"
FIELD_99 = b"\x98\x06\x01"
LIST_ERRORS = [("railweave-list-errors", "true")]
MAX_MESSAGE_BYTES = 100_000
MEANINGLESS = {
    "UNKNOWN_ENUM_VALUE": (FieldDescriptor.TYPE_ENUM, 99),
    "NOT_FINITE": (FieldDescriptor.TYPE_DOUBLE, math.nan),
}
every_method = pytest.mark.parametrize("name", METHODS)
every_solve = pytest.mark.parametrize("name", SOLVES)


@pytest.fixture(scope="module")
def _tight_server():
    sizes = ["--solve-slots", 1, "--solve-queue", 1, "--query-slots", 1, "--query-queue", 1]
    limits = ["--max-threads", 1, "--max-time-limit-s", 600, "--max-message-bytes", MAX_MESSAGE_BYTES]
    with scripted_server(*sizes, *limits, "--upload-grace-s", 600) as server:
        yield server


@pytest.fixture
def tight(_tight_server):
    """A server with one slot and one more place for solves, and the same for queries. All are free."""
    wait_until(lambda: not any(_tight_server.metric(f"railweave_{kind}_running") for kind in KINDS))
    return _tight_server


def path(name):
    return f"/{METHODS[name].containing_service.full_name}/{name}"


def start(server, name, sent=None, **keywords):
    """A call, as a stream of responses. `sent` is a message, bytes, or an iterator of bytes."""
    method, sent = METHODS[name], valid_request(name) if sent is None else sent
    sent = sent.SerializeToString() if hasattr(sent, "DESCRIPTOR") else sent
    stub = channel(server.address).stream_stream(
        path(name),
        response_deserializer=GetMessageClass(method.output_type).FromString,
    )
    return stub(iter([sent]) if isinstance(sent, bytes) else sent, **keywords)


def refused(server, name, sent=None, **keywords):
    return refusal(lambda: list(start(server, name, sent, **keywords)))


def errors(server, name, sent):
    """The code and the field of each. Validate answers with what the others are refused for."""
    if name == "Validate":
        return {(error.code, error.field) for error in next(start(server, name, sent)).errors}
    error = refused(server, name, sent)
    assert code_and_reason(error) == ("INVALID_ARGUMENT", "INVALID_REQUEST")
    assert size_on_the_wire(error) < 2500
    first = [(each.reason, each.field) for each in detail(error, BadRequest).field_violations]
    sent = sent if isinstance(sent, bytes) else sent.SerializeToString()
    listing = channel(server.address).unary_unary(path(name), None, ValidateResponse.FromString)
    found = [(each.code, each.field) for each in listing(sent, metadata=LIST_ERRORS).errors]
    assert (found[: len(first)], str(len(found))) == (first, detail(error, ErrorInfo).metadata["error_count"])
    return set(found)


@contextlib.contextmanager
def stalled(server, name, **keywords):
    """A call whose request is on its way, until something is put into the queue that comes with it."""
    unsent = queue.Queue()
    call = start(server, name, iter(unsent.get, None), **keywords)
    try:
        yield call, unsent
    finally:
        call.cancel()
        unsent.put(None)


@contextlib.contextmanager
def slot_taken(server, **keywords):
    call = start(server, "Solve", request("find search"), **keywords)
    assert any(response.HasField("solution") for response in call)
    try:
        yield
    finally:
        call.cancel()


def fields_for(code, sent):
    for place, message in messages_in(sent):
        for field in message.DESCRIPTOR.fields:
            if field.type == MEANINGLESS[code][0] and not field.is_repeated:
                yield message, field.name, f"{place}.{field.name}".lstrip(".")


def test_every_served_method_has_a_request_here_and_a_name_of_its_own():
    # Metrics and logs name the method without its service.
    assert sorted(FIELDS) == sorted(method.name for service in SERVICES for method in service.methods)


@every_method
def test_answer_comes_with_its_id_and_is_logged_and_counted(server, name):
    request_id = uuid.uuid4().hex
    call = start(server, name, metadata=named(request_id))
    *before, last = call
    assert dict(call.trailing_metadata())["x-request-id"] == request_id
    assert server.logs(request_id=request_id, message="call finished", method=name, code="OK")
    assert server.metric("railweave_calls_total", method=name, code="OK") >= 1
    assert health(server.address, METHODS[name].containing_service.full_name) == "SERVING"
    if name in SOLVES:
        assert last.result.stop_reason == solve_pb2.STOP_REASON_PROVED and last.result.elapsed_s > 0
        assert not any(response.HasField("result") for response in before)
        assert server.logs(request_id=request_id, message="solve finished", method=name, status="OPTIMAL")
        assert server.metric("railweave_solves_total", method=name, stop_reason="PROVED") >= 1


@every_method
def test_unknown_field_is_refused_at_every_depth(tight, name):
    sent, places = valid_request(name), {}
    for place, message in list(messages_in(sent)):
        if places.setdefault(message.DESCRIPTOR, place) == place:
            message.MergeFromString(FIELD_99)
    assert errors(tight, name, sent) == {("UNKNOWN_FIELD", place or "request") for place in places.values()}


@pytest.mark.parametrize(
    ("name", "code"),
    [(name, code) for name in METHODS for code in MEANINGLESS if any(fields_for(code, valid_request(name)))],
)
def test_every_field_with_a_meaningless_value_is_named(tight, name, code):
    sent = valid_request(name)
    fields = list(fields_for(code, sent))
    for message, field, _ in fields:
        setattr(message, field, MEANINGLESS[code][1])
    named_places = {place for found, place in errors(tight, name, sent) if found == code}
    assert named_places == {place for _, _, place in fields}


@every_method
def test_valid_request_has_no_errors_to_list_and_takes_no_solve_slot(tight, name):
    listing = channel(tight.address).unary_unary(path(name), None, ValidateResponse.FromString)
    with slot_taken(tight):
        assert not listing(valid_request(name).SerializeToString(), metadata=LIST_ERRORS).errors


@every_method
def test_empty_malformed_and_oversized_requests_are_the_callers_fault(tight, name):
    assert "MISSING_FIELD" in dict(errors(tight, name, b""))
    for garbage in (b"\xff\xff\xff", iter([])):
        (violation,) = detail(refused(tight, name, garbage), BadRequest).field_violations
        assert violation.reason == "MALFORMED_MESSAGE"
    too_large = refused(tight, name, bytes(MAX_MESSAGE_BYTES + 1))
    assert code_and_reason(too_large) == ("INVALID_ARGUMENT", "MESSAGE_TOO_LARGE")


@pytest.mark.parametrize(("full", "free"), [(SOLVES, QUERIES), (QUERIES, SOLVES)], ids=KINDS)
def test_requests_on_their_way_hold_places_for_their_grace(tight, full, free):
    with contextlib.ExitStack() as stack:
        uploads = [stack.enter_context(stalled(tight, full[0])) for _ in range(3)]
        wait_until(lambda: any(call.done() for call, _ in uploads))
        for name in full:
            error = refused(tight, name)
            assert code_and_reason(error) == ("RESOURCE_EXHAUSTED", "BUSY") and detail(error, RetryInfo)
        assert list(start(tight, free[0]))
        admitted = [(call, unsent) for call, unsent in uploads if not call.done()]
        assert len(admitted) == 2
        for call, unsent in admitted:
            unsent.put(valid_request(full[0]).SerializeToString())
            assert list(call)


@pytest.mark.parametrize("name", [SOLVES[0], QUERIES[0]])
def test_caller_who_leaves_during_its_upload_is_not_logged_as_invalid(tight, name):
    request_id = uuid.uuid4().hex
    with stalled(tight, name, metadata=named(request_id), timeout=1):
        (record,) = wait_until(lambda: tight.logs(request_id=request_id, message="call finished"))
    assert record["code"] in ("DEADLINE_EXCEEDED", "CANCELLED")


@every_solve
def test_time_limit_and_threads_are_held_to_the_settings(tight, name):
    sent, request_id = valid_request(name), uuid.uuid4().hex
    for time_limit_s, code in ((601, "LIMIT_EXCEEDED"), (0, "NOT_POSITIVE")):
        sent.options.time_limit_s = time_limit_s
        assert errors(tight, name, sent) == {(code, "options.time_limit_s")}
    sent.options.time_limit_s, sent.options.threads = 600, 99
    list(start(tight, name, sent, metadata=named(request_id)))
    assert tight.logs(request_id=request_id, message="solve started", threads=1)


@every_solve
def test_waiting_solve_is_validated_says_that_it_waits_and_can_be_cancelled(tight, name):
    bad = valid_request(name)
    bad.options.threads = -1
    with slot_taken(tight):
        assert errors(tight, name, bad) == {("NEGATIVE_NUMBER", "options.threads")}
        waiting = start(tight, name)
        assert next(waiting).progress.phase == solve_pb2.PHASE_WAITING
        waiting.cancel()
        wait_until(lambda: tight.metric("railweave_solves_waiting") == 0)


@every_solve
def test_deadline_in_the_queue_gives_a_result_that_knows_nothing(tight, name):
    def result(timeout_s):
        wait_until(lambda: tight.metric("railweave_solves_waiting") == 0)
        with contextlib.suppress(grpc.RpcError):
            return list(start(tight, name, timeout=timeout_s))[-1].result

    with slot_taken(tight):
        # As short a deadline as this machine, however busy, can meet.
        found = next(filter(None, map(result, (0.3, 1, 3, 9, 27))))
    assert found.stop_reason == solve_pb2.STOP_REASON_DEADLINE
    assert getattr(found, "status", solve_pb2.SOLVE_STATUS_UNKNOWN) == solve_pb2.SOLVE_STATUS_UNKNOWN


def test_every_method_needs_a_token_a_request_in_time_and_a_server_that_is_not_draining(tmp_path):
    (tokens := tmp_path / "tokens").write_text("sesame\n")
    token = {"metadata": [("authorization", "Bearer sesame")]}
    flags = "--tokens-file", tokens, "--upload-timeout-s", 2, "--drain-s", 600, "--drain-notice-s", 600
    with scripted_server(*flags, "--solve-queue", len(METHODS)) as server, contextlib.ExitStack() as stack:

        def reasons(calls):
            return {code_and_reason(refusal(lambda call=call: list(call))) for call in calls}

        assert reasons(start(server, name) for name in METHODS) == {("UNAUTHENTICATED", "UNAUTHENTICATED")}
        uploads = [stack.enter_context(stalled(server, name, **token))[0] for name in METHODS]
        assert reasons(uploads) == {("DEADLINE_EXCEEDED", "UPLOAD_TIMEOUT")}
        with slot_taken(server, **token):
            server.process.terminate()
            wait_until(lambda: not server.metric("railweave_ready"))
            assert reasons(start(server, name, **token) for name in METHODS) == {("UNAVAILABLE", "DRAINING")}

"""The server stays under its memory by its own means, whatever its workers and its callers do."""

import queue
import uuid

import grpc
import pytest

from railweave.v1 import solve_pb2
from railweave.v1.check_pb2 import CheckRequest
from railweave.v1.validate_pb2 import ValidateRequest
from railweave_service.server.settings import MIB, Settings
from tests.server.calling import (
    SERVICE,
    channel,
    code_and_reason,
    health,
    held,
    named,
    refusal,
    request,
    result_of,
    scripted_server,
    shuttle,
    started,
    stub,
)
from tests.server.slow_link import slow_link
from tests.servers import wait_until

MEMORY_MIB, MESSAGES_MIB = 650, 32
NARROW = [("grpc.http2.bdp_probe", 0)]


@pytest.fixture(scope="module")
def _short_server():
    # As when only the container's limit has been lowered: the workers' own cap is far above it.
    memory = ["--memory-mib", MEMORY_MIB, "--message-memory-mib", MESSAGES_MIB, "--worker-memory-mib", 4000]
    places = ["--solve-slots", 2, "--solve-queue", 0, "--query-slots", 1, "--upload-grace-s", 0]
    with scripted_server(*memory, *places) as server:
        yield server


@pytest.fixture
def short(_short_server):
    gauges = ["solves_running", "queries_running", "uploads", "unread_answers"]
    wait_until(lambda: not any(_short_server.metric(f"railweave_{name}") for name in gauges))
    wait_until(lambda: _short_server.metric("railweave_message_memory_bytes") < MESSAGES_MIB / 2 * MIB)
    return _short_server


def padded(size_mib, name=""):
    problem = shuttle(name)
    problem.description = "x" * size_mib * MIB
    return problem


def cut(server, kind):
    return server.metric("railweave_transfers_cut_total", kind=kind)


def test_defaults_share_out_the_memory_and_never_exceed_the_containers():
    for given in (0, 9000):
        sized = Settings(memory_mib=given).sized_for(2, 4000 * MIB)
        assert (sized.usable_memory_bytes / MIB, sized.message_memory_mib) == (3600, 500)


@pytest.mark.parametrize("growth", ["gulp", "gulp-in-c++", "creep"])
def test_worker_is_stopped_short_of_the_limit_however_fast_it_grows(short, gate, growth):
    stream, _ = started(short, held(f"find hold {growth}", gate))
    gate.touch()
    result = result_of(stream)
    assert (result.stop_reason, result.objective) == (solve_pb2.STOP_REASON_MEMORY_LIMIT, 100)
    assert not short.logs(level="error")
    wait_until(lambda: not short.metric("railweave_solves_running"))
    peaks = "railweave_worker_peak_memory_bytes"
    assert short.metric(f"{peaks}_count") == short.metric(f"{peaks}_bucket", le="1.073741824e+09")


def test_workers_that_fit_alone_do_not_fit_together(short, gate):
    first, _ = started(short, held("hoard find hold", gate))
    assert 260 * MIB < wait_until(lambda: short.metric("railweave_memory_bytes")) < MEMORY_MIB * MIB
    second = result_of(stub(short).Solve(request("find hoard")))
    assert second.stop_reason == solve_pb2.STOP_REASON_MEMORY_LIMIT
    error = refusal(lambda: stub(short).Check(CheckRequest(problem=shuttle("hoard"))))
    assert code_and_reason(error) == ("RESOURCE_EXHAUSTED", "BUSY")
    gate.touch()
    assert result_of(first).stop_reason == solve_pb2.STOP_REASON_TIME_LIMIT


def test_one_request_larger_than_the_messages_share_gets_through(short):
    assert not stub(short).Validate(ValidateRequest(problem=padded(MESSAGES_MIB + 8))).errors


@pytest.mark.parametrize("path", [f"/{SERVICE}/Validate", "/grpc.health.v1.Health/Check"])
def test_uploads_that_stall_halfway_are_cut_off_and_others_get_in(short, path):
    before = cut(short, "upload")
    with slow_link(short.address, 1e9, stalls_after=12 * MIB) as (address, _):
        message = bytes(20 * MIB)
        calls = [channel(address).unary_unary(path).future(message) for _ in range(6)]
        wait_until(lambda: sum(not call.done() for call in calls) <= 2)
        assert cut(short, "upload") >= before + 4
        assert {call.code() for call in calls if call.done()} == {grpc.StatusCode.RESOURCE_EXHAUSTED}
        wait_until(lambda: short.metric("railweave_message_memory_bytes") <= MESSAGES_MIB * MIB)
        assert health(short.address) == "SERVING"
        assert not stub(short).Validate(ValidateRequest(problem=shuttle())).errors


def test_stalled_uploads_give_up_their_places_and_can_still_arrive(short):
    unsent = [queue.Queue() for _ in range(2)]
    solve = channel(short.address).stream_stream(
        f"/{SERVICE}/Solve", None, solve_pb2.SolveResponse.FromString
    )
    calls = [solve(iter(each.get, None)) for each in unsent]
    try:
        wait_until(lambda: short.metric("railweave_uploads") == 2)
        assert result_of(stub(short).Solve(request("find"))).objective == 100
        for call, each in zip(calls, unsent, strict=True):
            each.put(request("find").SerializeToString())
            assert result_of(call).objective == 100
    finally:
        for each in unsent:
            each.put(None)


def test_large_requests_do_not_pile_up_in_the_queue_but_small_ones_may(short, gate):
    running = stub(short).Check.future(CheckRequest(problem=held("hold", gate)))
    wait_until(lambda: short.metric("railweave_queries_running"))
    large = ValidateRequest(problem=padded(9))
    waiting = [stub(short).Validate.future(large)]
    wait_until(lambda: short.metric("railweave_queries_waiting") == 1)
    assert code_and_reason(refusal(lambda: stub(short).Validate(large, timeout=60))) == (
        "RESOURCE_EXHAUSTED",
        "BUSY",
    )
    waiting.append(stub(short).Validate.future(ValidateRequest(problem=shuttle())))
    wait_until(lambda: short.metric("railweave_queries_waiting") == 2)
    gate.touch()
    assert [call.code() for call in (running, *waiting)] == [grpc.StatusCode.OK] * 3


def test_oldest_unread_answers_are_dropped_once_they_fill_their_share(short):
    problem, streams = shuttle("find-large"), []
    problem.description = str(3 * MIB)
    for _ in range(8):
        name = uuid.uuid4().hex
        streams.append(stub(short, options=NARROW).Solve(request(problem), metadata=named(name)))
        wait_until(lambda name=name: short.logs(request_id=name, message="solve finished"))
    wait_until(lambda: cut(short, "answer") >= 4)
    wait_until(lambda: short.metric("railweave_message_memory_bytes") <= MESSAGES_MIB * MIB)
    assert refusal(lambda: list(streams[0])).code() == grpc.StatusCode.UNAVAILABLE
    assert result_of(streams[-1]).objective == 100
    for stream in streams:
        stream.cancel()

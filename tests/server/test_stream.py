"""What a Solve stream holds, however the search behaves."""

import signal
import subprocess
import sys

import psutil
import pytest

from railweave.v1 import solve_pb2
from tests.server.calling import (
    HERE,
    code_and_reason,
    held,
    named,
    next_event,
    refusal,
    request,
    result_of,
    scripted_server,
    shuttle,
    solutions,
    solved_by_a_deadline,
    started,
    stub,
)
from tests.servers import is_gone, wait_until

CALLER = """
import sys, types
from tests.server.calling import *
list(stub(types.SimpleNamespace(address=sys.argv[1])).Solve(request("search"), metadata=named(sys.argv[2])))
"""


def assert_best_so_far(result, reason):
    assert (result.status, result.stop_reason) == (solve_pb2.SOLVE_STATUS_FEASIBLE, reason)
    assert (result.objective, result.objective_parts.travel_time, result.bound) == (100, 100, 10)
    assert result.timetable.paths[0].train == "costs 100"


def test_result_comes_last_with_the_best_timetable_and_the_warnings(small):
    *events, last = stub(small).Solve(request(shuttle("find", headway_s=0)))
    (first,) = solutions(events)
    assert first.timetable == last.result.timetable
    assert 0 < first.elapsed_s <= last.result.elapsed_s
    assert_best_so_far(last.result, solve_pb2.STOP_REASON_TIME_LIMIT)
    assert [warning.code for warning in last.result.warnings] == ["ZERO_HEADWAY"]


def test_timetable_found_at_the_last_moment_is_streamed_before_the_result(small):
    *events, last = stub(small).Solve(request("find find-unannounced"))
    assert solutions(events)[-1].objective == 50
    assert last.result.timetable.paths[0].train == "costs 50"


def test_tidied_timetable_of_the_same_cost_is_only_in_the_result(small):
    *events, last = stub(small).Solve(request("find tidy"))
    assert len(solutions(events)) == 1
    assert last.result.timetable.paths[0].train == "tidied"


def test_progress_goes_on_while_the_worker_is_frozen(small):
    stream, worker = started(small, "find search")
    worker.suspend()
    first, second = next_event(stream, "progress"), next_event(stream, "progress")
    stream.cancel()
    assert (second.phase, second.objective, second.bound) == (solve_pb2.PHASE_IMPROVING, 100, 10)
    assert second.elapsed_s > first.elapsed_s


@pytest.mark.parametrize("script", ["find search", "find hang"])
def test_result_arrives_before_the_deadline(small, script):
    result = result_of(solved_by_a_deadline(small, script))
    assert_best_so_far(result, solve_pb2.STOP_REASON_DEADLINE)


@pytest.mark.parametrize("ending", ["", "hoard hoard hang"], ids=["finished", "killed"])
def test_result_without_a_timetable_names_what_is_unplaced(small, gate, ending):
    stream = stub(small).Solve(request(held(f"fail-to-place hold {ending}", gate)))
    wait_until(lambda: next_event(stream, "progress").counters.unplaced_trains)
    gate.touch()
    result = result_of(stream)
    assert (result.status, result.HasField("timetable")) == (solve_pb2.SOLVE_STATUS_UNKNOWN, False)
    assert result.unplaced_trains == ["T1"]
    assert [(part.demand, part.amount) for part in result.unplaced_demands] == [("coal", 3)]


def test_search_that_overruns_is_killed_and_still_gives_its_best(small):
    # On a busy machine, a short limit can pass before the search has begun.
    for limit_s in (0.1, 3, 27):
        name = f"overrun-{limit_s}"
        result = result_of(stub(small).Solve(request("find hang", limit_s), metadata=named(name)))
        if result.HasField("timetable"):
            break
    assert_best_so_far(result, solve_pb2.STOP_REASON_KILLED)
    (killed,) = small.logs(request_id=name, message="worker killed", reason="WORKER_TIMEOUT")
    wait_until(lambda: not psutil.pid_exists(killed["worker_pid"]))


def test_search_that_outgrows_its_memory_still_gives_its_best(small, gate):
    stream, worker = started(small, held("find hold hoard hoard hang", gate))
    gate.touch()
    assert_best_so_far(result_of(stream), solve_pb2.STOP_REASON_MEMORY_LIMIT)
    wait_until(lambda: is_gone(worker))


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGABRT], ids=["killed", "aborted"])
def test_crashed_worker_fails_only_its_own_call(small, fate):
    crashes = small.metric("railweave_worker_crashes_total")
    stream, worker = started(small, "find search")
    waiting = stub(small).Solve(request("find"))
    wait_until(lambda: small.metric("railweave_solves_waiting") == 1)
    worker.rlimit(psutil.RLIMIT_CORE, (0, 0))
    worker.send_signal(fate)
    assert code_and_reason(refusal(lambda: list(stream))) == ("INTERNAL", "WORKER_CRASHED")
    assert small.logs(worker_pid=worker.pid, message="worker crashed", exit_code=-fate)
    assert small.metric("railweave_worker_crashes_total") == crashes + 1
    assert result_of(waiting).objective == 100


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("raise", "INTERNAL_ERROR"), ("break-a-rule", "INVALID_SOLUTION")],
)
def test_failed_search_delivers_its_newest_timetable_first(small, fault, reason):
    rejected = small.metric("railweave_invalid_solutions_total")
    events = []
    stream = stub(small).Solve(request(f"find find {fault}"), metadata=named(reason))
    error = refusal(lambda: events.extend(stream))
    assert code_and_reason(error) == ("INTERNAL", reason)
    assert solutions(events)[-1].objective == 99
    assert "for the log alone" not in error.details()
    assert small.logs(request_id=reason, level="error")
    assert small.metric("railweave_invalid_solutions_total") == rejected + (reason == "INVALID_SOLUTION")


def test_stalled_reader_holds_no_slot_and_gets_the_newest_timetable(small):
    stalled = stub(small, options=[("grpc.http2.bdp_probe", 0)])
    stream = stalled.Solve(request("flood find"), metadata=named("stalled"))
    wait_until(lambda: small.logs(request_id="stalled", message="solve finished"))
    assert small.metric("railweave_solves_running") == 0
    assert not small.logs(request_id="stalled", message="call finished")
    *events, last = stream
    objectives = [solution.objective for solution in solutions(events)]
    assert len(objectives) < 10
    assert objectives[-1] == last.result.objective == 100


def test_killed_caller_frees_the_worker(small):
    assert_worker_goes_with_its_caller(small, signal.SIGKILL)


def test_frozen_caller_frees_the_worker():
    with scripted_server("--keepalive-s", 1) as server:
        assert_worker_goes_with_its_caller(server, signal.SIGSTOP)


def assert_worker_goes_with_its_caller(server, fate):
    command = [sys.executable, "-c", CALLER, server.address, fate.name]
    with subprocess.Popen(command, cwd=HERE.parents[1]) as caller:
        try:
            worker = server.worker(fate.name)
            caller.send_signal(fate)
            wait_until(lambda: is_gone(worker))
        finally:
            caller.kill()


@pytest.mark.parametrize(
    ("options", "given"),
    [({}, 2), ({"threads": 1}, 1), ({"threads": 64}, 3), ({"threads": 3, "work_limit": 1}, 1)],
)
def test_threads_are_as_asked_up_to_the_most_allowed(small, options, given):
    list(stub(small).Solve(request("find", **options)))
    assert small.logs(message="solve started")[-1]["threads"] == given

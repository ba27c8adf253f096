"""The whole way from a request to the real search and back."""

from itertools import pairwise

import psutil

from railweave.v1 import solve_pb2
from railweave.v1.check_pb2 import CheckRequest
from tests.server.calling import (
    crowded_line,
    next_event,
    request,
    result_of,
    shuttle,
    solutions,
    solved_by_a_deadline,
    stub,
)
from tests.servers import is_gone, wait_until


def test_shuttle_is_solved_to_a_proof_and_passes_check(server):
    result = result_of(stub(server).Solve(request(shuttle())))
    assert (result.status, result.stop_reason) == (
        solve_pb2.SOLVE_STATUS_OPTIMAL,
        solve_pb2.STOP_REASON_PROVED,
    )
    assert result.objective == result.bound == 1200
    verdict = stub(server).Check(CheckRequest(problem=shuttle(), timetable=result.timetable))
    assert (verdict.valid, verdict.objective) == (True, 1200)


def test_trains_that_must_leave_together_are_proved_infeasible(server):
    problem = shuttle()
    for train in problem.trains:
        train.calls[0].departure.latest_s = 0
    result = result_of(stub(server).Solve(request(problem)))
    assert result.status == solve_pb2.SOLVE_STATUS_INFEASIBLE
    assert not any(map(result.HasField, ["timetable", "objective", "bound"]))


def test_crowded_line_streams_better_timetables_until_the_deadline(server):
    *events, last = solved_by_a_deadline(server, crowded_line())
    objectives = [solution.objective for solution in solutions(events)]
    assert all(later < earlier for earlier, later in pairwise(objectives))
    assert (last.result.stop_reason, last.result.objective) == (
        solve_pb2.STOP_REASON_DEADLINE,
        objectives[-1],
    )
    assert stub(server).Check(CheckRequest(problem=crowded_line(), timetable=last.result.timetable)).valid


def test_cancelling_ends_the_search_and_another_goes_on_from_its_timetable(server):
    stream = stub(server).Solve(request(crowded_line()))
    found = next_event(stream, "solution")
    request_id = dict(stream.initial_metadata())["x-request-id"]
    worker = server.worker(request_id)
    stream.cancel()
    wait_until(lambda: is_gone(worker))
    assert wait_until(lambda: server.logs(request_id=request_id, code="CANCELLED"))
    sent = request(crowded_line(), time_limit_s=0.01)
    sent.initial_timetable.CopyFrom(found.timetable)
    assert 0 < result_of(stub(server).Solve(sent)).objective <= found.objective


def test_loaded_solver_leaves_no_thread_that_a_fork_would_lose(server):
    (fork_server,) = psutil.Process(server.process.pid).children()
    assert fork_server.num_threads() == 1

"""Both clients against a real server and the real search."""

import asyncio
import contextlib
import pickle

import pytest

from railweave import (
    Client,
    DeadlineError,
    InvalidRequestError,
    RequestTooLargeError,
    ServiceError,
    SolveStatus,
    StopReason,
    Timetable,
    UnavailableError,
    aio,
)
from tests.client.fake_service import crash, fake_service, refuse_in_part
from tests.client.streams import objectives, only_improves, until_solution
from tests.server.calling import crowded_line, shuttle
from tests.servers import is_gone, wait_until


def test_shuttle_is_solved_checked_and_validated(connect, server):
    client = connect(server.address)
    stream = client.stream(shuttle())
    result = only_improves(list(stream))
    assert (result.status, result.objective) == (SolveStatus.SOLVE_STATUS_OPTIMAL, 1200)
    assert wait_until(lambda: server.logs(request_id=stream.request_id, code="OK"))
    assert client.check(shuttle(), result).valid
    result.timetable.paths[1].calls[1].arrival_s -= 60
    assert "R5" in [violation.rule for violation in client.check(shuttle(), result).violations]
    warnings = client.validate(shuttle(headway_s=0)).warnings
    assert [warning.field for warning in warnings] == ["problem.sections[0].departure_headway_s"]


def test_all_errors_come_with_their_field_paths(connect, server):
    problem = shuttle(headway_s=None)
    problem.trains[1].calls[0].station = "a"
    with pytest.raises(InvalidRequestError) as caught:
        connect(server.address).solve(problem, time_limit_s=-1)
    error = pickle.loads(pickle.dumps(caught.value))
    assert {finding.field for finding in error.findings} == {
        "options.time_limit_s",
        "problem.sections[0].departure_headway_s",
        "problem.trains[1].calls[0].station",
    }
    assert all(finding.code and finding.field in str(error) for finding in error.findings)
    assert wait_until(lambda: server.logs(request_id=error.request_id))


def test_errors_that_do_not_fit_in_the_status_are_fetched(connect, server):
    problem = shuttle()
    problem.trains.extend([problem.trains[0]] * 400)
    client = connect(server.address)
    with pytest.raises(InvalidRequestError) as caught:
        client.solve(problem)
    assert caught.value.error_count == 400
    assert caught.value.findings == list(client.validate(problem).errors)
    assert client.solve_many([problem])[0].findings == caught.value.findings


def test_refusal_stands_if_the_rest_of_its_errors_cannot_be_fetched(fake):
    service, client = fake([refuse_in_part], [crash])
    with pytest.raises(InvalidRequestError, match="and 6 more") as caught:
        client.check(shuttle(), Timetable())
    assert (len(caught.value.findings), len(service.requests)) == (1, 2)


def test_oversized_request_is_not_mistaken_for_a_busy_service(fake):
    _, client = fake([])
    with pytest.raises(RequestTooLargeError):
        client.solve(shuttle("x" * 5_000_000))


def test_missing_service_is_named(connect):
    with fake_service() as stopped:
        pass
    with pytest.raises(UnavailableError, match=f"{stopped.address} is unavailable: nothing listens"):
        connect(stopped.address, retry_s=0.1).validate(shuttle())


def test_cancel_ends_the_search_and_gives_the_best_so_far(connect, server):
    stream = connect(server.address).stream(crowded_line(), time_limit_s=600, threads=1)
    responses = iter(stream)
    seen = until_solution(responses)
    worker = server.worker(stream.request_id)
    stream.cancel()
    result = only_improves([*seen, *responses])
    assert (result.stop_reason, result.timetable) == (StopReason.STOP_REASON_CANCELLED, stream.best.timetable)
    wait_until(lambda: is_gone(worker))


def test_a_cancelled_search_keeps_its_warnings(connect, server):
    client, problem = connect(server.address), crowded_line()
    problem.sections[0].departure_headway_s = 0
    stream = client.stream(problem, time_limit_s=600, threads=1)
    responses = iter(stream)
    until_solution(responses)
    stream.cancel()
    *_, last = responses
    assert list(last.result.warnings) == list(client.validate(problem).warnings) != []


def test_breaking_out_of_a_for_loop_ends_the_search(server):
    with Client(server.address) as client:
        stream = client.stream(crowded_line(), time_limit_s=600, threads=1)
        for _ in stream:
            break
        assert wait_until(lambda: server.logs(request_id=stream.request_id, code="CANCELLED"))


@pytest.mark.parametrize("way_out", ["break", "cancel the task"])
def test_leaving_an_async_loop_ends_the_search(server, way_out):
    async def read(stream):
        async for _ in stream:
            if way_out == "break":
                break
            asyncio.current_task().cancel()

    async def main():
        async with aio.Client(server.address) as client:
            stream = client.stream(crowded_line(), time_limit_s=600, threads=1)
            await asyncio.wait([task := asyncio.create_task(read(stream))])
            assert task.cancelled() == (way_out == "cancel the task")
            await asyncio.to_thread(
                wait_until, lambda: server.logs(request_id=stream.request_id, code="CANCELLED")
            )

    asyncio.run(main())


def test_deadline_still_brings_a_result(connect, scripted_service):
    client, result = connect(scripted_service.address), None
    # A busy machine can miss the margin of a short deadline.
    for timeout_s in (1, 3, 9, 27):
        with contextlib.suppress(DeadlineError):
            result = result or client.solve(shuttle("find search"), time_limit_s=600, timeout_s=timeout_s)
    assert result.stop_reason == StopReason.STOP_REASON_DEADLINE


def test_killed_worker_fails_one_call_and_keeps_what_was_streamed(connect, server):
    client = connect(server.address)
    stream = client.stream(crowded_line(), time_limit_s=600, threads=1)
    responses = iter(stream)
    seen = until_solution(responses)
    server.worker(stream.request_id).kill()
    with pytest.raises(ServiceError) as caught:
        seen.extend(responses)
    assert (caught.value.reason, caught.value.best.objective) == ("WORKER_CRASHED", objectives(seen)[-1])
    assert client.check(crowded_line(), caught.value.best).valid

"""Three real replicas on loopback, of which one is frozen, killed or drained in mid-solve."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from railweave import Client, InvalidRequestError, Phase, SolveStatus, StopReason
from tests.client.streams import only_improves, read_until, until_solution
from tests.server.calling import crowded_line, shuttle
from tests.servers import running_server, wait_until

FLAGS = ("--solve-slots", 1, "--threads-per-solve", 1, "--solve-queue", 1, "--drain-s", 0.1)


@pytest.fixture(scope="module")
def idle_replicas():
    """Starting a replica is slow, so those that survive a test serve the next."""
    with ExitStack() as stack, ThreadPoolExecutor() as pool:
        servers = []

        def at_least(count):
            servers[:] = [server for server in servers if server.process.poll() is None]
            missing = [running_server(*FLAGS) for _ in range(count - len(servers))]
            servers.extend(pool.map(stack.enter_context, missing))
            wait_until(lambda: not any(server.metric("railweave_solves_running") for server in servers))
            return list(servers)

        yield at_least


@pytest.fixture
def replicas(idle_replicas):
    return idle_replicas(3)


def addresses(replicas):
    return [replica.address for replica in replicas]


def serving(replicas, stream):
    started = {"message": "solve started", "request_id": stream.request_id}
    return wait_until(lambda: next((replica for replica in replicas if replica.logs(**started)), None))


def test_batch_keeps_its_order_and_outlives_a_bad_problem(connect, replicas):
    problems = [shuttle() for _ in range(7)]
    for index, problem in enumerate(problems):
        problem.trains[0].calls[1].running.min_s = 600 + index
    problems[2].ClearField("sections")
    results = connect(addresses(replicas)).solve_many(iter(problems))
    assert isinstance(results.pop(2), InvalidRequestError)
    assert [result.objective for result in results] == [1200, 1201, 1203, 1204, 1205, 1206]


def test_batch_fills_every_replica_and_cancelling_it_gives_each_a_result(connect, replicas):
    batch = connect(addresses(replicas)).stream_many([crowded_line()] * 6, time_limit_s=60)
    events = iter(batch)
    read_until(events, lambda _: all(replica.metric("railweave_solves_running") for replica in replicas))
    batch.cancel()
    reasons = {index: event.result.stop_reason for index, event in events if event.HasField("result")}
    assert reasons == dict.fromkeys(range(6), StopReason.STOP_REASON_CANCELLED)


@pytest.mark.parametrize(
    ("connect", "fault"),
    [("sync", signal.SIGSTOP), ("async", signal.SIGKILL), ("sync", signal.SIGTERM)],
    ids=["frozen", "killed", "drained"],
    indirect=["connect"],
)
def test_solve_goes_on_at_another_replica(connect, idle_replicas, fault):
    replicas = idle_replicas(2)
    client = connect(addresses(replicas))
    stream = client.stream(crowded_line(), time_limit_s=150)
    responses = iter(stream)
    seen = until_solution(responses)
    victim, first_call = serving(replicas, stream), stream.request_id
    processes = [victim.process, victim.worker(first_call)] if fault == signal.SIGSTOP else [victim.process]
    try:
        for process in processes:
            process.send_signal(fault)
        seen += read_until(
            responses,
            lambda response: (
                stream.request_id != first_call and response.progress.phase == Phase.PHASE_IMPROVING
            ),
        )
    finally:
        if fault == signal.SIGSTOP:
            processes[1].kill()
            victim.process.send_signal(signal.SIGCONT)
        else:
            status = victim.process.wait(60)
            assert status == 0 or fault == signal.SIGKILL
    assert serving(replicas, stream) is not victim
    stream.cancel()
    result = only_improves([*seen, *responses])
    verdict = client.check(crowded_line(), result)
    assert (result.status, verdict.valid) == (SolveStatus.SOLVE_STATUS_FEASIBLE, True)
    assert verdict.objective == pytest.approx(result.objective)


def test_repeatable_solve_gives_the_same_timetable_though_its_replica_is_killed(idle_replicas):
    replicas = idle_replicas(2)
    with Client(addresses(replicas)) as client:
        undisturbed = client.solve(crowded_line(), work_limit=0.5)
        stream = client.stream(crowded_line(), work_limit=0.5)
        responses = iter(stream)
        seen = until_solution(responses)
        victim = serving(replicas, stream)
        victim.process.kill()
        victim.process.wait()
        result = only_improves([*seen, *responses])
    assert serving(replicas, stream) is not victim
    assert (result.status, result.stop_reason, result.timetable) == (
        SolveStatus.SOLVE_STATUS_FEASIBLE,
        StopReason.STOP_REASON_WORK_LIMIT,
        undisturbed.timetable,
    )

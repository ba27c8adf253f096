"""Starting, draining and dying."""

import json
import os
import signal
import socket
import subprocess

import grpc
import psutil
import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

from railweave.v1 import solve_pb2
from railweave.v1.validate_pb2 import ValidateRequest
from railweave_service.server.health import HEARTBEAT_SERVICE_NAME
from tests.server.calling import (
    SCRIPTED,
    SERVICE,
    channel,
    code_and_reason,
    health,
    held,
    next_event,
    refusal,
    request,
    result_of,
    scripted_server,
    shuttle,
    started,
    stub,
)
from tests.servers import COMMAND, Server, is_gone, server_environment, wait_until

ONE_PORT = ["--listen", "127.0.0.1:0", "--metrics-listen", ""]


def launch(*flags, **env):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen([*COMMAND, *flags], env=server_environment(SCRIPTED | env), text=True, **pipes)


def failure(*flags, **env):
    with launch(*flags, **env) as process:
        _, errors = process.communicate()
    return process.returncode, errors.splitlines()


def is_closed(address):
    try:
        # A connection that is made just as the port closes may never be answered.
        health(address, timeout_s=1)
    except grpc.RpcError as error:
        return error.code() == grpc.StatusCode.UNAVAILABLE
    return False


def watch_health(server):
    stream = HealthStub(channel(server.address)).Watch(HealthCheckRequest(), timeout=60)
    assert next(stream).status == HealthCheckResponse.SERVING
    return stream


def test_drain_turns_new_work_away_and_stops_the_rest_with_their_best():
    with scripted_server("--solve-slots", 2, "--drain-s", 100, "--drain-notice-s", 100) as server:
        (polite, _), (stuck, _) = started(server, "find search find"), started(server, "find hang")
        waiting = stub(server).Solve(request("find"))
        wait_until(lambda: server.metric("railweave_solves_waiting") == 1)
        stays, leaves = watch_health(server), watch_health(server)
        leaves.cancel()
        assert health(server.address) == "SERVING"
        family = server.descendants()
        server.process.terminate()

        assert next(stays).status == HealthCheckResponse.NOT_SERVING
        assert code_and_reason(refusal(lambda: list(waiting))) == ("UNAVAILABLE", "DRAINING")
        late = refusal(lambda: stub(server).Validate(ValidateRequest(problem=shuttle())))
        assert code_and_reason(late) == ("UNAVAILABLE", "DRAINING")
        statuses = [health(server.address, name) for name in ("", SERVICE, "liveness")]
        assert statuses == ["NOT_SERVING", "NOT_SERVING", "SERVING"]

        server.process.terminate()
        results = [result_of(polite), result_of(stuck)]
        assert [result.stop_reason for result in results] == [solve_pb2.STOP_REASON_DRAINING] * 2
        assert [result.timetable.paths[0].train for result in results] == ["costs 99", "costs 100"]
        assert server.process.wait() == 0
        assert all(map(is_gone, family))


def test_drain_closes_the_port_and_lets_a_solve_finish_within_the_grace_period(gate):
    flags = ["--drain-s", 100, "--drain-notice-s", 0, "--health-listen", "127.0.0.1:0"]
    with scripted_server(*flags) as server:
        stream, _ = started(server, held("find hold find", gate))
        server.process.terminate()
        wait_until(lambda: is_closed(server.address))
        assert [health(server.health_address, name) for name in ("", "liveness")] == [
            "NOT_SERVING",
            "SERVING",
        ]
        gate.touch()
        result = result_of(stream)
        assert (result.stop_reason, result.objective) == (solve_pb2.STOP_REASON_TIME_LIMIT, 99)
        assert server.process.wait() == 0


def test_solve_that_outlasts_the_grace_period_is_sent_its_best_and_an_open_heartbeat_ends():
    with scripted_server("--drain-s", 0.2) as server:
        # A proxy keeps this open for as long as the server lives.
        beats = channel(server.address).unary_stream(f"/{HEARTBEAT_SERVICE_NAME}/StreamCoreMetrics")(b"")
        assert next(beats) == b""
        stream, _ = started(server, "find search")
        server.process.terminate()
        result = result_of(stream)
        assert (result.stop_reason, result.objective) == (solve_pb2.STOP_REASON_DRAINING, 100)
        assert (server.process.wait(), beats.code()) == (0, grpc.StatusCode.OK)
        assert not server.logs(level="error")


def test_server_sizes_itself_to_the_cpus_that_it_may_use_and_warns_of_too_little_memory():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        with scripted_server("--worker-memory-mib", 20) as server:
            assert server.logs(message="ready", solve_slots=1, threads_per_solve=1)
            (warning,) = server.logs(level="warning")
            assert warning["needed_mib"] > warning["worker_memory_mib"] == 20
    finally:
        os.sched_setaffinity(0, allowed)


def test_server_outlives_its_fork_server_and_no_worker_outlives_the_server():
    with scripted_server("--max-connection-age-s", 0.1) as server:
        (fork_server,) = psutil.Process(server.process.pid).children()
        fork_server.kill()
        wait_until(lambda: server.metric("railweave_fork_server_restarts_total") == 1)
        stream, worker = started(server, "find hang")
        worker.send_signal(signal.SIGINT)
        worker.send_signal(signal.SIGTERM)
        next_event(stream, "progress")
        worker.suspend()
        family = server.descendants()
        server.process.kill()
        assert worker in family
        wait_until(lambda: all(map(is_gone, family)))


def test_dead_spare_worker_fails_no_call(small):
    (fork_server,) = psutil.Process(small.process.pid).children()
    (spare,) = wait_until(lambda: len(children := fork_server.children()) == 1 and children)
    spare.kill()
    wait_until(lambda: is_gone(spare))
    assert result_of(stub(small).Solve(request("find"))).objective == 100


def test_server_is_alive_but_not_ready_while_it_warms_up(tmp_path):
    with launch(*ONE_PORT, WARM_UP_GATE=str(tmp_path / "warm")) as process:
        try:
            address = json.loads(process.stderr.readline())["address"]
            assert (health(address), health(address, "liveness")) == ("NOT_SERVING", "SERVING")
            early = stub(Server(process, None, address)).Solve(request("find"))
            assert next_event(early, "progress").phase == solve_pb2.PHASE_WAITING
            (tmp_path / "warm").touch()
            assert json.loads(process.stdout.readline()) == {"address": address, "metrics_address": None}
            assert (health(address), result_of(early).objective) == ("SERVING", 100)
            process.send_signal(signal.SIGINT)
            assert process.wait() == 0
        finally:
            process.kill()


def test_private_server_ignores_shared_settings_and_ends_with_its_stdin():
    shared = {
        "RAILWEAVE_LISTEN": "nonsense",
        "RAILWEAVE_TOKENS_FILE": "absent",
        "RAILWEAVE_LOG_LEVEL": "info",
    }
    with launch("--private", **shared) as process:
        server = Server(process, None, **json.loads(process.stdout.readline()))
        assert (server.address.rpartition(":")[0], server.metrics_address) == ("127.0.0.1", None)
        process.send_signal(signal.SIGINT)
        stream = stub(server).Solve(request("find search"))
        next_event(stream, "solution")
        family = server.descendants()
        process.stdin.close()
        assert result_of(stream).objective == 100
        assert (process.wait(), process.stderr.read()) == (0, "")
        assert all(map(is_gone, family))


@pytest.mark.parametrize("flag", ["--listen", "--metrics-listen"])
def test_port_in_use_is_named(flag):
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        status, (line,) = failure(*ONE_PORT, flag, address)
    assert status == 4
    assert f"cannot listen on {address}" in line


def test_bad_setting_is_one_line():
    status, (line,) = failure(*ONE_PORT, RAILWEAVE_SOLVE_SLOTS="many")
    assert status == 2
    assert "RAILWEAVE_SOLVE_SLOTS is 'many'" in line


def test_solver_that_cannot_load_ends_the_server():
    status, lines = failure(*ONE_PORT, WARM_UP_FAILS="1")
    assert (status, lines[-1]) == (4, "error: the solver could not be loaded")


def test_servers_own_process_loads_no_solver():
    code = "import sys, railweave_service.server.lifecycle; print(*sys.modules)"
    loaded = subprocess.run(
        [COMMAND[0], "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "grpc" in loaded
    assert not {"ortools", "numba", "numpy"} & set(loaded)


def test_a_search_gives_way_to_the_server_for_the_cpu(small):
    stream, worker = started(small, "find search")
    assert worker.nice() == min(19, psutil.Process(small.process.pid).nice() + 10)
    stream.cancel()

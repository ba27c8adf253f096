"""Calls through the bare stubs, so that these tests see exactly what the server sends."""

import base64
import gzip
import os
import string
import uuid
from pathlib import Path
from urllib.parse import quote

import grpc
import pytest
from google.protobuf import json_format
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_status import rpc_status

from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.timetable_service_pb2_grpc import TimetableServiceStub
from tests.servers import running_server, wait_until

HERE = Path(__file__).parent
SERVICE = "railweave.v1.TimetableService"
_PATH = os.pathsep.join(filter(None, [str(HERE / "scripted"), os.environ.get("PYTHONPATH")]))
SCRIPTED = {"PYTHONPATH": _PATH}
# Channels would otherwise share connections, and so one test's TLS handshake with another.
OPTIONS = [("grpc.max_receive_message_length", -1), ("grpc.use_local_subchannel_pool", 1)]


def scripted_server(*flags, env=None):
    """A real server whose search follows the script in the problem's name."""
    return running_server(*flags, env=SCRIPTED | (env or {}))


def channel(address, credentials=None, options=()):
    if credentials:
        return grpc.secure_channel(address, credentials, [*OPTIONS, *options])
    return grpc.insecure_channel(address, [*OPTIONS, *options])


def stub(server, credentials=None, options=()):
    return TimetableServiceStub(channel(server.address, credentials, options))


def shuttle(name="", headway_s=120):
    """Two trains from A to B, ten minutes each."""
    calls = [{"station": "A"}, {"station": "B", "running": {"min_s": 600}}]
    ends = {"from_station": "A", "to_station": "B"}
    return Problem(
        name=name,
        stations=[{"id": "A"}, {"id": "B"}],
        sections=[{**ends, "departure_headway_s": headway_s, "arrival_headway_s": 120}],
        trains=[{"id": "T1", "calls": calls}, {"id": "T2", "calls": calls}],
    )


def crowded_line():
    """Quick to find a timetable for, and never proved optimal."""
    case = HERE.parents[1] / "benchmarks/cases/express-050.json.gz"
    return json_format.Parse(gzip.decompress(case.read_bytes()), Problem())


def request(problem, time_limit_s=120, **options):
    problem = shuttle(problem) if isinstance(problem, str) else problem
    return SolveRequest(problem=problem, options={"time_limit_s": time_limit_s, **options})


def held(script, gate):
    problem = shuttle(script)
    problem.description = str(gate)
    return problem


def started(server, problem, **options):
    """A solve that has streamed a timetable, and its worker."""
    request_id = uuid.uuid4().hex
    stream = stub(server).Solve(request(problem, **options), metadata=named(request_id))
    next_event(stream, "solution")
    return stream, server.worker(request_id)


def solved_by_a_deadline(server, problem, is_enough=lambda result: result.HasField("timetable")):
    """The stream of a call whose deadline is as short as this machine, however busy, can meet."""
    for timeout_s in (1, 3, 9, 27):
        wait_until(lambda: server.metric("railweave_solves_waiting") == 0)
        try:
            events = list(stub(server).Solve(request(problem), timeout=timeout_s))
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.DEADLINE_EXCEEDED
        else:
            if is_enough(events[-1].result):
                return events
    pytest.fail("no Result came before any deadline")


def solutions(events):
    return [event.solution for event in events if event.HasField("solution")]


def named(request_id):
    return [("x-request-id", request_id)]


def next_event(stream, kind):
    return next(getattr(response, kind) for response in stream if response.HasField(kind))


def result_of(stream):
    return list(stream)[-1].result


def refusal(action):
    with pytest.raises(grpc.RpcError) as caught:
        action()
    return caught.value


def detail(error, kind):
    message = kind()
    return next((message for packed in rpc_status.from_call(error).details if packed.Unpack(message)), None)


def size_on_the_wire(error):
    """Of all the trailers, as HTTP/2 counts them."""
    trailers = {
        ":status": "200",
        "content-type": "application/grpc",
        "grpc-status": str(error.code().value[0]),
    }
    trailers["grpc-message"] = quote(error.details(), safe=string.punctuation.replace("%", " "))
    for name, value in error.trailing_metadata():
        trailers[name] = base64.b64encode(value) if name.endswith("-bin") else value
    return sum(len(name) + len(value) + 32 for name, value in trailers.items())


def code_and_reason(error):
    info = detail(error, error_details_pb2.ErrorInfo)
    assert info.domain == "railweave"
    return error.code().name, info.reason


def health(address, service="", credentials=None, timeout_s=30):
    with channel(address, credentials) as connection:
        check = health_pb2_grpc.HealthStub(connection).Check
        status = check(health_pb2.HealthCheckRequest(service=service), timeout=timeout_s).status
    return health_pb2.HealthCheckResponse.ServingStatus.Name(status)

"""A gRPC server that plays scripts, for sequences of events that a real one cannot be made to give."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
from google.protobuf.message_factory import GetMessageClass
from google.rpc import code_pb2, error_details_pb2, status_pb2
from grpc_status import rpc_status

from railweave import Phase, SolveResponse, SolveStatus, StopReason, Timetable
from railweave.capacity.v1 import capacity_service_pb2
from railweave.dispatching.v1 import dispatching_service_pb2
from railweave.running_time.v1 import running_time_service_pb2
from railweave.train_formation.v1 import train_formation_service_pb2
from railweave.v1 import timetable_service_pb2

SERVICES = [
    service
    for module in (
        timetable_service_pb2,
        capacity_service_pb2,
        running_time_service_pb2,
        train_formation_service_pb2,
        dispatching_service_pb2,
    )
    for service in module.DESCRIPTOR.services_by_name.values()
]


def timetable(label):
    return Timetable(paths=[{"train": str(label)}])


def solution(objective, bound=0):
    return SolveResponse(solution={"timetable": timetable(objective), "objective": objective, "bound": bound})


def progress(phase=Phase.PHASE_CONSTRUCTING, **fields):
    return SolveResponse(progress={"phase": phase, **fields})


def result(objective=None, reason=StopReason.STOP_REASON_TIME_LIMIT, **fields):
    found = {"timetable": timetable(objective), "objective": objective} if objective else {}
    status = SolveStatus.SOLVE_STATUS_FEASIBLE if found else SolveStatus.SOLVE_STATUS_UNKNOWN
    return SolveResponse(result={"status": status, "stop_reason": reason, **found, **fields})


def die(context):
    context.abort(grpc.StatusCode.UNAVAILABLE, "gone")


def crash(context):
    context.abort(grpc.StatusCode.INTERNAL, "crashed")


def refuse(context):
    fault = {"field": "problem.name", "reason": "WRONG", "description": "is wrong"}
    status = status_pb2.Status(code=code_pb2.INVALID_ARGUMENT, message="refused")
    status.details.add().Pack(error_details_pb2.BadRequest(field_violations=[fault]))
    context.abort_with_status(rpc_status.to_status(status))


def refuse_in_part(context):
    status = status_pb2.Status(code=code_pb2.INVALID_ARGUMENT, message="refused")
    status.details.add().Pack(error_details_pb2.BadRequest(field_violations=[{"field": "problem.name"}]))
    status.details.add().Pack(error_details_pb2.ErrorInfo(metadata={"error_count": "7", "truncated": "true"}))
    context.abort_with_status(rpc_status.to_status(status))


def busy(context):
    advice = error_details_pb2.RetryInfo()
    advice.retry_delay.FromMilliseconds(20)
    status = status_pb2.Status(code=code_pb2.RESOURCE_EXHAUSTED, message="full")
    status.details.add().Pack(advice)
    context.abort_with_status(rpc_status.to_status(status))


def hang(context):
    ended = threading.Event()
    if context.add_callback(ended.set):
        ended.wait()


class FakeService:
    """Serves every RPC. A script is a list of responses and actions; the last serves all further calls."""

    def __init__(self, scripts):
        self.address = ""
        self.requests = []
        self._scripts = scripts

    def handlers(self):
        for service in SERVICES:
            methods = {rpc.name: self._handler(rpc) for rpc in service.methods}
            yield grpc.method_handlers_generic_handler(service.full_name, methods)

    def _handler(self, rpc):
        coding = (
            GetMessageClass(rpc.input_type).FromString,
            GetMessageClass(rpc.output_type).SerializeToString,
        )
        if rpc.server_streaming:
            return grpc.unary_stream_rpc_method_handler(self._play, *coding)
        return grpc.unary_unary_rpc_method_handler(lambda *call: next(self._play(*call), None), *coding)

    def _play(self, request, context):
        script = self._scripts[min(len(self.requests), len(self._scripts) - 1)]
        self.requests.append(request)
        for step in script:
            if callable(step):
                step(context)
            else:
                yield step


@contextlib.contextmanager
def fake_service(*scripts):
    service = FakeService(scripts)
    server = grpc.server(ThreadPoolExecutor(8), list(service.handlers()))
    service.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        yield service
    finally:
        server.stop(0).wait()

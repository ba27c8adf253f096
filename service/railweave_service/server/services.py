"""The gRPC services. Their descriptors say which methods there are, and which of those stream."""

import re
from functools import partial

from google.protobuf.descriptor import MethodDescriptor

from railweave.capacity.v1 import capacity_service_pb2
from railweave.dispatching.v1 import dispatch_pb2, dispatching_service_pb2
from railweave.running_time.v1 import running_time_service_pb2
from railweave.train_formation.v1 import train_formation_service_pb2
from railweave.v1 import solve_pb2, timetable_service_pb2
from railweave_service.server.calls import Behaviour
from railweave_service.server.runtime import Runtime
from railweave_service.server.streaming.states import AnswerState, SolutionState
from railweave_service.server.streaming.stream import stream_solve

# Each with its module in `jobs`. A service listed here also gets health, reflection, tokens, logs, metrics.
SERVICES = {
    timetable_service_pb2.DESCRIPTOR.services_by_name["TimetableService"]: "timetabling",
    running_time_service_pb2.DESCRIPTOR.services_by_name["RunningTimeService"]: "running_time",
    capacity_service_pb2.DESCRIPTOR.services_by_name["CapacityService"]: "capacity",
    train_formation_service_pb2.DESCRIPTOR.services_by_name["TrainFormationService"]: "train_formation",
    dispatching_service_pb2.DESCRIPTOR.services_by_name["DispatchingService"]: "dispatching",
}


def behaviour(runtime: Runtime, method: MethodDescriptor) -> Behaviour:
    """A method that streams is a solve, and any other is a query."""
    job = _job_name(method)
    if not method.server_streaming:
        return partial(runtime.answer_query, job)
    if method.output_type in (solve_pb2.SolveResponse.DESCRIPTOR, dispatch_pb2.DispatchResponse.DESCRIPTOR):
        return partial(stream_solve, runtime, job, SolutionState)
    return partial(stream_solve, runtime, job, partial(AnswerState, method.output_type))


def error_listing(runtime: Runtime, method: MethodDescriptor) -> Behaviour:
    return partial(runtime.list_errors, _job_name(method), is_solve=method.server_streaming)


def _job_name(method: MethodDescriptor) -> str:
    """`train_formation.route_flows` for RouteFlows."""
    function = re.sub("(?<!^)(?=[A-Z])", "_", method.name).lower()
    return f"{SERVICES[method.containing_service]}.{function}"

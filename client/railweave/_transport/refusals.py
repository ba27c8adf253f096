"""A status has room for only the first errors of a refused request. A second call fetches them all."""

from collections.abc import Callable
from typing import Any

import grpc
from google.protobuf.message import Message

from railweave._transport.status import is_truncated
from railweave.capacity.v1 import capacity_service_pb2
from railweave.dispatching.v1 import dispatching_service_pb2
from railweave.errors import ServiceError
from railweave.running_time.v1 import running_time_service_pb2
from railweave.train_formation.v1 import train_formation_service_pb2
from railweave.v1 import timetable_service_pb2
from railweave.v1.validate_pb2 import ValidateResponse

_LIST_ERRORS = ("railweave-list-errors", "true")
_PATHS = {
    method.input_type.full_name: f"/{service.full_name}/{method.name}"
    for module in (
        timetable_service_pb2,
        capacity_service_pb2,
        running_time_service_pb2,
        train_formation_service_pb2,
        dispatching_service_pb2,
    )
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}


def lacks_errors(error: ServiceError) -> bool:
    return isinstance(error.__cause__, grpc.RpcError) and is_truncated(error.__cause__)


def error_listing(channel: Any, request: Message) -> Callable[..., ValidateResponse]:
    """The request's own method, asked to answer as Validate does."""
    path = _PATHS[request.DESCRIPTOR.full_name]
    rpc = channel.unary_unary(path, type(request).SerializeToString, ValidateResponse.FromString)
    return lambda sent, timeout, metadata: rpc(sent, timeout=timeout, metadata=(*metadata, _LIST_ERRORS))


def take_errors(error: ServiceError, listed: ValidateResponse) -> None:
    findings = [finding for finding in listed.errors if finding.code != "MORE_FINDINGS"]
    # Another replica may have answered, with other limits.
    if len(findings) >= len(error.findings):
        error.findings, error.error_count = findings, max(error.error_count, len(findings))

"""From gRPC's statuses to typed errors.

A status has room for only the first errors of a refused request. A second call fetches them all.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import grpc
from google.protobuf.message import DecodeError, Message
from google.rpc.error_details_pb2 import BadRequest, ErrorInfo, RetryInfo
from google.rpc.status_pb2 import Status

from railweave.capacity.v1 import capacity_service_pb2
from railweave.dispatching.v1 import dispatching_service_pb2
from railweave.errors import (
    AuthenticationError,
    BusyError,
    DeadlineError,
    InvalidRequestError,
    RequestTooLargeError,
    ServiceError,
    UnavailableError,
)
from railweave.running_time.v1 import running_time_service_pb2
from railweave.train_formation.v1 import train_formation_service_pb2
from railweave.v1 import timetable_service_pb2
from railweave.v1.validate_pb2 import Finding, ValidateResponse

Detail = TypeVar("Detail", bound=Message)
Metadata = Iterable[tuple[str, Any]]

_KINDS: dict[grpc.StatusCode, type[ServiceError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InvalidRequestError,
    grpc.StatusCode.UNAUTHENTICATED: AuthenticationError,
    grpc.StatusCode.PERMISSION_DENIED: AuthenticationError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    # A call that we did not cancel ourselves was cancelled by a server going down.
    grpc.StatusCode.CANCELLED: UnavailableError,
}

# gRPC gives every failure to connect the same code, and the cause only in its text.
_CERTIFICATE_FAULTS = {
    "CERTIFICATE_VERIFY_FAILED": "has expired, or is from an authority that is not trusted",
    "Hostname Verification Check failed": "is for another name",
}
_CONNECTION_FAULTS = {
    "Connection refused": "nothing listens there",
    "WRONG_VERSION_NUMBER": "it does not use TLS",
    "Socket closed": "it closed the connection; it may have stopped, or need TLS or a client certificate",
}
_LIST_ERRORS = ("railweave-list-errors", "true")
METHODS = [
    method
    for module in (
        timetable_service_pb2,
        capacity_service_pb2,
        running_time_service_pb2,
        train_formation_service_pb2,
        dispatching_service_pb2,
    )
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
]


def request_id_in(metadata: Metadata | None) -> str:
    return str(dict(metadata or ()).get("x-request-id", ""))


def typed_error(failure: grpc.RpcError, address: str) -> ServiceError:
    call = cast(grpc.Call, failure)
    status = _status(failure)
    error = _error(call.code(), call.details() or call.code().name, status, address)
    error.code = call.code()
    error.reason = error.reason or _detail(status, ErrorInfo).reason
    error.request_id = request_id_in(_trailers(failure).items()) or request_id_in(call.initial_metadata())
    error.__cause__ = failure
    return error


def lacks_errors(error: ServiceError) -> bool:
    """Whether its status left out any errors, or shortened any."""
    failure = error.__cause__
    return isinstance(failure, grpc.RpcError) and "truncated" in _detail(_status(failure), ErrorInfo).metadata


def error_listing(channel: Any, request: Message) -> Callable[..., ValidateResponse]:
    """The request's own method, asked to answer as Validate does."""
    method = next(each for each in METHODS if each.input_type is request.DESCRIPTOR)
    path = f"/{method.containing_service.full_name}/{method.name}"
    rpc = channel.unary_unary(path, type(request).SerializeToString, ValidateResponse.FromString)
    return lambda sent, timeout, metadata: rpc(sent, timeout=timeout, metadata=(*metadata, _LIST_ERRORS))


def take_errors(error: ServiceError, listed: ValidateResponse) -> None:
    findings = [finding for finding in listed.errors if finding.code != "MORE_FINDINGS"]
    # Another replica may have answered, with other limits.
    if len(findings) >= len(error.findings):
        error.findings, error.error_count = findings, max(error.error_count, len(findings))


def _error(code: grpc.StatusCode, text: str, status: Status, address: str) -> ServiceError:
    if code == grpc.StatusCode.RESOURCE_EXHAUSTED:
        # gRPC gives an oversized message the same code as a busy service, but no advice.
        if not any(packed.Is(RetryInfo.DESCRIPTOR) for packed in status.details):
            return RequestTooLargeError(f"the request is too large for the service: {text}")
        busy = BusyError(text)
        busy.retry_after_s = _detail(status, RetryInfo).retry_delay.ToNanoseconds() / 1e9
        return busy
    info = _detail(status, ErrorInfo)
    if info.reason == "MESSAGE_TOO_LARGE":
        return RequestTooLargeError(text)
    kind = _KINDS.get(code, ServiceError)
    if kind is UnavailableError:
        return _unreachable(text, address)
    findings = [
        Finding(code=violation.reason, field=violation.field, message=violation.description)
        for violation in _detail(status, BadRequest).field_violations
    ]
    total = info.metadata.get("error_count", "")
    message = "the service refused the request" if findings else text
    return kind(message, findings=findings, error_count=int(total) if total.isdecimal() else 0)


def _unreachable(text: str, address: str) -> ServiceError:
    for mark, fault in _CERTIFICATE_FAULTS.items():
        if mark in text:
            untrusted = AuthenticationError(f"the certificate of the service at {address} {fault}")
            untrusted.reason = "UNTRUSTED_CERTIFICATE"
            return untrusted
    faults = _CONNECTION_FAULTS if "last error" in text else {}
    cause = next((fault for mark, fault in faults.items() if mark in text), text)
    return UnavailableError(f"the service at {address} is unavailable: {cause}")


def _trailers(failure: grpc.RpcError) -> dict[str, Any]:
    return dict(cast(Metadata, cast(grpc.Call, failure).trailing_metadata() or ()))


def _status(failure: grpc.RpcError) -> Status:
    # grpc_status.from_call raises when a proxy has reworded the message, which would hide the real error.
    try:
        return Status.FromString(_trailers(failure).get("grpc-status-details-bin", b""))
    except DecodeError:
        return Status()


def _detail(status: Status, kind: type[Detail]) -> Detail:
    """Empty if there is none of this kind."""
    detail = kind()
    return next((detail for packed in status.details if packed.Unpack(detail)), detail)

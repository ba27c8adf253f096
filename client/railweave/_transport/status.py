"""From gRPC's statuses to typed errors."""

from collections.abc import Iterable
from typing import Any, TypeVar, cast

import grpc
from google.protobuf.message import DecodeError, Message
from google.rpc.error_details_pb2 import BadRequest, ErrorInfo, RetryInfo
from google.rpc.status_pb2 import Status

from railweave import errors
from railweave.v1.validate_pb2 import Finding

Detail = TypeVar("Detail", bound=Message)
Metadata = Iterable[tuple[str, Any]]

_KINDS: dict[grpc.StatusCode, type[errors.ServiceError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: errors.InvalidRequestError,
    grpc.StatusCode.UNAUTHENTICATED: errors.AuthenticationError,
    grpc.StatusCode.PERMISSION_DENIED: errors.AuthenticationError,
    grpc.StatusCode.DEADLINE_EXCEEDED: errors.DeadlineError,
    grpc.StatusCode.UNAVAILABLE: errors.UnavailableError,
    # A call that we did not cancel ourselves was cancelled by a server going down.
    grpc.StatusCode.CANCELLED: errors.UnavailableError,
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


def request_id_in(metadata: Metadata | None) -> str:
    return str(dict(metadata or ()).get("x-request-id", ""))


def typed_error(failure: grpc.RpcError, address: str) -> errors.ServiceError:
    call = cast(grpc.Call, failure)
    trailers = dict(cast(Metadata, call.trailing_metadata() or ()))
    status = _status(trailers)
    error = _error(call.code(), call.details() or call.code().name, status, address)
    error.code = call.code()
    error.reason = error.reason or (_detail(status, ErrorInfo) or ErrorInfo()).reason
    error.request_id = request_id_in(trailers.items()) or request_id_in(call.initial_metadata())
    error.__cause__ = failure
    return error


def is_truncated(failure: grpc.RpcError) -> bool:
    """Whether the status leaves out any errors, or shortens any."""
    status = _status(dict(cast(Metadata, cast(grpc.Call, failure).trailing_metadata() or ())))
    return "truncated" in (_detail(status, ErrorInfo) or ErrorInfo()).metadata


def _error(code: grpc.StatusCode, text: str, status: Status, address: str) -> errors.ServiceError:
    if code == grpc.StatusCode.RESOURCE_EXHAUSTED:
        # gRPC gives an oversized message the same code as a busy service, but no advice.
        if (advice := _detail(status, RetryInfo)) is None:
            return errors.RequestTooLargeError(f"the request is too large for the service: {text}")
        busy = errors.BusyError(text)
        busy.retry_after_s = advice.retry_delay.ToNanoseconds() / 1e9
        return busy
    info = _detail(status, ErrorInfo) or ErrorInfo()
    if info.reason == "MESSAGE_TOO_LARGE":
        return errors.RequestTooLargeError(text)
    kind = _KINDS.get(code, errors.ServiceError)
    if kind is errors.UnavailableError:
        return _unreachable(text, address)
    findings = [
        Finding(code=violation.reason, field=violation.field, message=violation.description)
        for violation in (_detail(status, BadRequest) or BadRequest()).field_violations
    ]
    total = info.metadata.get("error_count", "")
    message = "the service refused the request" if findings else text
    return kind(message, findings=findings, error_count=int(total) if total.isdecimal() else 0)


def _unreachable(text: str, address: str) -> errors.ServiceError:
    for mark, fault in _CERTIFICATE_FAULTS.items():
        if mark in text:
            untrusted = errors.AuthenticationError(f"the certificate of the service at {address} {fault}")
            untrusted.reason = "UNTRUSTED_CERTIFICATE"
            return untrusted
    faults = _CONNECTION_FAULTS if "last error" in text else {}
    cause = next((fault for mark, fault in faults.items() if mark in text), text)
    return errors.UnavailableError(f"the service at {address} is unavailable: {cause}")


def _status(trailers: dict[str, Any]) -> Status:
    # grpc_status.from_call raises when a proxy has reworded the message, which would hide the real error.
    try:
        return Status.FromString(trailers.get("grpc-status-details-bin", b""))
    except DecodeError:
        return Status()


def _detail(status: Status, kind: type[Detail]) -> Detail | None:
    detail = kind()
    return detail if any(packed.Unpack(detail) for packed in status.details) else None

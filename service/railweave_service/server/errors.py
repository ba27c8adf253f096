"""The ways in which a call, or the server, fails. Workers use this too, so it does not import grpc."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from urllib.parse import quote

from google.protobuf.message import Message
from google.rpc import code_pb2, error_details_pb2, status_pb2

from railweave_service.domain.findings import Code, Finding

DOMAIN = "railweave"
# A default nginx takes 4 kB of headers and grpc-java 8 kB. This is the size on the wire, where the
# message is percent-encoded and the details, which repeat it, are in base64.
_MAX_TRAILER_BYTES = 2500
# The other trailers, with the longest request id and a proxy's own, and HTTP/2's 32 bytes for each.
_OTHER_TRAILER_BYTES = 700
_MAX_MESSAGE_BYTES = 300
# So that the first error always fits.
_MAX_FIELD_BYTES = 200
_MAX_DESCRIPTION_BYTES = 450
_MOST_ERRORS = 100
# What gRPC leaves as it is in a status's message.
_UNESCAPED = bytes(range(0x20, 0x7F)).replace(b"%", b"")


class SettingsError(Exception):
    """A setting is wrong. The message is one line."""


class ServerError(Exception):
    """The server cannot start or go on. The message is one line."""


class ErrorReason(StrEnum):
    """The `reason` of a status's google.rpc.ErrorInfo."""

    INVALID_REQUEST = "INVALID_REQUEST"
    MESSAGE_TOO_LARGE = "MESSAGE_TOO_LARGE"
    UNAUTHENTICATED = "UNAUTHENTICATED"
    BUSY = "BUSY"
    DRAINING = "DRAINING"
    NO_WORKER = "NO_WORKER"
    MEMORY_LIMIT = "MEMORY_LIMIT"
    UPLOAD_TIMEOUT = "UPLOAD_TIMEOUT"
    WORKER_TIMEOUT = "WORKER_TIMEOUT"
    WORKER_CRASHED = "WORKER_CRASHED"
    INVALID_SOLUTION = "INVALID_SOLUTION"
    INTERNAL_ERROR = "INTERNAL_ERROR"


_CODES = {
    ErrorReason.INVALID_REQUEST: code_pb2.INVALID_ARGUMENT,
    ErrorReason.MESSAGE_TOO_LARGE: code_pb2.INVALID_ARGUMENT,
    ErrorReason.UNAUTHENTICATED: code_pb2.UNAUTHENTICATED,
    ErrorReason.BUSY: code_pb2.RESOURCE_EXHAUSTED,
    ErrorReason.DRAINING: code_pb2.UNAVAILABLE,
    ErrorReason.NO_WORKER: code_pb2.UNAVAILABLE,
    ErrorReason.MEMORY_LIMIT: code_pb2.FAILED_PRECONDITION,
    ErrorReason.UPLOAD_TIMEOUT: code_pb2.DEADLINE_EXCEEDED,
    ErrorReason.WORKER_TIMEOUT: code_pb2.DEADLINE_EXCEEDED,
    ErrorReason.WORKER_CRASHED: code_pb2.INTERNAL,
    ErrorReason.INVALID_SOLUTION: code_pb2.INTERNAL,
    ErrorReason.INTERNAL_ERROR: code_pb2.INTERNAL,
}


@dataclass(eq=False)
class CallError(Exception):
    """Ends a call with a status other than OK."""

    reason: ErrorReason
    message: str
    errors: Sequence[Finding] = ()
    error_count: int = 0
    retry_after_s: float | None = None

    def __reduce__(self) -> tuple[type["CallError"], tuple[object, ...]]:
        return CallError, (self.reason, self.message, self.errors, self.error_count, self.retry_after_s)

    @property
    def code_name(self) -> str:
        return str(code_pb2.Code.Name(_CODES[self.reason]))

    def status(self) -> status_pb2.Status:
        """With as many of the errors as the trailers have room for."""
        message = _clip_as_escaped(self.message, _MAX_MESSAGE_BYTES)
        room = (_MAX_TRAILER_BYTES - _OTHER_TRAILER_BYTES - _escaped_size(message)) // 4 * 3
        status = self._status(message, self.errors[:1])
        for count in range(2, len(self.errors) + 1):
            if (longer := self._status(message, self.errors[:count])).ByteSize() > room:
                break
            status = longer
        return status

    def _status(self, message: str, errors: Sequence[Finding]) -> status_pb2.Status:
        info = error_details_pb2.ErrorInfo(reason=self.reason.value, domain=DOMAIN)
        details: list[Message] = [info]
        if self.retry_after_s is not None:
            advice = error_details_pb2.RetryInfo()
            advice.retry_delay.FromMilliseconds(round(self.retry_after_s * 1000))
            details.append(advice)
        if errors:
            listed = list(map(_violation, errors))
            details.append(error_details_pb2.BadRequest(field_violations=listed))
            info.metadata["error_count"] = str(self.error_count)
            texts = [(each.field, each.description) for each in listed]
            if len(errors) < self.error_count or texts != [(each.field, each.message) for each in errors]:
                info.metadata["truncated"] = "true"
        status = status_pb2.Status(code=_CODES[self.reason], message=message)
        for detail in details:
            status.details.add().Pack(detail)
        return status


def invalid_request(
    errors: Sequence[Finding], reason: ErrorReason = ErrorReason.INVALID_REQUEST
) -> CallError:
    first = errors[0]
    count = f"{len(errors)} errors, the first: " if len(errors) > 1 else ""
    place = f"{first.field}: " if first.field else ""
    # No more than these could fit in the status.
    return CallError(reason, count + place + first.message, tuple(errors[:_MOST_ERRORS]), len(errors))


def malformed_message(message: str) -> CallError:
    return invalid_request([Code.MALFORMED_MESSAGE.at("", message)])


def message_too_large(size: int, limit: int) -> CallError:
    message = f"The request has {size:,} bytes; the limit is {limit:,}."
    return invalid_request([Code.MESSAGE_TOO_LARGE.at("", message)], ErrorReason.MESSAGE_TOO_LARGE)


def busy(cause: str, *, retry_after_s: float) -> CallError:
    # Spread out, so that callers who were refused together do not come back together.
    delay = retry_after_s * random.uniform(0.5, 1.5)
    return CallError(ErrorReason.BUSY, f"{cause} Try again shortly.", retry_after_s=delay)


def out_of_memory() -> CallError:
    return CallError(ErrorReason.MEMORY_LIMIT, "The request needs more memory than the server has.")


def draining() -> CallError:
    return CallError(
        ErrorReason.DRAINING, "The server is shutting down. Try again: another may take the call."
    )


def internal_error() -> CallError:
    return CallError(
        ErrorReason.INTERNAL_ERROR, "The server failed. Its log has the cause under this request's id."
    )


def _violation(error: Finding) -> error_details_pb2.BadRequest.FieldViolation:
    return error_details_pb2.BadRequest.FieldViolation(
        field=_clip(error.field, _MAX_FIELD_BYTES),
        description=_clip(error.message, _MAX_DESCRIPTION_BYTES),
        reason=error.code,
    )


def _escaped_size(text: str) -> int:
    return len(quote(text, safe=_UNESCAPED))


def _clip_as_escaped(text: str, size: int) -> str:
    return next(each for most in range(size, 0, -1) if _escaped_size(each := _clip(text, most)) <= size)


def _clip(text: str, size: int) -> str:
    encoded = text.encode(errors="replace")
    return encoded.decode() if len(encoded) <= size else encoded[: size - 3].decode(errors="ignore") + "..."

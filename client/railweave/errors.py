"""What the library raises."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import grpc

from railweave.v1.solve_pb2 import HistoryPoint
from railweave.v1.validate_pb2 import Finding


class RailweaveError(Exception):
    """The base of all errors.

    Attributes:
        message: What went wrong, without the findings.
        findings: The faults in the input, each with its code, field path, value and message.
        error_count: How many faults there are; `findings` may hold only the first of them.
    """

    def __init__(self, message: str, *, findings: Iterable[Finding] = (), error_count: int = 0) -> None:
        super().__init__(message)
        self.message = message
        self.findings = list(findings)
        self.error_count = max(error_count, len(self.findings))

    def __str__(self) -> str:
        lines = list(map(self._describe, self.findings))
        if more := self.error_count - len(lines):
            lines.append(f"and {more} more")
        return "\n  ".join([self.message, *lines])

    def _describe(self, finding: Finding) -> str:
        return ": ".join(filter(None, (finding.field, finding.message)))


class FileError(RailweaveError):
    """A file could not be read, understood or written.

    Attributes:
        path: The file's name, as it was given.
        places: For the field of a finding, where it stands in the file, such as `line 12`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        cause: str = "",
        *,
        findings: Iterable[Finding] = (),
        error_count: int = 0,
        places: Mapping[str, str] | None = None,
    ) -> None:
        self.path = os.fspath(path)
        name = "standard input" if self.path == "-" else self.path
        super().__init__(f"{name}: {cause}", findings=findings, error_count=error_count)
        self.args = (self.path, cause)
        self.places = dict(places or {})

    def _describe(self, finding: Finding) -> str:
        return ": ".join(filter(None, (self.places.get(finding.field), super()._describe(finding))))


class ServiceError(RailweaveError):
    """A call failed. It is raised as itself for a fault inside the service, such as a crashed search.

    Attributes:
        code: The gRPC status.
        reason: The service's stable name for the cause, such as WORKER_CRASHED; empty if it gave none.
        request_id: Names the call in the service's log; empty if the call never got there.
        best: The best answer that a search had streamed, or None. For a solve it is a `Solution`.
        history: How a solve had converged, as in a Result.
    """

    code: grpc.StatusCode = grpc.StatusCode.UNKNOWN
    reason: str = ""
    request_id: str = ""
    best: Any = None
    history: Sequence[HistoryPoint] = ()


class InvalidRequestError(ServiceError):
    """The service refused the problem, the timetable or the options. See `findings`."""


class RequestTooLargeError(InvalidRequestError):
    """The request is larger than the service accepts."""


class AuthenticationError(ServiceError):
    """The token is missing or wrong, or the service's certificate is not trusted (UNTRUSTED_CERTIFICATE)."""


class BusyError(ServiceError):
    """The service has no free slot and no room in its queue.

    Attributes:
        retry_after_s: How long it advises to wait.
    """

    retry_after_s: float = 0.0


class UnavailableError(ServiceError):
    """No replica could be reached, or the last one went away."""


class DeadlineError(ServiceError):
    """The call's `timeout_s` ran out."""

"""The newest of what a solve has reported: enough to answer the caller, whatever becomes of the worker."""

from abc import ABC, abstractmethod

from railweave.v1 import solve_pb2
from railweave.v1.solve_pb2 import Progress, Result
from railweave_service.server.streaming.events import Finished, Found, Progressed


class StreamState(ABC):
    def __init__(self) -> None:
        self.progress = Progress(phase=solve_pb2.PHASE_WAITING)
        self.has_solution = self.has_unsent_solution = False
        self.warnings = b""
        self._body = b""
        self._finished: Finished | None = None

    def note_solution(self, found: Found, elapsed_s: float) -> None:
        self._body = found.body
        self.has_solution = self.has_unsent_solution = True
        self.progress.phase = solve_pb2.PHASE_IMPROVING

    def note_progress(self, progressed: Progressed, elapsed_s: float) -> None:
        self.progress = Progress.FromString(progressed.progress)

    def note_finish(self, finished: Finished) -> Result:
        self._finished = finished
        return Result.FromString(finished.summary)

    def result_so_far(self, reason: "solve_pb2.StopReason.ValueType") -> Result:
        """The Result of a search that did not get to give its own."""
        status = solve_pb2.SOLVE_STATUS_FEASIBLE if self.has_solution else solve_pb2.SOLVE_STATUS_UNKNOWN
        return Result(status=status, stop_reason=reason)

    def held_bytes(self) -> int:
        return len(self._body) + len(self._finished.body or b"" if self._finished else b"")

    @property
    def _final_body(self) -> bytes:
        return self._body if self._finished is None or self._finished.body is None else self._finished.body

    @abstractmethod
    def progress_response(self, elapsed_s: float) -> bytes: ...

    @abstractmethod
    def solution_response(self, elapsed_s: float) -> bytes: ...

    @abstractmethod
    def result_response(self, result: Result, elapsed_s: float) -> bytes: ...

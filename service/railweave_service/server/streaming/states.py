"""The newest of what a solve has reported: enough to answer the caller, whatever becomes of the worker."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from google.protobuf.descriptor import Descriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from railweave.history import History
from railweave.v1 import solve_pb2
from railweave.v1.solve_pb2 import Progress, Result, Solution, SolveResponse
from railweave_service.server.streaming.events import Finished, Found, Progressed

_LENGTH_DELIMITED = 2


def message_field(number: int, *parts: bytes) -> list[bytes]:
    """A message field in protobuf's wire format, where a message is just its fields laid end to end."""
    return [_varint(number << 3 | _LENGTH_DELIMITED), _varint(sum(map(len, parts))), *parts]


def _varint(value: int) -> bytes:
    digits = bytearray()
    while value >= 0x80:
        digits.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*digits, value])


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


class SolutionState(StreamState):
    """The stream of Solve and of Dispatch: solutions, with their objective, bound and history.

    Dispatch's messages have Solve's field numbers, with a schedule as the timetable, so the bytes serve both.
    """

    def __init__(self) -> None:
        super().__init__()
        self._best: Solution | None = None
        self._history = History()
        self._unplaced = b""
        self._has_warned = False

    def note_solution(self, found: Found, elapsed_s: float) -> None:
        super().note_solution(found, elapsed_s)
        self._best = Solution.FromString(found.summary)
        self.progress.counters.solutions += 1
        self._reconcile()
        self._history.note(self.progress, elapsed_s)

    def note_progress(self, progressed: Progressed, elapsed_s: float) -> None:
        super().note_progress(progressed, elapsed_s)
        if progressed.unplaced is not None:
            self._unplaced = progressed.unplaced
        self._reconcile()
        self._history.note(self.progress, elapsed_s)

    def note_finish(self, finished: Finished) -> Result:
        self._unplaced = finished.unplaced
        return super().note_finish(finished)

    def result_so_far(self, reason: "solve_pb2.StopReason.ValueType") -> Result:
        result = super().result_so_far(reason)
        result.bound = self.progress.bound
        result.counters.CopyFrom(self.progress.counters)
        if self._best is not None:
            result.objective = self._best.objective
            if self._best.HasField("objective_parts"):
                result.objective_parts.CopyFrom(self._best.objective_parts)
        return result

    def progress_response(self, elapsed_s: float) -> bytes:
        self.progress.elapsed_s = elapsed_s
        return SolveResponse(progress=self.progress).SerializeToString()

    def solution_response(self, elapsed_s: float) -> bytes:
        assert self._best is not None
        self._best.elapsed_s = elapsed_s
        self._best.ClearField("warnings")
        if not self._has_warned:
            self._best.warnings.extend(Result.FromString(self.warnings).warnings)
            self._has_warned = True
        timetable = message_field(Solution.TIMETABLE_FIELD_NUMBER, self._body)
        return b"".join(
            message_field(SolveResponse.SOLUTION_FIELD_NUMBER, self._best.SerializeToString(), *timetable)
        )

    def result_response(self, result: Result, elapsed_s: float) -> bytes:
        result.elapsed_s = elapsed_s
        self._history.note(result, elapsed_s)
        result.history.extend(self._history.points())
        parts = [result.SerializeToString(), self.warnings]
        if result.HasField("objective"):
            parts += message_field(Result.TIMETABLE_FIELD_NUMBER, self._final_body)
        else:
            parts.append(self._unplaced)
        return b"".join(message_field(SolveResponse.RESULT_FIELD_NUMBER, *parts))

    def _reconcile(self) -> None:
        """Progress and solutions come at different moments, but must tell one story."""
        if self._best is None:
            self.progress.ClearField("objective")
            return
        self.progress.phase = solve_pb2.PHASE_IMPROVING
        self.progress.objective = self._best.objective
        self.progress.bound = min(max(self.progress.bound, self._best.bound), self._best.objective)
        self.progress.counters.unplaced_trains = self.progress.counters.unplaced_units = 0


class AnswerState(StreamState):
    """The stream of a search whose answer is not one timetable, but a message that its worker serialises.

    The response has the events `progress`, `interim` and `result`. The last two are the answer, which has
    `stop_reason`, `elapsed_s`, `warnings` and perhaps `status`.
    """

    def __init__(self, response: Descriptor) -> None:
        super().__init__()
        self._events = response.fields_by_name
        answer = self._events["result"].message_type
        assert answer is not None
        self._response: Callable[..., Message] = GetMessageClass(response)
        self._answer: Callable[..., Message] = GetMessageClass(answer)
        self._has_status = "status" in answer.fields_by_name

    def progress_response(self, elapsed_s: float) -> bytes:
        progress = {"elapsed_s": elapsed_s, "phase": self.progress.phase}
        return self._response(progress=progress).SerializeToString()

    def solution_response(self, elapsed_s: float) -> bytes:
        return self._event("interim", self._body, elapsed_s=elapsed_s)

    def result_response(self, result: Result, elapsed_s: float) -> bytes:
        ending: dict[str, Any] = {"stop_reason": result.stop_reason, "elapsed_s": elapsed_s}
        if self._has_status and not self._final_body:
            ending["status"] = result.status
        return self._event(
            "result", self._final_body, warnings=Result.FromString(self.warnings).warnings, **ending
        )

    def _event(self, name: str, body: bytes, **rest: object) -> bytes:
        number = self._events[name].number
        return b"".join(message_field(number, body, self._answer(**rest).SerializeToString()))

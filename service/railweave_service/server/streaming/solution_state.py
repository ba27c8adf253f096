"""The stream of Solve and of Dispatch: solutions, with their objective, bound and history.

Dispatch's messages have Solve's field numbers, with a schedule for the timetable, so the bytes serve both.
"""

from railweave.history import History
from railweave.v1 import solve_pb2
from railweave.v1.solve_pb2 import Result, Solution, SolveResponse
from railweave_service.server.streaming.events import Finished, Found, Progressed
from railweave_service.server.streaming.state import StreamState
from railweave_service.server.streaming.wire import message_field


class SolutionState(StreamState):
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

"""The stream of a search whose answer is not one timetable, but a message that its worker serialises."""

from collections.abc import Callable
from typing import Any

from google.protobuf.descriptor import Descriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from railweave.v1.solve_pb2 import Result
from railweave_service.server.streaming.state import StreamState
from railweave_service.server.streaming.wire import message_field


class AnswerState(StreamState):
    """The response has the events `progress`, `interim` and `result`.

    The last two are the answer, which has `stop_reason`, `elapsed_s`, `warnings` and perhaps `status`.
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

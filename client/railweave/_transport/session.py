"""One search across any number of calls. It makes every decision, and does no I/O."""

import math
from collections import deque
from time import monotonic
from typing import Any, Protocol

import grpc

from railweave._transport.merging import add_warnings
from railweave._transport.retry import Retries
from railweave._transport.status import typed_error
from railweave.dispatching.v1.dispatch_pb2 import DispatchRequest
from railweave.errors import BusyError, DeadlineError, ServiceError, UnavailableError
from railweave.v1.solve_pb2 import (
    PHASE_PREPARING,
    PHASE_WAITING,
    STOP_REASON_CANCELLED,
    STOP_REASON_DEADLINE,
    STOP_REASON_DRAINING,
    STOP_REASON_TIME_LIMIT,
    HistoryPoint,
    SolveRequest,
    StopReason,
)

_DEFAULT_TIME_LIMIT_S = 30.0
# With less than this left, another replica could not even start.
_LEAST_SEARCH_S = 0.25
# The service ends a search this long before the call's deadline, so that the result still arrives.
_MARGIN_S, _MARGIN_SHARE = 1.0, 0.04
_HOPS = 2
# A solve with a work limit may have no time limit to end its failovers.
_MOST_RESTARTS = 10


class Merger(Protocol):
    """Joins the streams of several replicas into one."""

    @property
    def response(self) -> type[Any]:
        """The type of the stream's messages."""

    @property
    def best(self) -> Any:
        """The best answer so far, or None."""

    def begin_attempt(self, request: Any, elapsed_s: float) -> None:
        """Changes the request, if the next replica can go on from the best so far."""

    def merge(self, response: Any) -> list[Any]:
        """The messages to pass on for one that came in."""

    def conclude(self, reason: StopReason.ValueType, elapsed_s: float) -> Any:
        """The result of a search that ended without one from the service."""

    def history(self) -> list[HistoryPoint]: ...


class SearchSession:
    """The driver calls `begin`, then `receive` for each message or `fail`, until the session is `done`.

    Attributes:
        outbox: Messages for the caller.
        pause_s: Not None when the driver must drop its call, wait this long and begin another.
        hops: How many more times to leave a replica's queue to try the next replica.
        outwait_busy: Whether a busy service is reason to wait for as long as it takes.
        admitted: Whether a replica has given the search a slot.
        waiting: Whether the last answer was that there is no slot.
        heard_result: Whether the present call has sent its last message.
    """

    def __init__(self, request: Any, merger: Merger, retries: Retries, *, several_replicas: bool) -> None:
        self.outbox: deque[Any] = deque()
        self.pause_s: float | None = None
        self.hops = _HOPS
        self.outwait_busy = False
        self.admitted = False
        self.waiting = False
        self.heard_result = False
        self.done = False
        self.request_id = ""
        self._request = request
        self._retries = retries
        self._several_replicas = several_replicas
        self._repeatable = isinstance(request, SolveRequest | DispatchRequest) and request.options.HasField(
            "work_limit"
        )
        self._restarts = 0
        self._left_a_queue = False
        self._searching = False
        self._merger = merger
        self._began_at: float | None = None
        self._queued_until = 0.0
        self._ends_at = math.inf
        self._limited = False
        self._heard = False
        self._lost: ServiceError | None = None
        self._drained: Any = None

    @property
    def call_is_over(self) -> bool:
        return self.done or self.pause_s is not None

    @property
    def best(self) -> Any:
        return self._merger.best

    def begin(self) -> tuple[Any, float | None]:
        """The request and the timeout of the next call."""
        self._merger.begin_attempt(self._request, self._elapsed_s())
        self._queued_until = monotonic()
        self._began_at = self._began_at or self._queued_until
        self.pause_s, self._heard, self.heard_result = None, False, False
        left_s = max(self._ends_at - monotonic(), _LEAST_SEARCH_S)
        if left_s < math.inf and self._request.options.HasField("time_limit_s"):
            self._request.options.time_limit_s = left_s
        # The deadline holds the original limit even if the next replica keeps the call in its queue.
        limit_s = left_s * (1 + _MARGIN_SHARE) + _MARGIN_S
        timeout_s = self._retries.deadline.left_s(at_most=limit_s)
        self._limited = timeout_s == limit_s
        return self._request, timeout_s

    def receive(self, response: Any) -> None:
        """Take the call's next message; None is the end of its stream."""
        if response is None:
            self._fail(ServiceError("the service ended the stream without a result"))
            return
        self._heard = True
        self._note_phase(response)
        for message in self._merger.merge(response):
            if message.HasField("result"):
                self._take_result(message.result)
            else:
                self.outbox.append(message)

    def fail(self, failure: grpc.RpcError) -> None:
        """Take the call's error. Raises it, typed, if that is the end."""
        error = typed_error(failure, self._retries.address)
        if isinstance(error, DeadlineError) and self._limited:
            if self._heard or self.best is not None:
                self._conclude(STOP_REASON_TIME_LIMIT)
            else:
                self._give_up(self._lost or error)
        else:
            self._fail(error)

    def cancel(self) -> None:
        self._conclude(STOP_REASON_CANCELLED)

    def _note_phase(self, response: Any) -> None:
        phase = response.progress.phase
        self.waiting = phase == PHASE_WAITING
        if self.waiting:
            self._queued_until = monotonic()
            self._retries.extend()
            if self._several_replicas and self.hops > 0:
                self.hops -= 1
                self._left_a_queue = True
                self.pause_s = 0.0
        elif not response.HasField("result"):
            self.admitted = True
            if phase != PHASE_PREPARING:
                self._retries.reset()
                self._searching = True
            # Like the service, count the time limit from when the search has a slot.
            if self._ends_at == math.inf and (limit_s := self._time_limit_s()) > 0:
                self._ends_at = self._queued_until + limit_s

    def _time_limit_s(self) -> float:
        if self._request.options.HasField("time_limit_s"):
            return float(self._request.options.time_limit_s)
        return math.inf if self._repeatable else _DEFAULT_TIME_LIMIT_S

    def _take_result(self, result: Any) -> None:
        self.heard_result = True
        if result.stop_reason == STOP_REASON_DRAINING:
            self._drained = result
            self._fail(UnavailableError("the replica is shutting down"))
            return
        if result.stop_reason == STOP_REASON_DEADLINE and self._limited:
            result.stop_reason = STOP_REASON_TIME_LIMIT
        self._finish(result)

    def _fail(self, error: ServiceError) -> None:
        self.waiting = isinstance(error, BusyError)
        if self.waiting and self.outwait_busy:
            self._retries.extend()
        pause_s = self._retries.pause_after(error)
        self._restarts += self._repeatable and self._searching
        self._searching = False
        if pause_s is None or self._restarts > _MOST_RESTARTS:
            self._give_up(error)
        elif self._ends_at - monotonic() - pause_s >= _LEAST_SEARCH_S:
            self.pause_s, self._lost = pause_s, error
            if not self.waiting:
                self.hops, self._left_a_queue = max(self.hops, _HOPS), False
            elif self._left_a_queue:
                # Where some replicas are full, a place in a queue is worth keeping.
                self.hops = 0
        elif self.best is not None:
            self._conclude(STOP_REASON_TIME_LIMIT)
        else:
            self._give_up(error)

    def _give_up(self, error: ServiceError) -> None:
        if self._drained is not None and isinstance(error, UnavailableError | BusyError):
            self._conclude(STOP_REASON_DRAINING)
            return
        self.done = True
        error.best, error.history = self.best, self._merger.history()
        error.request_id = error.request_id or self.request_id
        raise error

    def _conclude(self, reason: StopReason.ValueType) -> None:
        result = self._merger.conclude(reason, self._elapsed_s())
        if self._drained is not None:
            add_warnings(result, self._drained.warnings)
        self._finish(result)

    def _finish(self, result: Any) -> None:
        self.outbox.append(self._merger.response(result=result))
        self.done = True

    def _elapsed_s(self) -> float:
        return 0.0 if self._began_at is None else monotonic() - self._began_at

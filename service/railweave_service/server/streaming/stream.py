"""Writes a solve's stream. The search runs beside it, so a caller who stops reading holds up only this."""

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import Callable
from typing import cast

from railweave.v1 import solve_pb2
from railweave.v1.solve_pb2 import Result
from railweave_service.server.admission import QueuePlace
from railweave_service.server.calls import ServedCall
from railweave_service.server.errors import CallError, ErrorReason
from railweave_service.server.runtime import Runtime
from railweave_service.server.streaming.events import Accepted, Finished, Found, Progressed, Terms
from railweave_service.server.streaming.states import StreamState
from railweave_service.server.tasks import background, first_of
from railweave_service.server.workers.worker import Worker

_STILL_GIVE_A_RESULT = {
    ErrorReason.DRAINING: solve_pb2.STOP_REASON_DRAINING,
    ErrorReason.MEMORY_LIMIT: solve_pb2.STOP_REASON_MEMORY_LIMIT,
    ErrorReason.WORKER_TIMEOUT: solve_pb2.STOP_REASON_KILLED,
}
_log = logging.getLogger(__name__)
_PROGRESS_INTERVAL_S = 0.5


def _closing_times(call: ServedCall) -> tuple[float, float]:
    """When the search must end to meet the deadline, and when the server answers without it."""
    if call.deadline is None:
        return math.inf, math.inf
    allowed = call.deadline - call.started
    # gRPC rounds a timeout up on its way here, by as much as 4%.
    answer_at = call.deadline - min(allowed / 3, 0.25 + 0.04 * allowed)
    return answer_at - min(allowed / 8, 0.25), answer_at


class Supervisor:
    """Takes a solve through the queue and its worker to a Result, however the search ends."""

    def __init__(
        self,
        runtime: Runtime,
        job: str,
        call: ServedCall,
        request: bytes,
        state: StreamState,
        news: asyncio.Event,
    ) -> None:
        self._runtime = runtime
        self._metrics = runtime.metrics
        self._job = job
        self._call = call
        self._request = request
        self._state = state
        self._news = news
        self._latest_end, self._answer_at = _closing_times(call)

    async def run(self, place: QueuePlace) -> Result:
        """Gives up the place as soon as the search is over, however slowly the caller reads."""
        try:
            with place:
                async with asyncio.timeout_at(self._answer_at if math.isfinite(self._answer_at) else None):
                    result = await self._queue_and_search(place)
        except TimeoutError:
            result = self._state.result_so_far(solve_pb2.STOP_REASON_DEADLINE)
        self._record(result)
        return result

    async def _queue_and_search(self, place: QueuePlace) -> Result:
        if place.must_wait():
            await first_of(place.slot(), self._preview())
        await place.slot()
        # A server that is still warming up must not use up the time limit.
        await self._runtime.workers.ready.wait()
        self._metrics.solve_wait.observe(self._call.elapsed_s)
        self._state.progress.phase = solve_pb2.PHASE_PREPARING
        try:
            async with self._runtime.start(self._job, self._call, self._request, self._terms()) as worker:
                return await self._follow(worker)
        except CallError as error:
            if error.reason not in _STILL_GIVE_A_RESULT:
                raise
            return self._state.result_so_far(_STILL_GIVE_A_RESULT[error.reason])

    def _terms(self, *, is_preview: bool = False) -> Terms:
        settings, now = self._runtime.settings, time.monotonic()
        return Terms(now, self._latest_end, settings.threads_per_solve, settings.max_threads, is_preview)

    async def _preview(self) -> None:
        """Ends only if the request is bad, which then need not wait for its turn to be told."""
        try:
            with self._runtime.previews.place() as place:
                terms = self._terms(is_preview=True)
                accepted = await self._runtime.run(place, self._job, self._call, self._request, terms)
            self._state.warnings = cast(Accepted, accepted).warnings
        except CallError as error:
            if error.reason is ErrorReason.INVALID_REQUEST:
                raise
        await asyncio.Event().wait()

    async def _follow(self, worker: Worker) -> Result:
        while True:
            match await worker.receive():
                case Accepted() as accepted:
                    self._begin(accepted, worker)
                case Progressed() as progressed:
                    self._state.note_progress(progressed, self._call.elapsed_s)
                case Found() as found:
                    if not self._state.has_solution:
                        self._metrics.first_solution.labels(self._call.method).observe(self._call.elapsed_s)
                    self._state.note_solution(found, self._call.elapsed_s)
                    self._news.set()
                case Finished() as finished:
                    return self._state.note_finish(finished)

    def _begin(self, accepted: Accepted, worker: Worker) -> None:
        worker.kill_at = accepted.ends_at + self._runtime.settings.kill_grace_s
        self._state.warnings = accepted.warnings
        self._state.progress.phase = solve_pb2.PHASE_CONSTRUCTING
        for name, size in accepted.sizes.items():
            self._metrics.problem_sizes[name].observe(size)
        fields = {"method": self._call.method, "worker_pid": worker.pid, "threads": accepted.threads}
        _log.info("solve started", extra=fields | accepted.sizes)

    def _record(self, result: Result) -> None:
        status = solve_pb2.SolveStatus.Name(result.status).removeprefix("SOLVE_STATUS_")
        reason = solve_pb2.StopReason.Name(result.stop_reason).removeprefix("STOP_REASON_")
        method = self._call.method
        self._metrics.solves.labels(method, status, reason).inc()
        self._metrics.solve_duration.labels(method).observe(self._call.elapsed_s)
        fields: dict[str, object] = {"method": method, "status": status, "stop_reason": reason}
        if result.HasField("objective"):
            gap = max(0, 1 - result.bound / result.objective) if result.objective else 0
            self._metrics.final_gap.labels(method).observe(gap)
            fields |= {"objective": result.objective, "bound": result.bound}
        _log.info("solve finished", extra=fields)


async def stream_solve(
    runtime: Runtime, job: str, new_state: Callable[[], StreamState], call: ServedCall
) -> None:
    state, news = new_state(), asyncio.Event()
    call.kept_bytes = state.held_bytes
    with runtime.solves.place() as place:
        # Only the search holds the request, so that a caller who stops reading does not keep it in memory.
        searching = Supervisor(runtime, job, call, await runtime.receive(place, call), state, news).run(place)
        async with background(searching) as search:
            search.add_done_callback(lambda _: news.set())
            await _write_stream(runtime, call, state, news, search)


async def _write_stream(
    runtime: Runtime, call: ServedCall, state: StreamState, news: asyncio.Event, search: asyncio.Task[Result]
) -> None:
    # None is sent at once: most bad requests are then refused before anything is streamed.
    progress_due = time.monotonic() + _PROGRESS_INTERVAL_S
    while state.has_unsent_solution or not search.done():
        news.clear()
        if state.has_unsent_solution:
            state.has_unsent_solution = False
            await call.send(state.solution_response(call.elapsed_s))
            runtime.metrics.solutions_streamed.labels(call.method).inc()
        else:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout_at(progress_due):
                    await news.wait()
        if time.monotonic() >= progress_due and not search.done():
            progress_due = time.monotonic() + _PROGRESS_INTERVAL_S
            await call.send(state.progress_response(call.elapsed_s))
    await call.send(state.result_response(search.result(), call.elapsed_s))

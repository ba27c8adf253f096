"""Writes a solve's stream. The search runs beside it, so a caller who stops reading holds up only this."""

import asyncio
import contextlib
import time
from collections.abc import Callable

from railweave.v1.solve_pb2 import Result
from railweave_service.server.calls import Call
from railweave_service.server.runtime import Runtime
from railweave_service.server.streaming.state import StreamState
from railweave_service.server.streaming.supervisor import Supervisor
from railweave_service.server.tasks import background

_PROGRESS_INTERVAL_S = 0.5


async def stream_solve(runtime: Runtime, job: str, new_state: Callable[[], StreamState], call: Call) -> None:
    state, news = new_state(), asyncio.Event()
    call.kept_bytes = state.held_bytes
    with runtime.solves.place() as place:
        # Only the search holds the request, so that a caller who stops reading does not keep it in memory.
        searching = Supervisor(runtime, job, call, await runtime.receive(place, call), state, news).run(place)
        async with background(searching) as search:
            search.add_done_callback(lambda _: news.set())
            await _write_stream(runtime, call, state, news, search)


async def _write_stream(
    runtime: Runtime, call: Call, state: StreamState, news: asyncio.Event, search: asyncio.Task[Result]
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

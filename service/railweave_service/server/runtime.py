"""What all of the gRPC services share: limits, slots, workers and metrics."""

import math
import time
from contextlib import AbstractAsyncContextManager
from functools import partial
from typing import cast

from railweave_service.server.admission import Admission, QueuePlace
from railweave_service.server.calls import Calls, ServedCall
from railweave_service.server.errors import busy
from railweave_service.server.memory import MemoryGuard
from railweave_service.server.metrics import Metrics
from railweave_service.server.settings import MIB, Settings
from railweave_service.server.streaming.events import Terms
from railweave_service.server.transfers import Transfers
from railweave_service.server.workers.frames import Job
from railweave_service.server.workers.launch import ForkServer
from railweave_service.server.workers.pool import Workers
from railweave_service.server.workers.worker import Worker


class Runtime:
    """Jobs are named as `module.function` of `server.jobs`, which this process never imports."""

    def __init__(self, settings: Settings, fork_server: ForkServer) -> None:
        self.settings = settings
        self.metrics = metrics = Metrics()
        self.transfers = Transfers(metrics, settings.upload_grace_s)
        self.calls = Calls(metrics, settings, self.transfers)
        self.workers = Workers(fork_server, settings, metrics)
        admission = partial(Admission, upload_grace_s=settings.upload_grace_s)
        self.solves = admission("solves", settings.solve_slots, settings.solve_queue, retry_after_s=1)
        self.queries = admission("queries", settings.query_slots, settings.query_queue, retry_after_s=0.2)
        # Waiting solves are validated one at a time, apart from the queries, which they must not starve.
        self.previews = admission("previews", 1, settings.solve_queue + 1, retry_after_s=1)
        self.memory = MemoryGuard(settings, metrics, self.workers, self.transfers, self._request_bytes)
        metrics.solve_slots.set(settings.solve_slots)
        metrics.solves_running.set_function(lambda: self.solves.running)
        metrics.solves_waiting.set_function(lambda: self.solves.waiting)
        metrics.query_slots.set(settings.query_slots)
        metrics.queries_running.set_function(lambda: self.queries.running)
        metrics.queries_waiting.set_function(lambda: self.queries.waiting)

    async def answer_query(self, job: str, call: ServedCall) -> None:
        with self.queries.place() as place:
            response = await self.run(place, job, call, await self.receive(place, call))
        await call.send(cast(bytes, response))

    async def list_errors(self, job: str, call: ServedCall, *, is_solve: bool) -> None:
        """A query, whatever the method. A solve's job ends once it has accepted its request."""
        terms = [Terms(time.monotonic(), math.inf, 1, 1, is_preview=True)] if is_solve else []
        with self.queries.place() as place:
            response = await self.run(
                place, "harness.list_errors", call, await self.receive(place, call), job, *terms
            )
        await call.send(response if isinstance(response, bytes) else b"")

    async def receive(self, place: QueuePlace, call: ServedCall) -> bytes:
        """Requests that have arrived cannot be cut off, so they get only half of the messages' memory."""
        with place.while_uploading():
            request = await call.read()
        held = self._request_bytes()
        if held and len(request) > MIB and held + len(request) > self.settings.message_memory_mib * MIB / 2:
            raise busy("Other requests are using the memory that this one needs.", retry_after_s=1)
        place.request_bytes = len(request)
        return request

    def _request_bytes(self) -> int:
        return self.solves.request_bytes + self.queries.request_bytes

    async def run(
        self, place: QueuePlace, job: str, call: ServedCall, request: bytes, *arguments: object
    ) -> object:
        """Waits for a slot, and returns the first value from the job."""
        await place.slot()
        async with self.start(job, call, request, *arguments, gives_way=True) as worker:
            return await worker.receive()

    def start(
        self, job: str, call: ServedCall, request: bytes, *arguments: object, gives_way: bool = False
    ) -> AbstractAsyncContextManager[Worker]:
        """Runs a job in a worker of its own, which is killed on leaving the context."""
        settings = self.settings
        description = Job(job, arguments, settings.limits, call.id, settings.log_level, settings.log_format)
        return self.workers.start(description, request, gives_way=gives_way)

    def refuse_new_work(self) -> None:
        self.solves.close()
        self.queries.close()

"""What all of the gRPC services share: limits, slots, workers and metrics."""

from contextlib import AbstractAsyncContextManager
from typing import cast

from railweave_service.server.admission import Admission, Place
from railweave_service.server.calls import Call, Calls
from railweave_service.server.metrics import Metrics
from railweave_service.server.settings import Settings
from railweave_service.server.workers.frames import Job
from railweave_service.server.workers.launch import ForkServer
from railweave_service.server.workers.pool import Workers
from railweave_service.server.workers.worker import Worker


class Runtime:
    """Jobs are named as `module.function` of `server.jobs`, which this process never imports."""

    def __init__(self, settings: Settings, fork_server: ForkServer) -> None:
        self.settings = settings
        self.metrics = metrics = Metrics()
        self.calls = Calls(metrics, settings)
        self.workers = Workers(fork_server, settings, metrics)
        self.solves = Admission("solves", settings.solve_slots, settings.solve_queue, retry_after_s=1)
        self.queries = Admission("queries", settings.query_slots, settings.query_queue, retry_after_s=0.2)
        # Waiting solves are validated one at a time, apart from the queries, which they must not starve.
        self.previews = Admission("previews", 1, settings.solve_queue + 1, retry_after_s=1)
        metrics.solve_slots.set(settings.solve_slots)
        metrics.solves_running.set_function(lambda: self.solves.running)
        metrics.solves_waiting.set_function(lambda: self.solves.waiting)
        metrics.query_slots.set(settings.query_slots)
        metrics.queries_running.set_function(lambda: self.queries.running)
        metrics.queries_waiting.set_function(lambda: self.queries.waiting)

    async def answer_query(self, job: str, call: Call) -> None:
        with self.queries.place() as place:
            response = await self.run(place, job, call, await call.read())
        await call.send(cast(bytes, response))

    async def run(self, place: Place, job: str, call: Call, request: bytes, *arguments: object) -> object:
        """Waits for a slot, and returns the first value from the job."""
        await place.slot()
        async with self.start(job, call, request, *arguments, gives_way=True) as worker:
            return await worker.receive()

    def start(
        self, job: str, call: Call, request: bytes, *arguments: object, gives_way: bool = False
    ) -> AbstractAsyncContextManager[Worker]:
        """Runs a job in a worker of its own, which is killed on leaving the context."""
        settings = self.settings
        description = Job(job, arguments, settings.limits, call.id, settings.log_level, settings.log_format)
        return self.workers.start(description, request, gives_way=gives_way)

    def refuse_new_work(self) -> None:
        self.solves.close()
        self.queries.close()

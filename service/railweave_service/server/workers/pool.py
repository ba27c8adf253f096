"""Hands out workers, and keeps the fork server alive."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator

import psutil

from railweave_service.server.errors import CallError, Reason, ServerError, draining
from railweave_service.server.metrics import Metrics
from railweave_service.server.settings import MIB, Settings
from railweave_service.server.tasks import background
from railweave_service.server.workers.frames import Job
from railweave_service.server.workers.launch import ForkServer, WorkerSockets
from railweave_service.server.workers.worker import Worker

_FORK_ATTEMPTS = 5
_FORK_PAUSE_S = 0.05
_LEAST_ROOM_MIB = 64
_log = logging.getLogger(__name__)


class Workers:
    def __init__(self, fork_server: ForkServer, settings: Settings, metrics: Metrics) -> None:
        self.ready = asyncio.Event()
        self._fork_server = fork_server
        self._settings = settings
        self._metrics = metrics
        # Forked ahead of need, so that a call does not wait for the fork.
        self._spare: WorkerSockets
        self._busy: set[Worker] = set()
        self._is_stopping = False

    async def keep_running(self) -> None:
        """Starts the fork server again whenever it dies. Raises ServerError if it cannot load."""
        while greeting := await self._hear_from_fork_server():
            if warning := greeting[1:]:
                _log.warning(warning.decode(errors="replace"))
            self._fork_server.is_ready = True
            self._spare = self._fork_server.fork()
            self.ready.set()
            try:
                await self._hear_from_fork_server()
            finally:
                self.ready.clear()
                self._spare.close()
            _log.error("fork server died; starting another")
            self._metrics.fork_server_restarts.inc()
            self._fork_server.restart()
        raise ServerError("the solver could not be loaded")

    @contextlib.asynccontextmanager
    async def start(self, job: Job, request: bytes, *, gives_way: bool) -> AsyncIterator[Worker]:
        """A job that `gives_way` may use only the memory that the solves leave."""
        worker = await self._take()
        self._busy.add(worker)
        try:
            if self._is_stopping:
                raise draining()
            worker.kill_at = time.monotonic() + self._settings.query_timeout_s
            memory_mib = self._settings.worker_memory_mib
            async with background(worker.watch(memory_mib, lambda: gives_way and self._is_memory_full())):
                await worker.assign(job, request)
                yield worker
        except CallError as error:
            self._metrics.worker_crashes.inc(error.reason is Reason.WORKER_CRASHED)
            self._metrics.invalid_solutions.inc(error.reason is Reason.INVALID_SOLUTION)
            raise
        finally:
            worker.close()
            self._busy.remove(worker)
            if worker.peak_memory_bytes:
                self._metrics.worker_memory.observe(worker.peak_memory_bytes)

    def stop_all(self) -> None:
        self._is_stopping = True
        # Wakes the calls that still wait for the fork server, to be turned away.
        self.ready.set()
        for worker in self._busy:
            worker.stop_for_drain()

    def warn_if_memory_is_short(self) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            loaded = psutil.Process(self._fork_server.pid).memory_info()
            # A worker starts without the pages of libraries. Only Linux says how many those are.
            needed_mib = (loaded.rss - getattr(loaded, "shared", 0)) // MIB + _LEAST_ROOM_MIB
            if self._settings.worker_memory_mib < needed_mib:
                _log.warning(
                    "too little memory for a worker: give the server more, or fewer --solve-slots",
                    extra={"worker_memory_mib": self._settings.worker_memory_mib, "needed_mib": needed_mib},
                )

    def _is_memory_full(self) -> bool:
        inherited = max(worker.inherited_bytes for worker in self._busy)
        used = inherited + sum(worker.own_bytes for worker in self._busy)
        return used > self._settings.solve_slots * self._settings.worker_memory_mib * MIB

    async def _take(self) -> Worker:
        for _ in range(_FORK_ATTEMPTS):
            await self.ready.wait()
            if self._is_stopping:
                raise draining()
            sockets, self._spare = self._spare, self._fork_server.fork()
            if worker := await Worker.attach(sockets):
                return worker
            await asyncio.sleep(_FORK_PAUSE_S)
        _log.error("no worker could be started")
        raise CallError(Reason.NO_WORKER, "The server could not start a worker process. Try again.")

    async def _hear_from_fork_server(self) -> bytes:
        try:
            return await asyncio.get_running_loop().sock_recv(self._fork_server.control, MIB)
        except ConnectionError:
            return b""

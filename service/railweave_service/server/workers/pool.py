"""Hands out workers, and keeps the fork server alive."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator

from railweave_service.server.errors import CallError, ErrorReason, ServerError, busy, draining, out_of_memory
from railweave_service.server.metrics import Metrics
from railweave_service.server.resources import ProcessMemory
from railweave_service.server.settings import MIB, Settings
from railweave_service.server.workers.frames import Job
from railweave_service.server.workers.launch import ForkServer, WorkerSockets
from railweave_service.server.workers.worker import Worker

_FORK_ATTEMPTS = 5
_FORK_PAUSE_S = 0.05
_LEAST_ROOM_MIB = 64
_RECOUNT_INTERVAL_S = 0.5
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
        self._fork_server_bytes = 0
        self._room_bytes = settings.usable_memory_bytes
        self._recount_at = 0.0

    @property
    def used_bytes(self) -> int:
        """With the fork server's, and as last read."""
        return self._fork_server_bytes + sum(worker.own_bytes for worker in list(self._busy))

    async def keep_running(self) -> None:
        """Starts the fork server again whenever it dies. Raises ServerError if it cannot load."""
        while greeting := await self._hear_from_fork_server():
            if warning := greeting[1:]:
                _log.warning(warning.decode(errors="replace"))
            self._fork_server.is_ready = True
            self._fork_server_bytes = ProcessMemory(self._fork_server.pid).read().anonymous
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
            worker.gives_way = gives_way
            self._share_out()
            await worker.assign(job, request)
            yield worker
        except CallError as error:
            self._metrics.worker_crashes.inc(error.reason is ErrorReason.WORKER_CRASHED)
            self._metrics.invalid_solutions.inc(error.reason is ErrorReason.INVALID_SOLUTION)
            if error.reason is ErrorReason.MEMORY_LIMIT and not worker.is_killed:
                raise self._shortage_for(worker) from None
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

    def keep_within(self, room_bytes: int, *, may_kill: bool) -> None:
        """Holds each worker to its own limits, and all of them and the fork server to this much."""
        self._room_bytes = room_bytes
        if not self._busy:
            return
        for worker in self._busy:
            worker.watch(self._settings.worker_memory_mib)
        if (living := [each for each in self._busy if not each.is_killed]) and self._is_too_much(
            living, may_kill
        ):
            victim = max(living, key=lambda worker: (worker.gives_way, worker.own_bytes))
            victim.kill(self._shortage_for(victim))
        self._share_out()
        # Only where the copies of shared pages could matter, as counting them is slow.
        at_most = self.used_bytes + sum(worker.shared_bytes for worker in self._busy)
        if at_most > room_bytes / 2 and time.monotonic() >= self._recount_at:
            self._recount_at = time.monotonic() + _RECOUNT_INTERVAL_S
            for worker in self._busy:
                asyncio.get_running_loop().run_in_executor(None, worker.recount_shared)

    def warn_if_memory_is_short(self) -> None:
        needed_mib = self._fork_server_bytes // MIB + _LEAST_ROOM_MIB
        worker_memory_mib = min(self._settings.worker_memory_mib, self._room_bytes // MIB)
        if worker_memory_mib < needed_mib:
            _log.warning(
                "too little memory for a worker: give the server more, or fewer --solve-slots",
                extra={"worker_memory_mib": worker_memory_mib, "needed_mib": needed_mib},
            )

    def _is_too_much(self, living: list[Worker], may_kill: bool) -> bool:
        if may_kill and self._fork_server_bytes + sum(each.own_bytes for each in living) > self._room_bytes:
            return True
        inherited = max(worker.inherited_bytes for worker in living)
        used = inherited + sum(worker.reading.resident - worker.inherited_bytes for worker in living)
        granted = self._settings.solve_slots * self._settings.worker_memory_mib * MIB
        return used > granted and any(worker.gives_way for worker in living)

    def _shortage_for(self, worker: Worker) -> CallError:
        if worker.gives_way and len(self._busy) > 1:
            return busy("Other calls are using the memory that this one needs.", retry_after_s=1)
        return out_of_memory()

    def _share_out(self) -> None:
        # With half of the headroom, so that a worker which grows slowly is stopped by a reading.
        free = max(0, self._room_bytes + self._settings.headroom_bytes // 2 - self.used_bytes)
        for worker in self._busy:
            worker.allow(free // len(self._busy))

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
        raise CallError(ErrorReason.NO_WORKER, "The server could not start a worker process. Try again.")

    async def _hear_from_fork_server(self) -> bytes:
        try:
            return await asyncio.get_running_loop().sock_recv(self._fork_server.control, MIB)
        except ConnectionError:
            return b""

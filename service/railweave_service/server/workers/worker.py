"""The server's handle on one worker."""

import asyncio
import contextlib
import logging
import math
import pickle
import socket
import time

from railweave_service.server.errors import CallError, ErrorReason, draining, out_of_memory
from railweave_service.server.resources import ProcessMemory
from railweave_service.server.settings import MIB
from railweave_service.server.workers.frames import LENGTH, OUT_OF_MEMORY, STOP, Job
from railweave_service.server.workers.launch import WorkerSockets

STOP_GRACE_S = 1.0
WATCH_INTERVAL_S = 0.02
_log = logging.getLogger(__name__)

_Streams = tuple[asyncio.StreamReader, asyncio.StreamWriter]


class Worker:
    def __init__(self, pid: int, line: _Streams, leash: _Streams) -> None:
        self.pid = pid
        self.peak_memory_bytes = 0
        self.gives_way = False
        self.is_killed = False
        self._memory = ProcessMemory(pid)
        self.reading = self._memory.read()
        self.inherited_bytes = self.reading.resident
        # What it still shares with the fork server. Writing to a page makes a copy of it.
        self.shared_bytes = self.reading.anonymous
        self.kill_at = math.inf
        self._reader, self._writer = line
        self._leash_reader, self._leash_writer = leash
        self._has_job = False
        self._request_id = ""
        self._why_ended: CallError | None = None

    @classmethod
    async def attach(cls, sockets: WorkerSockets) -> "Worker | None":
        """Returns None if the worker was never forked, or has died since."""
        with contextlib.ExitStack() as unless_alive:
            unless_alive.callback(sockets.close)
            line = await asyncio.open_unix_connection(sock=sockets.line, limit=MIB)
            unless_alive.callback(line[1].transport.abort)
            leash = await asyncio.open_unix_connection(sock=sockets.leash)
            unless_alive.callback(leash[1].transport.abort)
            pid = await _read_number(leash[0])
            if pid is None or _is_closed(sockets.line):
                return None
            unless_alive.pop_all()
            return cls(pid, line, leash)

    async def assign(self, job: Job, request: bytes) -> None:
        self._request_id = job.request_id
        # If it dies meanwhile, `receive` says why.
        with contextlib.suppress(ConnectionError):
            for frame in (pickle.dumps(job), request):
                self._writer.write(LENGTH.pack(len(frame)))
                # In pieces, so that a large request is not copied whole.
                for start in range(0, len(frame), MIB):
                    self._writer.write(frame[start : start + MIB])
                    await self._writer.drain()
            self._has_job = True

    async def receive(self) -> object:
        """The next value from the job. Raises CallError if the job failed or the worker died."""
        try:
            (size,) = LENGTH.unpack(await self._reader.readexactly(LENGTH.size))
            value = pickle.loads(await self._reader.readexactly(size))
        except (asyncio.IncompleteReadError, ConnectionError):
            raise self._why_ended or await self._crash() from None
        if isinstance(value, CallError):
            raise value
        return value

    @property
    def own_bytes(self) -> int:
        return max(0, self.reading.anonymous - self.shared_bytes)

    def watch(self, memory_mib: int) -> None:
        """Reads its memory, and kills it once it is too large or `kill_at` has come."""
        self.reading = self._memory.read()
        self.peak_memory_bytes = max(self.peak_memory_bytes, self.reading.resident)
        if self.peak_memory_bytes > memory_mib * MIB:
            message = f"The request needs more than the {memory_mib} MiB that the server allows one call."
            self.kill(CallError(ErrorReason.MEMORY_LIMIT, message))
        elif time.monotonic() >= self.kill_at:
            self.kill(
                CallError(ErrorReason.WORKER_TIMEOUT, "The request took longer than the server allows.")
            )

    def recount_shared(self) -> None:
        self.shared_bytes = min(self.shared_bytes, self._memory.shared_bytes())

    def allow(self, more_bytes: int) -> None:
        """The kernel refuses it any more than this, however fast it grows."""
        if self.reading.allocated:
            self._memory.limit_allocations(self.reading.allocated + more_bytes)

    def stop_for_drain(self) -> None:
        """Asks the job to finish now, and kills it if it does not."""
        self._why_ended = self._why_ended or draining()
        if self._has_job and not self._writer.is_closing():
            self._writer.write(STOP)
        asyncio.get_running_loop().call_later(STOP_GRACE_S, self._leash_writer.transport.abort)

    def close(self) -> None:
        """Kills the worker, if it still lives."""
        self._leash_writer.transport.abort()
        self._writer.transport.abort()

    def kill(self, why: CallError) -> None:
        if self.is_killed:
            return
        self.is_killed = True
        _log.warning(
            "worker killed",
            extra={"request_id": self._request_id, "worker_pid": self.pid, "reason": why.reason},
        )
        self._why_ended = self._why_ended or why
        # The line stays open, so that what the worker has already sent is still read.
        self._leash_writer.transport.abort()

    async def _crash(self) -> CallError:
        exit_code = await _read_number(self._leash_reader)
        if exit_code == OUT_OF_MEMORY:
            return out_of_memory()
        _log.error("worker crashed", extra={"worker_pid": self.pid, "exit_code": exit_code})
        return CallError(
            ErrorReason.WORKER_CRASHED, "The worker process died. What was streamed before is valid."
        )


async def _read_number(leash: asyncio.StreamReader) -> int | None:
    try:
        return int(await leash.readline())
    except (ValueError, ConnectionError):
        return None


def _is_closed(line: socket.socket) -> bool:
    try:
        return not line.recv(1, socket.MSG_PEEK)
    except OSError as error:
        return not isinstance(error, BlockingIOError)

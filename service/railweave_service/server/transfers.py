"""The requests that are on their way in and the answers on their way out, any of which can be cut off."""

import asyncio
import contextlib
import logging
import math
import os
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from ipaddress import ip_address
from urllib.parse import unquote

import grpc

from railweave_service.server.errors import CallError, ErrorReason, busy
from railweave_service.server.metrics import Metrics

Context = grpc.aio.ServicerContext
_log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Upload:
    timeout: asyncio.Timeout
    spared_s: float
    started: float = field(default_factory=time.monotonic)


@dataclass(eq=False)
class _Answer:
    peer: str
    held_bytes: Callable[[], int]
    started: float = field(default_factory=time.monotonic)


class Transfers:
    def __init__(self, metrics: Metrics, grace_s: float) -> None:
        self._grace_s = grace_s
        self._cut = metrics.transfers_cut
        self.uploads: set[_Upload] = set()
        self.answers: set[_Answer] = set()
        metrics.uploads.set_function(lambda: len(self.uploads))
        metrics.unread_answers.set_function(lambda: len(self.answers))
        for kind in ("upload", "answer"):
            self._cut.labels(kind)

    @property
    def answer_bytes(self) -> int:
        return sum(answer.held_bytes() for answer in self.answers)

    async def read(
        self, context: "Context[bytes, bytes]", most_s: float | None, spared_s: float = 0
    ) -> object:
        upload = _Upload(asyncio.timeout(most_s), spared_s)
        self.uploads.add(upload)
        try:
            async with upload.timeout:
                return await context.read()
        except TimeoutError:
            if upload not in self.uploads:
                raise busy("The server has no memory to spare for this request.", retry_after_s=1) from None
            raise CallError(
                ErrorReason.UPLOAD_TIMEOUT, f"The request did not arrive within {most_s:g} s."
            ) from None
        finally:
            self.uploads.discard(upload)

    async def write(
        self, context: "Context[bytes, bytes]", message: bytes, kept_bytes: Callable[[], int] = int
    ) -> None:
        """`kept_bytes` is what else the call holds until the caller reads on."""
        # gRPC has a copy of its own.
        answer = _Answer(context.peer(), lambda: 2 * len(message) + kept_bytes())
        self.answers.add(answer)
        try:
            await context.write(message)
        finally:
            self.answers.discard(answer)

    def cut_uploads(self) -> bool:
        """Cuts half of them, as gRPC does not say how much of each has come. Returns whether it cut any.

        Those past the grace go first, as they may have stalled, and then the newest, so that some finish.
        """
        now = time.monotonic()
        ages = {upload: now - upload.started for upload in self.uploads}
        exposed = [each for each, age in ages.items() if age >= each.spared_s and not each.timeout.expired()]
        exposed.sort(key=lambda each: -ages[each] if ages[each] > self._grace_s else ages[each])
        for upload in exposed[: math.ceil(len(exposed) / 2)]:
            self.uploads.remove(upload)
            upload.timeout.reschedule(0)
            self._cut.labels("upload").inc()
        return bool(exposed)

    def cut_answers(self, wanted_bytes: int) -> None:
        """Those that have held the most for the longest go first."""
        now = time.monotonic()
        for answer in sorted(self.answers, key=lambda each: (each.started - now) * each.held_bytes()):
            if wanted_bytes <= 0:
                return
            if answer not in self.answers:
                continue
            lost = {each for each in self.answers if each.peer == answer.peer}
            self.answers -= lost
            wanted_bytes -= sum(each.held_bytes() for each in lost)
            self._cut.labels("answer").inc(len(lost))
            _log.warning("unread answers dropped", extra={"peer": answer.peer, "answers": len(lost)})
            _hang_up(answer.peer)


def _hang_up(peer: str) -> None:
    """Closes the connection. grpc.aio cannot cancel a call, and a status would wait behind the answer."""
    # As in ipv6:%5B::1%5D:50051.
    peer_host, _, peer_port = unquote(peer).partition(":")[2].rpartition(":")
    for name in os.listdir("/dev/fd"):
        with contextlib.suppress(OSError, ValueError), contextlib.ExitStack() as stack:
            # A copy, which gRPC cannot close and use for another connection meanwhile.
            stack.callback(os.close, copy := os.dup(int(name)))
            stack.callback((connection := socket.socket(fileno=copy)).detach)
            if connection.family in (socket.AF_INET, socket.AF_INET6):
                host, port, *_ = connection.getpeername()
                if (_plain(host), port) == (_plain(peer_host.strip("[]")), int(peer_port)):
                    connection.shutdown(socket.SHUT_RDWR)


def _plain(host: str) -> object:
    address = ip_address(host.partition("%")[0])
    return getattr(address, "ipv4_mapped", None) or address

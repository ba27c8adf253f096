"""What every call has in common: its id, raw bytes in and out, a status, a log line and metrics.

Messages stay bytes in this process, so that no large one is parsed or serialised on the event loop.
"""

import asyncio
import dataclasses
import logging
import re
import time
import uuid
from collections.abc import AsyncIterator, Awaitable, Callable

import grpc
from grpc_status import rpc_status

from railweave_service.server import logs
from railweave_service.server.errors import (
    CallError,
    internal_error,
    malformed_message,
    message_too_large,
)
from railweave_service.server.metrics import Metrics
from railweave_service.server.settings import Settings
from railweave_service.server.transfers import Context, Transfers

REQUEST_ID_KEY = "x-request-id"
_LIST_ERRORS = ("railweave-list-errors", "true")
_NOT_FOR_AN_ID = re.compile(r"[^A-Za-z0-9._:=/+-]")
_MAX_ID_LENGTH = 128
# A client's deadline passes a little before the server's copy of it, and then looks like a cancellation.
_DEADLINE_SKEW_S = 0.02
_DEADLINE_SKEW_SHARE = 0.04
_CANCELLATION_LAG_S = 0.05
_log = logging.getLogger(__name__)


class ServedCall:
    def __init__(
        self, method: str, context: "Context[bytes, bytes]", settings: Settings, transfers: Transfers
    ) -> None:
        self.method = method
        self._context = context
        self._settings = settings
        self._transfers = transfers
        self._has_sent = False
        # What is kept for the caller beside the message that is on its way.
        self.kept_bytes: Callable[[], int] = int
        self.started = time.monotonic()
        remaining: float | None = context.time_remaining()
        self.deadline = None if remaining is None else self.started + remaining
        given = next((str(v) for key, v in context.invocation_metadata() or () if key == REQUEST_ID_KEY), "")
        self.id = _NOT_FOR_AN_ID.sub("_", given[:_MAX_ID_LENGTH]) or uuid.uuid4().hex

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.started

    async def read(self) -> bytes:
        most_bytes = self._settings.max_message_bytes
        request = await self._transfers.read(self._context, self._settings.upload_timeout_s)
        if not isinstance(request, bytes):
            # When a caller leaves, gRPC ends the read just before it cancels this task.
            await asyncio.sleep(_CANCELLATION_LAG_S)
            raise malformed_message("The call carries no request that could be read.")
        if len(request) > most_bytes:
            raise message_too_large(len(request), most_bytes)
        return request

    async def send(self, response: bytes) -> None:
        try:
            # Not sent earlier: gRPC retries a refused call only if it has received no headers.
            if not self._has_sent:
                self._has_sent = True
                await self._context.send_initial_metadata([(REQUEST_ID_KEY, self.id)])
            await self._transfers.write(self._context, response, self.kept_bytes)
        except grpc.aio.InternalError:
            raise _CallerGoneError from None

    def _finish(self, error: CallError | None) -> None:
        trailers: list[tuple[str, str | bytes]] = [(REQUEST_ID_KEY, self.id)]
        if error:
            status = rpc_status.to_status(error.status())
            trailers += status.trailing_metadata
            if error.retry_after_s is not None:
                trailers.append(("grpc-retry-pushback-ms", str(round(error.retry_after_s * 1000))))
            self._context.set_code(status.code)
            self._context.set_details(status.details)
        self._context.set_trailing_metadata(tuple(trailers))

    def _code_when_abandoned(self) -> str:
        if self.deadline is None:
            return "CANCELLED"
        skew = _DEADLINE_SKEW_S + _DEADLINE_SKEW_SHARE * (self.deadline - self.started)
        return "DEADLINE_EXCEEDED" if time.monotonic() >= self.deadline - skew else "CANCELLED"


class _CallerGoneError(Exception):
    pass


Behaviour = Callable[[ServedCall], Awaitable[None]]


class Calls:
    """Turns behaviours into gRPC handlers, and knows whether any is running."""

    def __init__(self, metrics: Metrics, settings: Settings, transfers: Transfers) -> None:
        self._transfers = transfers
        self._metrics = metrics
        self._settings = settings
        self._running = 0
        self.idle = asyncio.Event()
        self.idle.set()

    def handler(
        self, method: str, behaviour: Behaviour, error_listing: Behaviour | None = None
    ) -> "grpc.RpcMethodHandler[bytes, bytes]":
        async def handle(_requests: AsyncIterator[bytes], context: "Context[bytes, bytes]") -> None:
            self._running += 1
            self.idle.clear()
            try:
                if error_listing and _LIST_ERRORS in tuple(context.invocation_metadata() or ()):
                    await self._run("ListErrors", error_listing, context)
                else:
                    await self._run(method, behaviour, context)
            finally:
                self._running -= 1
                if not self._running:
                    self.idle.set()

        # On the wire all kinds of call are alike. As a stream, one can be refused before its request is read.
        return grpc.stream_stream_rpc_method_handler(handle)

    async def _run(self, method: str, behaviour: Behaviour, context: "Context[bytes, bytes]") -> None:
        call = ServedCall(method, context, self._settings, self._transfers)
        logs.request_id.set(call.id)
        peer = context.peer()
        code, error = "", None
        try:
            error = await _failure_of(behaviour, call)
            call._finish(error)
            code = error.code_name if error else "OK"
        except _CallerGoneError:
            pass
        finally:
            code = code or call._code_when_abandoned()
            self._metrics.calls.labels(method, code).inc()
            self._metrics.call_duration.labels(method).observe(call.elapsed_s)
            fields = {"method": method, "code": code, "elapsed_s": round(call.elapsed_s, 3), "peer": peer}
            _log.info("call finished", extra=fields | ({"reason": error.reason} if error else {}))


async def _failure_of(behaviour: Behaviour, call: ServedCall) -> CallError | None:
    try:
        await behaviour(call)
    except CallError as error:
        # A copy has no traceback, which would keep the request alive until the next garbage collection.
        return dataclasses.replace(error)
    except _CallerGoneError:
        raise
    except Exception:
        _log.exception("call failed")
        return internal_error()
    return None

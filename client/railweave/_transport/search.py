"""Makes the calls that a session asks for, and reads them."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, Generic, TypeVar

import grpc

from railweave._transport.runtimes import CallCancelledError, Runtime
from railweave._transport.session import SearchSession
from railweave.errors import ServiceError

Response = TypeVar("Response")
Best = TypeVar("Best")


class SearchDriver(Generic[Response, Best]):
    """One search, on whichever replicas it takes. It starts with the first read."""

    def __init__(
        self,
        session: SearchSession,
        start_call: Callable[[Any, float | None], Any],
        complete: Callable[[ServiceError], Awaitable[None]],
        runtime: Runtime,
    ) -> None:
        self.session = session
        self._start_call = start_call
        self._complete = complete
        self._runtime = runtime
        self._call: Any = None
        self._cancelled = runtime.flag()

    def cancel(self) -> None:
        self._cancelled.set()
        if (call := self._call) is not None:
            call.cancel()

    async def read(self) -> Response | None:
        """The next message, or None after the result."""
        session = self.session
        while not session.outbox and not session.done:
            try:
                await self._advance()
            except CallCancelledError:
                self.cancel()
            except grpc.RpcError as failure:
                if not self._cancelled.is_set():
                    await self._fail(failure)
            finally:
                if self._call is not None and session.call_is_over:
                    await self._hang_up()
        return session.outbox.popleft() if session.outbox else None

    async def result(self, on_interim: Callable[[Best], object] | None) -> Any:
        """Reads to the end. Any exception, also of the callback, cancels the search."""
        try:
            while True:
                response: Any = await self.read()
                event = response.WhichOneof("event")
                if event == "result":
                    return response.result
                if on_interim is not None and event != "progress":
                    await self._runtime.notify(on_interim, getattr(response, event))
        finally:
            self.cancel()

    async def _advance(self) -> None:
        session = self.session
        if self._call is None and session.pause_s:
            await self._runtime.wait(self._cancelled, session.pause_s)
        if self._cancelled.is_set():
            session.cancel()
        elif self._call is None:
            self._call = self._start_call(*session.begin())
        else:
            response, session.request_id = await self._runtime.read(self._call)
            session.receive(response)

    async def _fail(self, failure: grpc.RpcError) -> None:
        try:
            self.session.fail(failure)
        except ServiceError as error:
            await self._complete(error)
            raise

    async def _hang_up(self) -> None:
        if self.session.heard_result:
            # Reading on to the status lets the service count the call as OK rather than cancelled.
            with suppress(grpc.RpcError, CallCancelledError):
                await self._runtime.read(self._call)
        self._call.cancel()
        self._call = None

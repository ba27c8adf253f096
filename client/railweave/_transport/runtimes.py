"""The two ways to wait, by blocking a thread or on an event loop. The clients differ in nothing else."""

import asyncio
import inspect
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine, Iterable
from concurrent import futures
from contextlib import suppress
from typing import Any, Protocol, TypeVar

import grpc

from railweave._transport.status import request_id_in

Value = TypeVar("Value")


class CallCancelledError(Exception):
    """The client itself has cancelled the call that it was waiting for."""


class Runtime(Protocol):
    # The module that makes channels.
    grpc: Any

    def flag(self) -> Any:
        """An event, as `threading` or `asyncio` has it."""

    def starter(self, most: int) -> Callable[[Coroutine[Any, Any, Any]], Any]:
        """What starts a coroutine beside the others, and gives its future."""

    async def first_done(self, running: Iterable[Any]) -> Iterable[Any]: ...

    async def sleep(self, seconds: float) -> None: ...

    async def wait(self, flag: Any, seconds: float) -> None:
        """Sleeps until the flag is set, at the longest."""

    async def answer(self, call: Any) -> Any:
        """The response of a call that has only one."""

    async def read(self, call: Any) -> tuple[Any, str]:
        """The next response of a stream, or None at its end; and the call's request id."""

    async def notify(self, callback: Callable[[Any], object], news: object) -> None: ...


def finish(coroutine: Coroutine[Any, Any, Value]) -> Value:
    """Runs a coroutine that waits only through `Threads`. It is never suspended, so it needs no loop."""
    try:
        coroutine.send(None)
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]
    raise AssertionError("a blocking call has awaited something that needs an event loop")


class Threads:
    grpc: Any = grpc

    def flag(self) -> threading.Event:
        return threading.Event()

    def starter(self, most: int) -> Callable[[Coroutine[Any, Any, Any]], Any]:
        # The pool's threads end when this function is dropped.
        pool = futures.ThreadPoolExecutor(most, thread_name_prefix="railweave")
        return lambda coroutine: pool.submit(finish, coroutine)

    async def first_done(self, running: Iterable[Any]) -> Iterable[Any]:
        return futures.wait(running, return_when=futures.FIRST_COMPLETED).done

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    async def wait(self, flag: threading.Event, seconds: float) -> None:
        flag.wait(seconds)

    async def answer(self, call: Any) -> Any:
        return call

    async def read(self, call: Any) -> tuple[Any, str]:
        return next(call, None), request_id_in(call.initial_metadata())

    async def notify(self, callback: Callable[[Any], object], news: object) -> None:
        if inspect.iscoroutine(unfinished := callback(news)):
            unfinished.close()
            raise TypeError("an async function can be a callback only of railweave.aio.Client")


class EventLoop:
    grpc: Any = grpc.aio

    def flag(self) -> asyncio.Event:
        return asyncio.Event()

    def starter(self, most: int) -> Callable[[Coroutine[Any, Any, Any]], Any]:
        return asyncio.create_task

    async def first_done(self, running: Iterable[Any]) -> Iterable[Any]:
        done, _ = await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)
        return done

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def wait(self, flag: asyncio.Event, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await flag.wait()

    async def answer(self, call: Awaitable[Any]) -> Any:
        try:
            return await call
        except asyncio.CancelledError:
            # gRPC raises this for a cancelled call too; only the task's own cancellation may pass.
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            raise CallCancelledError from None

    async def read(self, call: Any) -> tuple[Any, str]:
        response = await self.answer(call.read())
        metadata = await self.answer(call.initial_metadata())
        return None if response is self.grpc.EOF else response, request_id_in(metadata)

    async def notify(self, callback: Callable[[Any], object], news: object) -> None:
        if inspect.isawaitable(unfinished := callback(news)):
            await unfinished

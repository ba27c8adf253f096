"""The streams that callers read: of one search or of a batch, by blocking or by awaiting."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from typing import Any, Generic, Protocol, Self, TypeVar

from railweave._transport.batch import Event
from railweave._transport.runtimes import finish
from railweave._transport.search import Best, Response

Item = TypeVar("Item", covariant=True)


class _Source(Protocol[Item]):
    """A search or a batch."""

    async def read(self) -> Item | None: ...

    def cancel(self) -> None: ...


class _Cancellable(Generic[Item]):
    def __init__(self, source: _Source[Item]) -> None:
        self._source = source

    def cancel(self) -> None:
        """Stop searching. Each search ends with a result that holds its best so far."""
        self._source.cancel()


class _Blocking(_Cancellable[Item]):
    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.cancel()

    def __iter__(self) -> Iterator[Item]:
        # The loop alone holds this generator, so a `break` closes it even if the stream lives on.
        with self:
            while (item := next(self, None)) is not None:
                yield item

    def __next__(self) -> Item:
        if (item := finish(self._source.read())) is None:
            raise StopIteration
        return item


class _Awaited(_Cancellable[Item]):
    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.cancel()

    async def __aiter__(self) -> AsyncIterator[Item]:
        async with self:
            while (item := await anext(self, None)) is not None:
                yield item

    async def __anext__(self) -> Item:
        try:
            item = await self._source.read()
        except asyncio.CancelledError:
            self.cancel()
            raise
        if item is None:
            raise StopAsyncIteration
        return item


class _OfOneSearch(Generic[Best]):
    _source: Any

    @property
    def best(self) -> Best | None:
        """The best answer so far: for a solve, the last `Solution`."""
        return self._source.session.best  # type: ignore[no-any-return]

    @property
    def request_id(self) -> str:
        """Names the latest call in the service's log."""
        return str(self._source.session.request_id)


class Stream(_Blocking[Response], _OfOneSearch[Best]):
    """The messages of one search: better and better answers, progress, and last the result.

    It starts with the first read. Leaving a `for` loop or a `with` block cancels it, and so does `cancel`,
    from any thread.
    """


class BatchStream(_Blocking[tuple[int, Event]]):
    """The events of a batch, as (index of the problem, SolveResponse or error), in the order they happen.

    Each problem ends with one result or one error. It starts and is cancelled as a `Stream` is.
    """


class AsyncStream(_Awaited[Response], _OfOneSearch[Best]):
    """As `railweave.Stream`, for `async for` and `async with`. Cancelling the reading task cancels it too."""


class AsyncBatchStream(_Awaited[tuple[int, Event]]):
    """As `railweave.BatchStream`, for `async for` and `async with`."""

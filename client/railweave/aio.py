"""The client for asyncio. It has the methods and the settings of `railweave.Client`."""

import asyncio
from collections.abc import AsyncIterator, Callable
from typing import ParamSpec, Self

from railweave._methods import (
    capacity,
    dispatching,
    fleet,
    running_time,
    simulate,
    timetabling,
    train_formation,
)
from railweave._transport.batch import Batch, Event
from railweave._transport.connection import BaseClient
from railweave._transport.runtimes import EventLoop
from railweave._transport.search import Best, Response, Search
from railweave._transport.streams import BaseStream, Item, OfOneSearch, streaming

__all__ = ["BatchStream", "Client", "Stream"]

Arguments = ParamSpec("Arguments")


class _Iterator(BaseStream[Item]):
    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.cancel()

    async def __aiter__(self) -> AsyncIterator[Item]:
        # The loop alone holds this generator, so a `break` closes it even if the stream lives on.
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


class Stream(_Iterator[Response], OfOneSearch[Best]):
    """The messages of one search: better and better answers, progress, and last the result.

    It starts with the first read. Leaving an `async for` loop or an `async with` block cancels it, and so
    does cancelling the task that reads it.
    """


class BatchStream(_Iterator[tuple[int, Event]]):
    """The events of a batch, as (index of the problem, SolveResponse or error), in the order they happen.

    Each problem ends with one result or one error. It starts and is cancelled as a `Stream` is.
    """


def _streaming(
    method: Callable[Arguments, Search[Response, Best]],
) -> Callable[Arguments, Stream[Response, Best]]:
    return streaming(method, Stream)


def _streaming_batch(method: Callable[Arguments, Batch]) -> Callable[Arguments, BatchStream]:
    return streaming(method, BatchStream)


class Client(BaseClient):
    """Calls a Railweave service. Make it inside the event loop that will use it.

    Further keywords of a method are the fields of its request, or of that request's options.
    Cancelling the task that awaits a method stops its work in the service.
    """

    _runtime = EventLoop()

    solve = timetabling.solve
    solve_many = timetabling.solve_many
    study = timetabling.study
    check = timetabling.check
    validate = timetabling.validate
    find_routes = timetabling.find_routes
    fleet = fleet.fleet
    simulate = simulate.simulate
    derive_replan = timetabling.derive_replan
    replan = timetabling.replan
    stream = _streaming(timetabling.stream)
    stream_search = _streaming(timetabling.stream_search)
    stream_many = _streaming_batch(timetabling.stream_many)

    dispatch = dispatching.dispatch
    check_dispatch = dispatching.check_dispatch
    stream_dispatch = _streaming(dispatching.stream_dispatch)

    estimate_capacity = capacity.estimate_capacity
    compress = capacity.compress
    saturate = capacity.saturate
    compare_remedies = capacity.compare_remedies

    simulate_run = running_time.simulate_run
    study_efficiency = running_time.study_efficiency
    derive_train_type = running_time.derive_train_type

    estimate_main_yards = train_formation.estimate_main_yards
    route_flows = train_formation.route_flows
    plan_train_formation = train_formation.plan_train_formation
    evaluate_train_formation = train_formation.evaluate_train_formation
    compare_technologies = train_formation.compare_technologies
    derive_problem = train_formation.derive_problem

    async def close(self) -> None:
        """Cancel what still runs, and disconnect."""
        self._cancel_all()
        await self._channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

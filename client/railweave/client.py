"""The client for ordinary, blocking code. `railweave.aio` has the same for asyncio."""

import functools
from collections.abc import Callable, Coroutine, Iterator
from typing import Any, ParamSpec, Self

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
from railweave._transport.runtimes import Threads, Value, finish
from railweave._transport.search import Best, Response, Search
from railweave._transport.streams import BaseStream, Item, OfOneSearch, streaming

__all__ = ["BatchStream", "Client", "Stream"]

Arguments = ParamSpec("Arguments")


class _Iterator(BaseStream[Item]):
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


class Stream(_Iterator[Response], OfOneSearch[Best]):
    """The messages of one search: better and better answers, progress, and last the result.

    It starts with the first read. Leaving a `for` loop or a `with` block cancels it, and so does `cancel`,
    from any thread.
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


def _blocking(method: Callable[Arguments, Coroutine[Any, Any, Value]]) -> Callable[Arguments, Value]:
    @functools.wraps(method)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        return finish(method(*arguments, **keywords))

    return run


class Client(BaseClient):
    """Calls a Railweave service. One client serves any number of calls and threads.

    Further keywords of a method are the fields of its request, or of that request's options.
    """

    _runtime = Threads()

    solve = _blocking(timetabling.solve)
    solve_many = _blocking(timetabling.solve_many)
    study = _blocking(timetabling.study)
    check = _blocking(timetabling.check)
    validate = _blocking(timetabling.validate)
    find_routes = _blocking(timetabling.find_routes)
    fleet = _blocking(fleet.fleet)
    simulate = _blocking(simulate.simulate)
    derive_replan = _blocking(timetabling.derive_replan)
    replan = _blocking(timetabling.replan)
    stream = _streaming(timetabling.stream)
    stream_search = _streaming(timetabling.stream_search)
    stream_many = _streaming_batch(timetabling.stream_many)

    dispatch = _blocking(dispatching.dispatch)
    check_dispatch = _blocking(dispatching.check_dispatch)
    stream_dispatch = _streaming(dispatching.stream_dispatch)

    estimate_capacity = _blocking(capacity.estimate_capacity)
    compress = _blocking(capacity.compress)
    saturate = _blocking(capacity.saturate)
    compare_remedies = _blocking(capacity.compare_remedies)

    simulate_run = _blocking(running_time.simulate_run)
    study_efficiency = _blocking(running_time.study_efficiency)
    derive_train_type = _blocking(running_time.derive_train_type)

    estimate_main_yards = _blocking(train_formation.estimate_main_yards)
    route_flows = _blocking(train_formation.route_flows)
    plan_train_formation = _blocking(train_formation.plan_train_formation)
    evaluate_train_formation = _blocking(train_formation.evaluate_train_formation)
    compare_technologies = _blocking(train_formation.compare_technologies)
    derive_problem = _blocking(train_formation.derive_problem)

    def close(self) -> None:
        """Cancel what still runs, and disconnect."""
        self._cancel_all()
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

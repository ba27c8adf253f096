"""What the two clients' streams share."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

from railweave._transport.search import Search

Item = TypeVar("Item", covariant=True)
Best = TypeVar("Best")


class Source(Protocol[Item]):
    """A search or a batch."""

    async def read(self) -> Item | None: ...

    def cancel(self) -> None: ...


class BaseStream(Generic[Item]):
    def __init__(self, source: Source[Item]) -> None:
        self._source = source

    def cancel(self) -> None:
        """Stop searching. Each search ends with a result that holds its best so far."""
        self._source.cancel()


class OfOneSearch(Generic[Best]):
    _source: Any

    @property
    def best(self) -> Best | None:
        """The best answer so far: for a solve, the last `Solution`."""
        search: Search[Any, Best] = self._source
        return search.session.best  # type: ignore[no-any-return]

    @property
    def request_id(self) -> str:
        """Names the latest call in the service's log."""
        search: Search[Any, Best] = self._source
        return search.session.request_id


def streaming(method: Callable[..., Source[Any]], kind: type[BaseStream[Any]]) -> Callable[..., Any]:
    """The method, with its search or its batch in a stream of this kind."""

    @functools.wraps(method)
    def stream(*arguments: Any, **keywords: Any) -> Any:
        return kind(method(*arguments, **keywords))

    stream.__signature__ = inspect.signature(method).replace(return_annotation=kind)  # type: ignore[attr-defined]
    return stream

"""The three kinds of method, and what each becomes in the blocking client and in the one for asyncio."""

import functools
import inspect
from collections.abc import Callable, Coroutine
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, overload

from railweave._arguments import checked
from railweave._transport.batch import Batch
from railweave._transport.runtimes import Value, finish
from railweave._transport.search import Best, Response, SearchDriver
from railweave._transport.streams import AsyncBatchStream, AsyncStream, BatchStream, Stream

Given = ParamSpec("Given")
Blocked = TypeVar("Blocked")
Awaited = TypeVar("Awaited")
AnyClient = TypeVar("AnyClient", bound=type)


class _BlockingClient(Protocol):
    def __enter__(self) -> object: ...


class Method(Generic[Given, Blocked, Awaited]):
    """Holds a method's place until `with_methods` makes it a plain function of one client."""

    def __init__(
        self, function: Callable[..., Any], blocked: Callable[..., Any], awaited: Callable[..., Any] | None
    ) -> None:
        """`blocked` and `awaited` turn what the function returns into what each client does."""
        function.__qualname__ = function.__name__
        self._function, self._blocked, self._awaited = checked(function), blocked, awaited

    def as_function(self, *, blocking: bool) -> Callable[..., Any]:
        function, convert = self._function, self._blocked if blocking else self._awaited
        if convert is None:
            return function

        @functools.wraps(function)
        def method(*arguments: Any, **keywords: Any) -> Any:
            return convert(function(*arguments, **keywords))

        if isinstance(convert, type):
            signature = inspect.signature(function).replace(return_annotation=convert)
            method.__signature__ = signature  # type: ignore[attr-defined]
        return method

    if TYPE_CHECKING:

        @overload
        def __get__(self, client: None, owner: type) -> Callable[..., Any]: ...
        @overload
        def __get__(self, client: _BlockingClient, owner: type) -> Callable[Given, Blocked]: ...
        @overload
        def __get__(self, client: object, owner: type) -> Callable[Given, Awaited]: ...
        def __get__(self, client: object, owner: type) -> Callable[..., Any]: ...


def answering(
    function: Callable[Concatenate[Any, Given], Coroutine[Any, Any, Value]],
) -> Method[Given, Value, Coroutine[Any, Any, Value]]:
    return Method(function, finish, None)


def streaming(
    function: Callable[Concatenate[Any, Given], SearchDriver[Response, Best]],
) -> Method[Given, Stream[Response, Best], AsyncStream[Response, Best]]:
    return Method(function, Stream, AsyncStream)


def streaming_batch(
    function: Callable[Concatenate[Any, Given], Batch],
) -> Method[Given, BatchStream, AsyncBatchStream]:
    return Method(function, BatchStream, AsyncBatchStream)


def with_methods(client: AnyClient) -> AnyClient:
    """A client blocks if `with` can enter it."""
    for name, method in inspect.getmembers(client, lambda member: isinstance(member, Method)):
        setattr(client, name, method.as_function(blocking=hasattr(client, "__enter__")))
    return client

"""Holds the arguments of a public function to its annotations: takes what stands for one, or says what does.

- A message may be a dict, in the form of its fields or of its file.
- A timetable, a schedule or a plan may be whatever holds one.
- A day may be text, such as "2026-03-11".
"""

import datetime
import functools
import inspect
import io
import json
import numbers
import os
import pkgutil
import typing
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from types import NoneType, UnionType
from typing import Any, TypeVar

from google.protobuf.message import Message

from railweave.errors import FileError

AnyMessage = TypeVar("AnyMessage", bound=Message)
Checked = TypeVar("Checked", bound=Callable[..., Any])
FilePath = str | os.PathLike[str]

# A file's name is the likeliest thing to be given for one of these.
_READERS = {
    "Changes": "read_changes",
    "DispatchProblem": "read_dispatch_problem",
    "Line": "read_line",
    "Network": "read_network",
    "Problem": "read_problem",
    "Result": "read_result",
    "RollingStock": "read_rolling_stock",
    "Schedule": "read_schedule",
    "Source": "read_source",
    "Study": "read_study",
    "Timetable": "read_timetable",
    "TrainFormationPlan": "read_plan",
}
_HELD_IN = {"Schedule": "schedule", "Timetable": "timetable", "TrainFormationPlan": "plan"}
# What a stream, a re-plan or a study gives has the answer one step further in.
_WRAPPERS = ("result", "solution")
_ALIKE: dict[Any, Any] = {int: numbers.Real, float: numbers.Real, bool: numbers.Integral}
_NAMES: dict[Any, str] = {
    os.PathLike: "a file's name",
    Callable: "a function",
    Mapping: "a dict",
    Message: "a message",
    datetime.date: 'a date, or text such as "2026-03-11"',
    str: "text",
    bool: "True or False",
    int: "a number",
    float: "a number",
}


@dataclass(frozen=True)
class InMemory:
    """Stands for a JSON file whose values a program already has."""

    values: Mapping[str, Any]

    def __fspath__(self) -> str:
        return "<dict>"

    def __str__(self) -> str:
        return self.__fspath__()

    def tree(self) -> object:
        try:
            return json.loads(json.dumps(dict(self.values)))
        except (TypeError, ValueError) as error:
            raise FileError(self, f"holds what no file could: {error}") from None


def checked(function: Checked, *, reads_dicts: bool = False) -> Checked:
    """For a function, a method or a dataclass."""
    if isinstance(function, type):
        function.__init__ = checked(function.__init__)  # type: ignore[misc]
        return function
    signature = inspect.signature(function)

    def bind(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> inspect.BoundArguments:
        try:
            bound = signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise TypeError(f"{error}; {_usage(function, signature)}") from None
        for name, value in bound.arguments.items():
            parameter = signature.parameters[name]
            if reads_dicts and name == "path" and isinstance(value, Mapping):
                bound.arguments[name] = InMemory(value)
            elif reads_dicts and name == "path" and _is_content(value):
                cause = "expected a file's name or a dict, found a file's text"
                raise TypeError(f"{name}: {cause}; {_usage(function, signature)}")
            elif name != "self" and parameter.kind is not parameter.VAR_KEYWORD:
                try:
                    bound.arguments[name] = _argument(value, parameter)
                except TypeError as error:
                    raise TypeError(f"{name}: {error}; {_usage(function, signature)}") from None
                except ValueError as error:
                    raise ValueError(f"{name}: {error}") from None
        return bound

    def call(*arguments: Any, **keywords: Any) -> Any:
        bound = bind(arguments, keywords)
        return function(*bound.args, **bound.kwargs)

    async def call_async(*arguments: Any, **keywords: Any) -> Any:
        return await call(*arguments, **keywords)

    wrapper = call_async if inspect.iscoroutinefunction(function) else call
    return typing.cast(Checked, functools.wraps(function)(wrapper))


def reader(function: Checked) -> Checked:
    """As `checked`, and its `path` may be a dict with what the file would hold."""
    return checked(function, reads_dicts=True)


def as_message(value: Any, kind: type[AnyMessage]) -> AnyMessage:
    if isinstance(value, kind):
        return value
    if isinstance(value, Mapping) and kind is not Message:
        return _from_dict(value, kind)
    if field := _HELD_IN.get(kind.__name__):
        wrappers = [name for name in _WRAPPERS if hasattr(value, name)]
        holder = next((getattr(value, name) for name in wrappers if _is_set(value, name)), value)
        if isinstance(inner := getattr(holder, field, None), kind) and _is_set(holder, field):
            return inner
        if isinstance(inner, kind) or (wrappers and holder is value and _is_ours(value)):
            raise ValueError(f"this {type(value).__name__} holds no {field}")
    raise _unexpected(value, kind)


def _argument(value: Any, parameter: inspect.Parameter) -> Any:
    hint = parameter.annotation
    # A type that is written as its full name is loaded only now.
    if isinstance(hint, str) and hint.startswith("railweave."):
        hint = pkgutil.resolve_name(hint)
    if value is None and parameter.default is not parameter.empty:
        return None if NoneType in _choices(hint) else parameter.default
    return _converted(value, hint)


def _converted(value: Any, hint: Any) -> Any:
    choices = _choices(hint)
    kinds = [typing.get_origin(choice) or choice for choice in choices]
    # Such as an enum's value, which its request judges.
    if not all(isinstance(kind, type) and kind not in (Any, inspect.Parameter.empty) for kind in kinds):
        return value
    if datetime.date in kinds and isinstance(value, str | datetime.datetime):
        return datetime.date.fromisoformat(value) if isinstance(value, str) else value.date()
    for choice, kind in zip(choices, kinds, strict=True):
        if not _is_list(kind):
            if isinstance(value, _ALIKE.get(kind, kind)):
                return value
        # These can be iterated too, but give letters, keys or lines.
        elif isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | io.IOBase):
            return _entries(value, typing.get_args(choice)[0])
    wanted: Any = os.PathLike if os.PathLike in kinds else kinds[0]
    if issubclass(wanted, Message):
        return as_message(value, wanted)
    if isinstance(wanted, type) and is_dataclass(wanted) and isinstance(value, Mapping):
        return wanted(**value)
    raise _unexpected(value, wanted)


def _entries(values: Iterable[Any], hint: Any) -> Iterable[Any]:
    """An iterator is left for its user to take from."""
    if not isinstance(values, Collection):
        return values
    entries = [_converted(value, hint) for value in values]
    return values if all(new is old for new, old in zip(entries, values, strict=True)) else entries


def _from_dict(values: Mapping[str, Any], kind: type[AnyMessage]) -> AnyMessage:
    with suppress(TypeError, ValueError):
        return kind(**values)
    # The readers of files are built on this module, so it knows them only by name.
    return typing.cast(AnyMessage, pkgutil.resolve_name("railweave._file_forms:read_dict")(values, kind))


def _unexpected(value: Any, kind: type) -> TypeError:
    expected = "a list" if _is_list(kind) else _NAMES.get(kind, f"a {kind.__name__}")
    found = "None" if value is None else "an open file" if hasattr(value, "read") else type(value).__name__
    hint = ""
    if _is_list(kind):
        hint = "; put it in [ ]"
    elif kind.__name__ in _READERS and (isinstance(value, str | os.PathLike) or hasattr(value, "read")):
        hint = f"; {_READERS[kind.__name__]} reads a file"
    elif kind.__name__ == "CheckResponse":
        hint = "; Client.check gives one"
    elif _is_ours(value) and (inner := getattr(value, name := kind.__name__.lower(), None)) is not None:
        hint = f"; give its .{name}{'()' * callable(inner)}"
    return TypeError(f"expected {expected}, found {found}{hint}")


def _usage(function: Callable[..., Any], signature: inspect.Signature) -> str:
    shown = [
        each.name + "=" * (each.kind is each.KEYWORD_ONLY)
        for each in signature.parameters.values()
        if each.name != "self"
        and (
            each.kind is each.POSITIONAL_OR_KEYWORD
            or (each.kind, each.default) == (each.KEYWORD_ONLY, each.empty)
        )
    ]
    more = ["..."] * (len(shown) < len(signature.parameters) - ("self" in signature.parameters))
    name = function.__qualname__.removesuffix(".__init__").removeprefix("Base")
    return f"the call is {name}({', '.join(shown + more)})"


def _choices(hint: Any) -> tuple[Any, ...]:
    return typing.get_args(hint) if typing.get_origin(hint) in (UnionType, typing.Union) else (hint,)


def _is_content(value: object) -> bool:
    return isinstance(value, str) and ("\n" in value or value.startswith("{")) and not os.path.exists(value)


def _is_list(kind: type) -> bool:
    return kind.__module__ == "collections.abc" and issubclass(kind, Iterable) and kind is not Mapping


def _is_ours(value: object) -> bool:
    return type(value).__module__.startswith("railweave.")


def _is_set(holder: Any, name: str) -> bool:
    return holder.HasField(name) if isinstance(holder, Message) else getattr(holder, name) is not None

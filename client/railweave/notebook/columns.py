"""The columns that a kind of message or record gives in a table. They follow from its fields alone."""

import dataclasses
import inspect
import typing
from collections.abc import Callable, Iterator
from functools import cache
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, NamedTuple

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from railweave.formats.spelling import short_words
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable

_PLAIN = (str, bool, int, float)
_PROTOBUF_TYPES: dict[int, type] = {
    FieldDescriptor.CPPTYPE_STRING: str,
    FieldDescriptor.CPPTYPE_ENUM: str,
    FieldDescriptor.CPPTYPE_BOOL: bool,
    FieldDescriptor.CPPTYPE_DOUBLE: float,
    FieldDescriptor.CPPTYPE_FLOAT: float,
}


class FieldColumn(NamedTuple):
    """A field, or a field of one of the fields.

    Attributes:
        kind: The type of its value or, if it `is_list`, of each entry. An enum's value is its word.
        read: Gives a record's value, or None if it has none.
    """

    name: str
    kind: type
    read: Callable[[Any], Any]
    is_list: bool = False
    is_seconds: bool = False

    @property
    def is_table(self) -> bool:
        return self.is_list and is_record(self.kind)


def is_record(kind: type) -> bool:
    return issubclass(kind, Message) or dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


@cache
def columns_of(kind: type) -> tuple[FieldColumn, ...]:
    """A record within it is spread over columns. A whole problem or timetable would swamp the rest."""
    columns = []
    for field in _message_fields(kind) if issubclass(kind, Message) else _record_fields(kind):
        own = field._replace(name=field.name.removesuffix("_s"), is_seconds=field.name.endswith("_s"))
        if own.is_list or not is_record(own.kind):
            columns.append(own)
        elif own.kind not in (Problem, Timetable):
            columns += (_within(own, inner) for inner in columns_of(own.kind))
    return tuple(columns)


def _within(outer: FieldColumn, inner: FieldColumn) -> FieldColumn:
    return inner._replace(
        name=f"{outer.name}_{inner.name}",
        read=lambda record: None if (part := outer.read(record)) is None else inner.read(part),
        # Such as the mean and the limits of an estimated delay.
        is_seconds=outer.is_seconds or inner.is_seconds,
    )


def _message_fields(kind: Any) -> Iterator[FieldColumn]:
    for field in kind.DESCRIPTOR.fields:
        held = GetMessageClass(field.message_type) if field.message_type else None
        yield FieldColumn(
            field.name, held or _PROTOBUF_TYPES.get(field.cpp_type, int), _reader(field), field.is_repeated
        )


def _reader(field: Any) -> Callable[[Any], Any]:
    name, has_presence = field.name, field.has_presence
    words = short_words(field.enum_type) if field.enum_type else None

    def read(message: Any) -> Any:
        if has_presence and not message.HasField(name):
            return None
        value = getattr(message, name)
        if words is None:
            return value
        # A later service may send a number that has no word here.
        if field.is_repeated:
            return [words.get(number, str(number)) for number in value]
        return words.get(value, str(value)) if value else None

    return read


def _record_fields(kind: type) -> Iterator[FieldColumn]:
    """Those of a dataclass or a named tuple, and its properties that give a plain value."""
    hints = typing.get_type_hints(kind)
    for name, member in inspect.getmembers(kind, lambda member: isinstance(member, property)):
        if (hint := member.fget.__annotations__.get("return")) in _PLAIN:
            hints[name] = hint
    for name, hint in hints.items():
        if name.startswith("_"):
            continue
        if typing.get_origin(hint) is UnionType:
            hint = next(each for each in typing.get_args(hint) if each is not NoneType)
        is_list = typing.get_origin(hint) in (list, tuple)
        held = typing.get_args(hint)[0] if is_list else hint
        yield FieldColumn(name, held if isinstance(held, type) else object, attrgetter(name), is_list)

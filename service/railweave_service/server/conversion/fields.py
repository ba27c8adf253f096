"""Reads any message by its fields' names, so that a new field needs no code here."""

from collections import Counter
from collections.abc import Callable, Container, Iterator
from functools import lru_cache
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet
from pydantic import ValidationError

from railweave.v1 import problem_pb2
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.problem import Call, Value, Window
from railweave_service.domain.wording import other_places

_Reader = Callable[[Any], Any]
_SERIALISED = problem_pb2.Call.SerializeToString
_READERS: dict[FieldDescriptor, tuple[str, _Reader | None]] = {}


def message_data(message: Message, only: Container[str] | None = None) -> dict[str, Any]:
    """The fields that are set, as in protobuf JSON; json_format does the same several times slower.

    An _UNSPECIFIED enum is left out. An unknown enum number stays a number, which validation refuses.
    """
    data, fields = {}, message.ListFields()
    for field, value in fields if only is None else [each for each in fields if each[0].name in only]:
        name, read = _READERS.get(field) or _READERS.setdefault(field, _field_reader(field))
        if read is None:
            data[name] = value
        elif (converted := read(value)) is not None:
            data[name] = converted
    return data


def _field_reader(field: FieldDescriptor) -> tuple[str, _Reader | None]:
    read = _value_reader(field)
    if not field.is_repeated:
        return field.name, read
    if field.message_type is problem_pb2.Call.DESCRIPTOR:
        return field.name, lambda calls: list(map(_shared_call, map(_SERIALISED, calls[:])))
    return field.name, list if read is None else lambda values: list(map(read, values))


def _value_reader(field: FieldDescriptor) -> _Reader | None:
    if field.enum_type is not None:
        names = {value.number: value.name if value.number else None for value in field.enum_type.values}
        return lambda number: names.get(number, number)
    if field.message_type is problem_pb2.Window.DESCRIPTOR:
        return lambda window: _shared_window(window.SerializeToString())
    return None if field.message_type is None else message_data


def _shared(kind: type[Message], model: type[Value]) -> Callable[[bytes], object]:
    """Calls and windows are most of a problem, and many are alike: each is read once. Bad ones stay data."""
    parse, validate = kind.FromString, model.__pydantic_validator__.validate_python

    @lru_cache(maxsize=2**14)
    def read(serialised: bytes) -> object:
        data = message_data(parse(serialised))
        try:
            return validate(data)
        except ValidationError:
            return data

    return read


_shared_call = _shared(problem_pb2.Call, Call)
_shared_window = _shared(problem_pb2.Window, Window)


def unknown_field_errors(request: Message) -> list[Finding]:
    """One error for each field that this service does not know, at the first place where it is set."""
    first_place: dict[tuple[str, int], str] = {}
    places: Counter[tuple[str, int]] = Counter()
    for place, name, number in _unknown_fields(request, ""):
        first_place.setdefault((name, number), place)
        places[name, number] += 1
    return [
        Finding.of(
            Code.UNKNOWN_FIELD,
            place or "request",
            number,
            f"This service does not know field number {number} of {name}. Leave it out, or use a newer "
            f"service.{other_places(places[name, number])}",
        )
        for (name, number), place in first_place.items()
    ]


def _unknown_fields(message: Message, place: str) -> Iterator[tuple[str, str, int]]:
    if _is_all_known(message):
        return
    unknown = UnknownFieldSet(message)
    for number in sorted({unknown[index].field_number for index in range(len(unknown))}):
        yield place, message.DESCRIPTOR.name, number
    for field, value in message.ListFields():
        if field.message_type is None:
            continue
        inner = f"{place}.{field.name}" if place else field.name
        if field.is_repeated:
            for index, item in enumerate(value):
                yield from _unknown_fields(item, f"{inner}[{index}]")
        else:
            yield from _unknown_fields(value, inner)


def _is_all_known(message: Message) -> bool:
    """Looks at every depth without leaving native code."""
    whole = message.SerializeToString()
    # In place, which saves copying a large request. It is put back if it has lost anything.
    message.DiscardUnknownFields()
    if message.ByteSize() == len(whole):
        return True
    message.ParseFromString(whole)
    return False

"""Makes any message from domain values, by its fields' names, so that a new field needs no code here."""

from collections.abc import Callable
from dataclasses import fields as dataclass_fields
from functools import cache, partial
from typing import Any, TypeVar

from google.protobuf.descriptor import Descriptor
from google.protobuf.message import Message

from railweave.v1 import problem_pb2, timetable_pb2, validate_pb2
from railweave_service.domain.problem import Problem, Value
from railweave_service.domain.timetable import Timetable
from railweave_service.server.conversion.findings import warning_messages
from railweave_service.server.conversion.timetables import write_timetable

M = TypeVar("M", bound=Message)
_Writer = Callable[[Any], Any]


def message_of(kind: type[M], source: object = None, /, **given: object) -> M:
    """Each field is `given`, or else the source's attribute of that name. None leaves a field unset.

    An inner message may be given as a named tuple, dataclass, model or dict with that message's fields.
    """
    descriptor: Any = kind.DESCRIPTOR
    names = (name for name in descriptor.fields_by_name if name not in given)
    return kind(**_written(descriptor, {name: getattr(source, name, None) for name in names} | given))


def _written(descriptor: Descriptor, value: Any) -> Any:
    """The value as a message's constructor takes it, which refuses a field that the message lacks."""
    if isinstance(value, Message):
        return value
    if descriptor in _OWN_WRITERS:
        return _OWN_WRITERS[descriptor](value)
    if isinstance(value, Value):
        return value.model_dump(mode="json")
    fields = _fields_of(value)
    for name, write in _inner_writers(descriptor):
        if fields.get(name) is not None:
            fields[name] = write(fields[name])
    return fields


def _fields_of(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return value._asdict()
    if isinstance(value, dict):
        return dict(value)
    return {field.name: getattr(value, field.name) for field in dataclass_fields(value)}


@cache
def _inner_writers(descriptor: Descriptor) -> list[tuple[str, _Writer]]:
    """For the fields that hold messages. An enum needs none, as its values are the API's names."""
    writers: list[tuple[str, _Writer]] = []
    for field in descriptor.fields:
        if field.message_type is validate_pb2.Finding.DESCRIPTOR:
            writers.append((field.name, warning_messages))
        elif field.message_type is not None:
            write = partial(_written, field.message_type)
            writers.append((field.name, partial(_each, write) if field.is_repeated else write))
    return writers


def _each(write: _Writer, values: Any) -> list[Any]:
    return list(map(write, values))


def _timetable(timetable: Timetable) -> timetable_pb2.Timetable:
    write_timetable(timetable, message := timetable_pb2.Timetable())
    return message


def without_defaults(value: Value) -> dict[str, Any]:
    """For a problem or a part of one, which people go on to read and edit."""
    return value.model_dump(mode="json", exclude_defaults=True)


def problem_message(problem: Problem) -> problem_pb2.Problem:
    return problem_pb2.Problem(**without_defaults(problem))


_OWN_WRITERS: dict[Any, _Writer] = {
    timetable_pb2.Timetable.DESCRIPTOR: _timetable,
    problem_pb2.Problem.DESCRIPTOR: problem_message,
}

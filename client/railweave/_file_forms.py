"""Reads a dict that is given for a message as that message's file would be read."""

from collections.abc import Callable, Mapping
from typing import Any

from google.protobuf.message import Message

from railweave._arguments import InMemory
from railweave.dispatching.files import read_dispatch_problem
from railweave.errors import FileError
from railweave.formats.reading import read_problem, read_timetable
from railweave.formats.tree import to_message

_READERS: dict[str, Callable[[InMemory], Message]] = {
    "Problem": read_problem,
    "Timetable": read_timetable,
    "DispatchProblem": read_dispatch_problem,
}


def read_dict(values: Mapping[str, Any], kind: type[Message]) -> Message:
    source = InMemory(values)
    try:
        if read := _READERS.get(kind.__name__):
            return read(source)
        return to_message(source.tree(), kind(), source)
    except FileError as error:
        raise ValueError(str(error)) from None

"""JSON text, in protobuf's mapping with the .proto's own field names."""

import json
import re
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message

from railweave._arguments import checked
from railweave.errors import FileError
from railweave.field_paths import Step
from railweave.formats.files import FilePath
from railweave.formats.places import Locator, line_of
from railweave.formats.saving import write_bytes
from railweave.formats.tree import REPEATED_KEY, TOO_DEEP, limit_values

_BETWEEN_VALUES = re.compile(r"[ \t\r\n,:]*")
_SKIPPER = json.JSONDecoder(parse_int=str, object_pairs_hook=len)

_HINTS = {
    "/": "JSON has no comments",
    "#": "JSON has no comments",
    "'": "JSON text goes in double quotes",
    "\u201c": "JSON text goes in straight double quotes",
    "\u00a0": "this is a non-breaking space",
}


@checked
def to_json(message: Message, *, indent: int | None = None) -> str:
    """The message as JSON; without `indent`, on one line and in ASCII."""
    return dump_json(to_tree(message), indent=indent)


@checked
def write_json(message: Message, path: FilePath) -> None:
    """Write any message as JSON, atomically. A name ending in .gz is gzipped."""
    write_bytes(path, f"{to_json(message, indent=2)}\n".encode())


def to_tree(message: Message) -> dict[str, Any]:
    # Scripts read answers, and should find a 0 or a false there. What people edit stays short.
    return MessageToDict(
        message,
        preserving_proto_field_name=True,
        always_print_fields_with_no_presence=message.DESCRIPTOR.name not in ("Problem", "Network"),
    )


def dump_json(tree: object, *, indent: int | None = None) -> str:
    if indent is None:
        return json.dumps(tree, separators=(",", ":"))
    return json.dumps(tree, indent=indent, ensure_ascii=False)


def parse_json(text: str, path: FilePath) -> tuple[object, Locator]:
    limit_values(text, path, ",{[")
    try:
        tree = json.loads(text, object_pairs_hook=_object, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise FileError(path, f"line {error.lineno}, column {error.colno}: {_explain(error)}") from None
    except RecursionError:
        raise FileError(path, TOO_DEEP) from None
    start = _next_value(text, 0)
    return tree, partial(line_of, _Spot(text, start, start))


@dataclass
class _Spot:
    """A value in valid JSON. Python's parser keeps no positions, so they are found when needed."""

    text: str
    key_start: int
    start: int

    @property
    def line(self) -> int:
        return 1 + (self.text.count("\n", 0, self.key_start) or self.text.count("\r", 0, self.key_start))

    @cached_property
    def members(self) -> dict[Step, "_Spot"]:
        text, members = self.text, dict[Step, _Spot]()
        if (bracket := text[self.start]) not in "{[":
            return members
        position = self.start + 1
        while text[key_start := _next_value(text, position)] not in "}]":
            key, start = len(members), key_start
            if bracket == "{":
                key, position = _SKIPPER.raw_decode(text, key_start)
                start = _next_value(text, position)
            members[key] = _Spot(text, key_start, start)
            try:
                position = _SKIPPER.raw_decode(text, start)[1]
            except RecursionError:
                break
        return members


def _next_value(text: str, position: int) -> int:
    gap = _BETWEEN_VALUES.match(text, position)
    return gap.end() if gap else position


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        members.clear()
        for key, value in pairs:
            members[key] = REPEATED_KEY if key in members else value
    return members


def _integer(digits: str) -> int | float:
    # Python refuses to convert thousands of digits. As a float they reach their field, and fail there.
    return int(digits) if len(digits) < 100 else float(digits)


def _explain(error: json.JSONDecodeError) -> str:
    before, here = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 1]
    if error.msg.startswith("Unterminated string") or not here:
        return "the file ends too early: a quote or a bracket is not closed"
    if "trailing comma" in error.msg or (before.endswith(",") and here in "]}"):
        return "JSON allows no comma before a closing bracket"
    if error.msg == "Extra data" and here == "{":
        return "a second JSON value starts here; a file holds one"
    cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
    found = error.doc[error.pos : error.pos + 20].partition("\n")[0].rstrip()
    hint = _HINTS.get(here) or ("" if before else "this is not a JSON file")
    return f"{cause}, found {found or here!r}" + (f"; {hint}" if hint else "")

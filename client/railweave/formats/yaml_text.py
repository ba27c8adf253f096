"""YAML as people type it, and a message as YAML for them to edit.

Only the parser's events are used, and every single value stays text until its field reads it. So `6:05` is
never 365, `NO` never false and `010` never 8, and no tag can build an object.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import yaml
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from railweave.errors import FileError
from railweave.field_paths import Step
from railweave.formats.files import FilePath
from railweave.formats.places import Locator, line_of
from railweave.formats.scalars import Typed, shown
from railweave.formats.spelling import short_key, short_words
from railweave.formats.times import CLOCK_FIELDS, clock_text, duration_text
from railweave.formats.tree import MAX_DEPTH, NAMED_BY, NO_VALUE, REPEATED_KEY, TOO_DEEP, limit_values
from railweave.formats.units import unit_of
from railweave.formats.weekdays import days_text, is_days

# What all aliases of a file may stand for. A text counts once more for every so many characters.
MAX_ALIASED_VALUES = 1_000_000
_CHARACTERS_PER_VALUE = 64

# libyaml is many times faster, and PyYAML's wheels have it.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_CORE = "tag:yaml.org,2002:"
_TAGS = {None, *(_CORE + name for name in ("str", "int", "float", "bool", "null", "map", "seq"))}
_NULLS = {"", "~", "null", "Null", "NULL"}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
_LINE_BREAK = re.compile("\r\n|[\r\n\x85\u2028\u2029]")
_NO_MEMBERS: Mapping[Step, "_Node"] = {}
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_NEVER_FOLD = 1 << 30


def parse_yaml(text: str, path: FilePath) -> tuple[object, Locator]:
    limit_values(text, path, ",{[\n")
    # The lines are found again if an error needs them: keeping them would take many times the text's memory.
    root = cache(lambda: _parse(text, path))
    return _parse(text, path).value, lambda field: line_of(root(), field)


@dataclass(slots=True)
class _Node:
    value: Any
    line: int
    size: int
    members: Mapping[Step, "_Node"]
    # Nothing is written, not even null.
    is_blank: bool = False


def _parse(text: str, path: FilePath) -> _Node:
    if found := _UNPRINTABLE.search(text):
        line = len(_LINE_BREAK.findall(text, 0, found.start())) + 1
        raise FileError(path, f"line {line}: YAML allows no character U+{ord(found[0]):04X}; remove it")
    try:
        return _Builder(yaml.parse(text, _LOADER), path).document()
    except yaml.MarkedYAMLError as error:
        raise FileError(path, _explain(error, text)) from None


class _Builder:
    def __init__(self, events: Iterator[Any], path: FilePath) -> None:
        self._events = events
        self._path = path
        self._anchors: dict[str, _Node] = {}
        self._aliased = 0

    def document(self) -> _Node:
        root = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (node := self._node(event, 0)).value is not None:
                if root is not None:
                    raise self._error(event, "a second YAML document starts here; a file holds one")
                root = node
        if root is None:
            raise FileError(self._path, "is empty but for comments")
        return root

    def _node(self, event: Any, depth: int) -> _Node:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag not in _TAGS:
            tag = shown(event.tag.replace(_CORE, "!!"))
            raise self._error(event, f"the tag {tag} is not allowed; put text that starts with ! in quotes")
        line = event.start_mark.line + 1
        if isinstance(event, yaml.ScalarEvent):
            is_null = event.value in _NULLS and not event.style and event.tag != f"{_CORE}str"
            size = 1 + len(event.value) // _CHARACTERS_PER_VALUE
            node = _Node(None if is_null else Typed(event.value), line, size, _NO_MEMBERS)
            node.is_blank = is_null and not event.value
        elif depth == MAX_DEPTH:
            raise self._error(event, f"the file {TOO_DEEP}")
        else:
            read = self._list if isinstance(event, yaml.SequenceStartEvent) else self._object
            value, members = read(depth + 1)
            node = _Node(value, line, 1 + sum(member.size for member in members.values()), members)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _list(self, depth: int) -> tuple[object, dict[Step, _Node]]:
        items: list[_Node] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(event, depth))
        return [item.value for item in items], dict(enumerate(items))

    def _object(self, depth: int) -> tuple[object, dict[Step, _Node]]:
        members: dict[Step, _Node] = {}
        merged: dict[Step, _Node] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key, node = self._node(event, depth), self._node(next(self._events), depth)
            if not isinstance(key.value, str):
                raise self._error(event, f"expected a key, found {shown(key.value)}")
            node.line = key.line
            if key.value == "<<":
                self._merge(event, node, merged)
            elif key.value in members:
                members[key.value] = replace(node, value=REPEATED_KEY)
            else:
                members[key.value] = replace(node, value=NO_VALUE) if node.is_blank else node
        members = merged | members
        return {key: member.value for key, member in members.items()}, members

    def _merge(self, event: Any, node: _Node, merged: dict[Step, _Node]) -> None:
        for source in node.members.values() if isinstance(node.value, list) else [node]:
            if not isinstance(source.value, dict):
                raise self._error(event, f"<< takes the keys of an object, found {shown(source.value)}")
            for key, member in source.members.items():
                merged.setdefault(key, member)

    def _alias(self, event: Any) -> _Node:
        if (node := self._anchors.get(event.anchor)) is None:
            raise self._error(event, f"no anchor {shown('&' + event.anchor)} is complete before this alias")
        self._aliased += node.size
        if self._aliased > MAX_ALIASED_VALUES:
            raise self._error(event, f"aliases repeat more than the limit of {MAX_ALIASED_VALUES:,} values")
        return replace(node, line=event.start_mark.line + 1)

    def _error(self, event: Any, cause: str) -> FileError:
        return FileError(self._path, f"{_place(event.start_mark)}: {cause}")


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}"


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    mark, context = error.problem_mark, error.context or ""
    if mark is None:
        return str(error.problem)
    if "nesting depth" in str(error.problem):
        # Some builds of libyaml look ahead, and meet their own limit first.
        return f"{_place(mark)}: the file {TOO_DEEP}"
    lines = _LINE_BREAK.split(text, mark.line + 1)
    line = lines[mark.line] if mark.line < len(lines) else ""
    indent = line[: len(line) - len(line.lstrip())]
    opened = error.context_mark or mark
    if indent.strip(" "):
        hint = "indent with plain spaces, not tabs or non-breaking spaces"
    elif line.startswith("```"):
        hint = "remove the lines with ```"
    elif any(":\u00a0" in near for near in lines[max(mark.line - 1, 0) : mark.line + 1]):
        hint = "a colon here or on the line above has a non-breaking space after it; type a plain one"
    elif "quoted scalar" in context and "escape" not in str(error.problem):
        mark, hint = opened, "this quote is not closed"
    elif "simple key" in context:
        mark, hint = opened, "a key needs a colon and a space after it"
    elif "flow" in context:
        hint = f"a comma is missing, or the bracket at {_place(opened)} is not closed"
    else:
        hint = "check the indentation, and put text with a colon or other punctuation in single quotes"
    return f"{_place(mark)}: {error.problem}; {hint}"


def to_yaml(message: Message) -> str:
    """With clock times, units, short words, and a line for each call."""
    root = _message(message)
    assert isinstance(root, yaml.MappingNode)
    root.flow_style = False
    text: str = yaml.serialize(root, Dumper=_DUMPER, allow_unicode=True, width=_NEVER_FOLD)
    return text


def _message(message: Message) -> yaml.Node:
    fields = message.ListFields()
    if len(fields) == 1 and fields[0][0].name == NAMED_BY.get(message.DESCRIPTOR.name):
        return _text(fields[0][1])
    pairs = [_member(field, value) for field, value in fields]
    one_line = all(getattr(node, "flow_style", True) for _, node in pairs)
    return yaml.MappingNode(f"{_CORE}map", pairs, flow_style=one_line)


def _member(field: FieldDescriptor, value: Any) -> tuple[yaml.Node, yaml.Node]:
    if is_days(field):
        return _text(field.name), _text(days_text(value))
    if field.is_repeated:
        items = [_value(field, item) for item in value]
        one_line = all(isinstance(item, yaml.ScalarNode) for item in items)
        # Not the short key: as a `route`, calls that skip a station would be read back with more.
        return _text(field.name), yaml.SequenceNode(f"{_CORE}seq", items, flow_style=one_line)
    if unit := unit_of(field.name):
        # A number with an exponent is read only without a unit.
        if "e" in str(value):
            return _text(field.name), _value(field, value)
        return _text(short_key(field.name)), _text(f"{str(value).removesuffix('.0')} {unit.symbol}")
    if not field.name.endswith("_s"):
        return _text(short_key(field.name)), _value(field, value)
    if value < 0:
        return _text(field.name), _value(field, value)
    as_text = clock_text if field.name in CLOCK_FIELDS else duration_text
    return _text(short_key(field.name)), _text(as_text(value))


def _value(field: FieldDescriptor, value: Any) -> yaml.Node:
    if field.message_type:
        return _message(value)
    if field.enum_type:
        return _text(short_words(field.enum_type).get(value, str(value)))
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    node: yaml.Node = yaml.representer.SafeRepresenter().represent_data(value)
    return node


def _text(text: str) -> yaml.Node:
    # PyYAML quotes whatever another reader would take for a number or a boolean. Only double quotes keep
    # every kind of line break.
    return yaml.ScalarNode(f"{_CORE}str", text, style=None if text.isprintable() else '"')

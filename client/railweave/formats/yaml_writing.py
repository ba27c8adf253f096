"""A message as YAML for people to edit: clock times, units, short words, and a line for each call."""

from typing import Any

import yaml
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from railweave.formats.spelling import short_key, short_words
from railweave.formats.times import CLOCK_FIELDS, clock_text, duration_text
from railweave.formats.tree import NAMED_BY
from railweave.formats.units import unit_of
from railweave.formats.weekdays import days_text, is_days

_CORE = "tag:yaml.org,2002:"
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_NEVER_FOLD = 1 << 30


def to_yaml(message: Message) -> str:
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

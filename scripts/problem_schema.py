"""The JSON Schema of problem files, made from the .proto files and the readers' own patterns."""

import json
import re
from collections.abc import Iterable
from typing import Any

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor, FileDescriptor
from google.protobuf.descriptor_pb2 import FileDescriptorProto

from api_reference import MESSAGES, source_comments
from railweave.formats import times
from railweave.formats.scalars import FLAGS, NUMBER, is_in_seconds
from railweave.formats.shorthand import DEFAULTS
from railweave.formats.spelling import camel_key, known_words, names_unit, short_key, short_words
from railweave.formats.station_layouts import MEANINGS, Layout
from railweave.formats.tree import NAMED_BY, PERIODS
from railweave.formats.units import AMOUNT, UNITS, unit_of
from railweave.formats.weekdays import is_days
from railweave.v1.problem_pb2 import Problem

Schema = dict[str, Any]

_ROUTE = "The train's stops, in order. The stations between them are filled in where there is only one way."
_STOP_BETWEEN = "Whether the train stops at the stations that are filled into its route."
_LAYOUTS = "Flat junctions, flat crossings and throats. Each stands for its route conflicts."


def render_schema(files: Iterable[FileDescriptorProto]) -> str:
    sources, definitions = {file.name: file for file in files}, _scalars()
    for live in (Problem.DESCRIPTOR.file, *Problem.DESCRIPTOR.file.dependencies):
        definitions |= _definitions(sources[live.name], live)
    for name, default in (("Train", "never"), ("Line", "never"), ("Alternative", "the train's")):
        routed = definitions[name]["properties"]
        routed["route"]["description"] = _ROUTE
        routed |= _properties("stop_between", "Stop", f"{_STOP_BETWEEN} Default: {default}.")
    definitions |= {name: _enum(enum) for name, enum in Layout.DESCRIPTOR.file.enum_types_by_name.items()}
    definitions["Layout"] = _message(Layout.DESCRIPTOR, MEANINGS)
    definitions["Station"]["properties"] |= _properties("layouts", "Layout", _LAYOUTS, is_list=True)
    root = definitions.pop("Problem")
    root["properties"] |= {"defaults": _defaults(), "$schema": {"type": "string"}}
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "Railweave problem"}
    return json.dumps(head | root | {"definitions": definitions}, indent=2) + "\n"


def _definitions(file: FileDescriptorProto, live: FileDescriptor) -> Schema:
    comments = source_comments(file)
    definitions = {name: _enum(enum) for name, enum in live.enum_types_by_name.items()}
    for index, message in enumerate(file.message_type):
        meanings = {
            field.name: comments[MESSAGES, index, message.FIELD_FIELD_NUMBER, position].replace("\n", " ")
            for position, field in enumerate(message.field)
        }
        definitions[message.name] = _message(live.message_types_by_name[message.name], meanings)
    return definitions


def _message(message: Descriptor, meanings: dict[str, str]) -> Schema:
    properties: Schema = {}
    for field in message.fields:
        is_list = field.is_repeated and not is_days(field)
        properties |= _properties(field.name, _kind(field), meanings[field.name], is_list=is_list)
    schema = _object(properties)
    if message.name in NAMED_BY:
        schema["type"] += ["string", "number"]
    if message.name in PERIODS:
        moments = (times.CLOCK, times.HALF_DAY_CLOCK) if message.name == "Window" else ()
        schema |= {"type": [*schema["type"], "string"], "pattern": _pattern(times.PERIOD, *moments)}
    return schema


def _defaults() -> Schema:
    properties: Schema = {}
    for name, meaning in DEFAULTS.items():
        properties |= _properties(name, "duration", meaning)
    return {"description": "Headways and dwell, given once."} | _object(properties)


def _object(properties: Schema) -> Schema:
    return {"type": ["object", "null"], "properties": properties, "additionalProperties": False}


def _properties(name: str, kind: str, meaning: str, *, is_list: bool = False) -> Schema:
    """A property for each spelling of a key."""

    def holding(kind: str) -> Schema:
        one = {"$ref": f"#/definitions/{kind}"}
        # In draft 7, a description beside a reference does not count.
        value = {"type": ["array", "null"], "items": one} if is_list else {"allOf": [one]}
        return {"description": meaning, **value}

    return {
        camel_key(name): holding(kind) | {"doNotSuggest": True},
        short_key(name): holding(f"{kind}_with_unit" if names_unit(name) else kind),
        name: holding(kind),
    }


def _kind(field: FieldDescriptor) -> str:
    if is_days(field):
        return "days"
    if named := field.message_type or field.enum_type:
        return str(named.name)
    if field.name in times.CLOCK_FIELDS:
        return "time"
    if is_in_seconds(field):
        return "duration"
    if unit_of(field.name) is UNITS["_m"]:
        return "length"
    others = {field.CPPTYPE_STRING: "text", field.CPPTYPE_BOOL: "flag", field.CPPTYPE_DOUBLE: "number"}
    return others.get(field.cpp_type, "whole_number")


def _scalars() -> Schema:
    """An editor takes an unquoted 101 for a number, though Railweave reads it as the field needs."""

    def number(kind: str, *patterns: str) -> Schema:
        return {"type": [kind, "string", "null"], "pattern": _pattern(*patterns)}

    duration = (times.WITH_UNITS, times.STOPWATCH)
    time = (times.CLOCK, times.HALF_DAY_CLOCK, times.WITH_UNITS)
    length = rf"{AMOUNT}\s*(?:{'|'.join(UNITS['_m'].sizes)})"
    return {
        "text": {"type": ["string", "number", "null"]},
        "days": {
            "type": ["array", "string", "null"],
            "items": {"type": ["string", "integer"]},
            "examples": ["Mon-Fri", "Sat, Sun"],
        },
        "flag": {"type": ["boolean", "integer", "string", "null"], "pattern": _pattern(*FLAGS)},
        "number": number("number", NUMBER),
        "whole_number": number("integer", NUMBER),
        "time": number("integer", NUMBER, *time),
        "duration": number("number", NUMBER, *duration),
        "length": number("integer", NUMBER, length),
        "length_with_unit": number("integer", "0", length) | {"maximum": 0},
        "time_with_unit": number("integer", "0", *time) | {"maximum": 0},
        "duration_with_unit": number("integer", "0", *duration) | {"maximum": 0},
    }


def _enum(enum: EnumDescriptor) -> Schema:
    words = short_words(enum)
    suggested = {"enum": [word for number, word in words.items() if number]}
    by_number = {"minimum": 0, "maximum": max(words)}
    allowed = {"type": ["string", "integer", "null"], "pattern": _pattern(*known_words(enum)), **by_number}
    return {"anyOf": [suggested, allowed]}


def _pattern(*choices: str) -> str:
    """Matches a whole text in any letter case, for which a schema has no flag."""
    any_case = re.sub(
        r"(\\u....|\\.)|[a-z]", lambda match: match[1] or f"[{match[0]}{match[0].upper()}]", "|".join(choices)
    )
    return rf"^\s*(?:{any_case})\s*$"

"""Which items of a list a path means: `G12`, `G*`, `G1, G2`, `type=freight` or a position."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from operator import attrgetter
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from railweave.field_paths import QUOTED
from railweave.formats.scalars import BadValueError, Typed, nearest, scalar, shown
from railweave.formats.spelling import names_unit, short_key, spellings
from railweave.v1.problem_pb2 import RouteConflict

_CONDITION = re.compile(r"(\w+(?:\.\w+)*)\s*=(.*)", re.DOTALL)
_POSITION = re.compile(r"-?[0-9]{1,9}")
_TERM = re.compile(rf"\s*({QUOTED})\s*(?:,|$)|([^,]+)")
_NAMES_LISTED = 5


def field_named(owner: Descriptor, key: str) -> tuple[FieldDescriptor, bool]:
    """The field that a file's key stands for, and whether the key leaves out its unit."""
    for field in owner.fields:
        if key in spellings(field.name):
            return field, key == short_key(field.name) and names_unit(field.name)
    keys = [short_key(field.name) for field in owner.fields]
    guess = nearest(key, keys)
    advice = f"did you mean {guess}?" if guess else f"there are {', '.join(keys)}"
    raise BadValueError("UNKNOWN_FIELD", f"{owner.name} has no field {shown(key)}; {advice}")


def names_of(item: Any) -> list[str]:
    """What an item answers to: its id, its station, its two ends either way round, or its neighbours."""
    if not hasattr(item, "DESCRIPTOR"):
        return [str(item)]
    if isinstance(item, RouteConflict):
        ends = (end for each in (item.first, item.second) for end in (each.from_station, each.to_station))
        return list(dict.fromkeys(filter(None, ends)))
    names = [getattr(item, "id", "") or getattr(item, "station", "")]
    if hasattr(item, "from_station") and hasattr(item, "to_station"):
        names += f"{item.from_station}-{item.to_station}", f"{item.to_station}-{item.from_station}"
    return [name for name in names if name]


@dataclass(frozen=True)
class Term:
    """One of a selector's alternatives. A pattern is matched against the item's names, or against a field."""

    text: str
    value: object
    is_pattern: bool = False
    field: str = ""
    position: int | None = None

    def chosen(self, items: Sequence[Any], among: Sequence[int]) -> list[int]:
        named = [index for index in among if self._matches(items[index])]
        if self.position is None or not -len(among) <= self.position < len(among):
            return named
        if named and named != [among[self.position]]:
            advice = f'write ["{self.text}"] for the id, or name the other by its own id'
            raise BadValueError("AMBIGUOUS_VALUE", f"[{self.text}] is both a position and an id; {advice}")
        return [among[self.position]]

    def missing(self, listed: FieldDescriptor, items: Sequence[Any]) -> BadValueError:
        names = list(dict.fromkeys(name for item in items for name in names_of(item)[:1]))
        if self.field or self.position is not None or not items:
            advice = f"it has {len(items):,} to choose from"
        elif guess := nearest(self.text, names):
            advice = f"did you mean {shown(guess)}?"
        elif names:
            advice = f"there are {', '.join(map(shown, names[:_NAMES_LISTED]))}"
            advice += " and more" * (len(names) > _NAMES_LISTED)
        else:
            advice = "they have no ids, so choose by position, as in [0], or by a field's value"
        wanted = f"{self.field}={self.text}" if self.field else self.text
        return BadValueError("NO_MATCH", f"nothing in {listed.name} matches {shown(wanted)}; {advice}")

    def _matches(self, item: Any) -> bool:
        values = [attrgetter(self.field)(item)] if self.field else names_of(item)
        if not self.is_pattern:
            return self.value in values
        return self.value == "*" or any(fnmatchcase(value, str(self.value)) for value in values)


def parse_selector(text: str, listed: FieldDescriptor, *, in_brackets: bool) -> tuple[Term, ...]:
    field, name, needs_unit = None, "", False
    inner = listed.message_type.fields if listed.message_type and not in_brackets else ()
    if any(text in spellings(each.name) for each in inner):
        advice = f"for all, write {listed.name}.*.{text}, and for that id, {listed.name}[{text}]"
        raise BadValueError("INVALID_PATH", f"does not say which {listed.name}; {advice}")
    if listed.message_type and (condition := _CONDITION.fullmatch(text)):
        (field, name, needs_unit), text = _chooser(listed.message_type, condition[1]), condition[2]
    terms = []
    for quoted, plain in _TERM.findall(text):
        word = _unquoted(quoted) if quoted else plain.strip()
        if field and field.cpp_type != FieldDescriptor.CPPTYPE_STRING:
            terms.append(Term(word, scalar(field, Typed(word), needs_unit=needs_unit), field=name))
        elif in_brackets and not field and not quoted and _POSITION.fullmatch(word):
            terms.append(Term(word, word, position=int(word)))
        elif quoted or word:
            is_pattern = not quoted and ("*" in word or "?" in word)
            value = word.replace("[", "[[]") if is_pattern else word
            terms.append(Term(word, value, is_pattern, name))
    if not terms:
        raise BadValueError("INVALID_PATH", f"says nothing about which {listed.name}; * stands for all")
    return tuple(terms)


def _chooser(owner: Descriptor, keys: str) -> tuple[FieldDescriptor, str, bool]:
    """The field for keys such as `first.to`, its own names, and whether the last key leaves out its unit."""
    key, _, rest = keys.partition(".")
    field, needs_unit = field_named(owner, key)
    if field.is_repeated or bool(field.message_type) != bool(rest):
        raise BadValueError("WRONG_TYPE", f"{keys} is not a single value, so it cannot choose")
    if not field.message_type:
        return field, field.name, needs_unit
    inner, name, needs_unit = _chooser(field.message_type, rest)
    return inner, f"{field.name}.{name}", needs_unit


def _unquoted(text: str) -> str:
    try:
        return str(json.loads(text))
    except ValueError:
        raise BadValueError("INVALID_PATH", "inside double quotes, write a backslash twice") from None

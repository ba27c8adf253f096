"""Paths such as `trains.G*.calls[0].departure`. They follow the messages' descriptors, and name no field.

A selector says which items of a list are meant: `G12`, `G*`, `G1, G2`, `type=freight` or a position.
"""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from operator import attrgetter
from typing import Any, NamedTuple

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from railweave.field_paths import QUOTED, parts_of, value_at
from railweave.formats.scalars import BadValueError, Typed, did_you_mean, nearest, scalar, shown
from railweave.formats.spelling import names_unit, short_key, spellings
from railweave.v1.problem_pb2 import RouteConflict, Station
from railweave.v1.solve_pb2 import SolveRequest

_CONDITION = re.compile(r"(\w+(?:\.\w+)*)\s*=(.*)", re.DOTALL)
_POSITION = re.compile(r"-?[0-9]{1,9}")
_TERM = re.compile(rf"\s*({QUOTED})\s*(?:,|$)|([^,]+)")
_NAMES_LISTED = 5
MAX_PATH_CHARACTERS = 10_000
# No field: it leads to the route conflicts that layouts stand for.
LAYOUTS = "layouts"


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
        elif guess := did_you_mean(self.text, names):
            advice = guess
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


@dataclass(frozen=True)
class Step:
    """A field, and for a list the selectors that narrow it one after another."""

    field: FieldDescriptor
    key: str
    needs_unit: bool = False
    selectors: tuple[tuple[Term, ...], ...] = ()

    @property
    def is_whole_list(self) -> bool:
        return self.field.is_repeated and not self.selectors


class Target(NamedTuple):
    """A field of a message, or one item of it. `trail` is its path, with ids where there are any."""

    owner: Any
    field: FieldDescriptor
    position: int | None
    trail: str

    @property
    def value(self) -> Any:
        whole = getattr(self.owner, self.field.name)
        return whole if self.position is None else whole[self.position]

    @property
    def is_given(self) -> bool:
        return not self.field.has_presence or self.owner.HasField(self.field.name)

    def item(self, position: int) -> "Target":
        label = getattr(getattr(self.owner, self.field.name)[position], "id", "") or position
        return self._replace(position=position, trail=f"{self.trail}[{label}]")

    def inner(self, field: FieldDescriptor) -> "Target":
        return Target(self.value, field, None, f"{self.trail}.{field.name}")


def parse_path(text: str) -> tuple[Step, ...]:
    """The steps from a SolveRequest: into its options if the path says so, and otherwise into its problem."""
    if len(text) > MAX_PATH_CHARACTERS:
        raise BadValueError("INVALID_PATH", f"a path has at most {MAX_PATH_CHARACTERS:,} characters")
    root = "options" if text.partition(".")[0].strip() == "options" else "problem"
    steps = [Step(SolveRequest.DESCRIPTOR.fields_by_name[root], root)]
    parts = list(parts_of(text))
    for part in parts[1:] if root == "options" else parts:
        last, word, in_brackets = steps[-1], part.text.strip(), part.in_brackets
        if last.is_whole_list or (in_brackets and last.field.is_repeated):
            selector = parse_selector(word, last.field, in_brackets=in_brackets)
            steps[-1] = replace(last, selectors=(*last.selectors, selector))
        elif in_brackets or not last.field.message_type:
            kind = "no list" if in_brackets else "a single value"
            raise BadValueError("INVALID_PATH", f"{last.key} is {kind}, so {shown(word)} cannot follow it")
        elif word == LAYOUTS and last.field.message_type is Station.DESCRIPTOR:
            steps.append(Step(Station.DESCRIPTOR.fields_by_name["route_conflicts"], word))
        else:
            field, needs_unit = field_named(last.field.message_type, word)
            steps.append(Step(field, word, needs_unit))
    if len(steps) == 1 or parts[-1].end < len(text):
        cause = f"expected a path such as trains.G12.importance, found {shown(text)}"
        raise BadValueError("INVALID_PATH", cause)
    return tuple(steps)


def resolve(request: SolveRequest, steps: Sequence[Step], *, through_absent: bool) -> list[Target]:
    """All that the path leads to. Each alternative of a selector must match something, or it is a slip."""
    targets = [Target(request, steps[0].field, None, steps[0].key)]
    for depth, step in enumerate(steps[1:]):
        owners = (target for target in targets if through_absent or not depth or target.is_given)
        targets = [owner.inner(step.field) for owner in owners]
        if step.selectors:
            targets = _select(targets, step)
    return targets


def _select(lists: Sequence[Target], step: Step) -> list[Target]:
    choices: list[Sequence[int]] = [range(len(each.value)) for each in lists]
    for terms in step.selectors:
        found: list[set[int]] = [set() for _ in lists]
        for term in terms:
            matches = [term.chosen(each.value, among) for each, among in zip(lists, choices, strict=True)]
            if not any(matches):
                items = [each.value[i] for each, among in zip(lists, choices, strict=True) for i in among]
                raise term.missing(step.field, items)
            for positions, more in zip(found, matches, strict=True):
                positions.update(more)
        choices = [sorted(positions) for positions in found]
    return [each.item(position) for each, among in zip(lists, choices, strict=True) for position in among]


def trail_of(request: SolveRequest, field: str) -> str:
    """The path of a finding, such as `problem.trains[3].type`, as a target's trail."""
    value, trail, end = request, "", 0
    with suppress(AttributeError, IndexError, TypeError):
        for part in parts_of(field):
            value = value_at(value, [part.step])
            trail += (
                f"[{getattr(value, 'id', '') or part.text}]" if part.in_brackets else field[end : part.end]
            )
            end = part.end
    return trail + field[end:]

"""Paths such as `trains.G*.calls[0].departure`. They follow the messages' descriptors, and name no field."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from google.protobuf.descriptor import FieldDescriptor

from railweave.field_paths import parts_of, value_at
from railweave.formats.scalars import BadValueError, shown
from railweave.studies.selectors import Term, field_named, parse_selector
from railweave.v1.problem_pb2 import Station
from railweave.v1.solve_pb2 import SolveRequest

MAX_PATH_CHARACTERS = 10_000
# No field: it leads to the route conflicts that layouts stand for.
LAYOUTS = "layouts"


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

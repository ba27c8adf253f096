"""One edit: read once from the file, and applied to any number of problems."""

import copy
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message_factory import GetMessageClass

from railweave.errors import FileError
from railweave.formats.json_text import to_tree
from railweave.formats.places import nowhere
from railweave.formats.scalars import BadValueError, Typed, scalar, shown
from railweave.formats.shorthand import build_problem
from railweave.formats.station_layouts import Layouts, read_layout
from railweave.formats.times import CLOCK_FIELDS
from railweave.formats.tree import NO_VALUE, TreeReader
from railweave.formats.weekdays import is_days, read_days
from railweave.studies.paths import LAYOUTS, Step, Target, parse_path, resolve
from railweave.v1.problem_pb2 import Alternative, Line, LineException, Problem, Station, Train, Weights
from railweave.v1.solve_pb2 import SolveRequest

_WHOLE = (FieldDescriptor.CPPTYPE_INT32, FieldDescriptor.CPPTYPE_INT64)
_NUMBERS = (*_WHOLE, FieldDescriptor.CPPTYPE_DOUBLE)
_A_DURATION = Station.DESCRIPTOR.fields_by_name["min_dwell_s"]
_A_NUMBER = Weights.DESCRIPTOR.fields_by_name["makespan"]
_FROM_THE_SLOT = ("calls", "back_calls", "back_departure")
_SIGNS = {"+": 1, "-": -1, "\u2212": -1, "\u2013": -1}
_FACTOR = re.compile(r"[x\u00d7]?\s*([0-9.,]+)\s*([x\u00d7%]?)")
# In the order in which they apply, since programs that write JSON or YAML do not keep the keys' order.
VERBS = ("copy", "remove", "add", "set", "scale", "shift")


def parse_factor(step: Step, value: object) -> Fraction:
    """`1.5`, `150%` and `+50%` are the same."""
    _require_number(step, "scale")
    sign, text = _signed(value)
    match = _FACTOR.fullmatch(text)
    if not match or (sign and match[2] != "%"):
        raise BadValueError(
            "WRONG_TYPE", f"expected a factor such as 1.5, 150% or +50%, found {shown(value)}"
        )
    amount = Fraction(str(scalar(_A_NUMBER, Typed(match[1])))) / (100 if match[2] == "%" else 1)
    return 1 + sign * amount if sign else amount


def parse_shift(step: Step, value: object) -> Fraction:
    moves_times = bool(step.field.message_type) or step.field.name in CLOCK_FIELDS
    if not moves_times:
        _require_number(step, "shift")
    sign, text = _signed(value)
    needs_unit = step.needs_unit or bool(step.field.message_type)
    amount = scalar(_A_DURATION if moves_times else step.field, Typed(text), needs_unit=needs_unit)
    return (sign or 1) * Fraction(str(amount))


def numbers_in(target: Target) -> Iterator[Target]:
    """The number itself, or all times of day inside a message or a list. What is not given stays so."""
    if target.field.is_repeated and target.position is None:
        for position in range(len(target.value)):
            yield from numbers_in(target.item(position))
    elif target.is_given and not target.field.message_type:
        yield target
    elif target.is_given:
        # The times in a line's calls count from its slots, and so move with them.
        following = _FROM_THE_SLOT if isinstance(target.value, Line | LineException) else ()
        for field in target.value.DESCRIPTOR.fields:
            if (field.message_type or field.name in CLOCK_FIELDS) and field.name not in following:
                yield from numbers_in(target.inner(field))


def recompute(target: Target, factor: Fraction, shift: Fraction) -> None:
    """A whole number is rounded to the nearest, and a half up."""
    try:
        exact = Fraction(str(target.value)) * factor + shift
        value = math.floor(exact + Fraction(1, 2)) if target.field.cpp_type in _WHOLE else float(exact)
        if target.position is None:
            setattr(target.owner, target.field.name, value)
        else:
            getattr(target.owner, target.field.name)[target.position] = value
    except (ValueError, OverflowError):
        raise BadValueError("OUT_OF_RANGE", f"makes {target.trail.partition('.')[2]} too large") from None


def _require_number(step: Step, verb: str) -> None:
    if step.field.cpp_type not in _NUMBERS:
        raise BadValueError("WRONG_TYPE", f"{verb} takes a number, and {step.key} is none")


def _signed(value: object) -> tuple[int, str]:
    """The sign, or 0 if none is written, and the rest."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise BadValueError("WRONG_TYPE", f"expected one amount, found {shown(value)}")
    text = str(value).strip()
    return (_SIGNS[text[0]], text[1:].strip()) if text[:1] in _SIGNS else (0, text)


@dataclass(frozen=True)
class Edit:
    """
    Attributes:
        place: Where the file has it, such as `variations[2].set.horizon`.
        written: Its value in the file.
        value: That value, converted: a list of items, a single value, or an amount.
        layouts: For each station in the value, or for the one that the path leads to, its layouts.
    """

    verb: str
    steps: tuple[Step, ...]
    place: str
    written: Any
    value: Any
    layouts: Sequence[Sequence[Any]] = ()

    def apply(self, request: SolveRequest) -> list[str]:
        """Returns the trails of what it changed."""
        targets = resolve(request, self.steps, through_absent=self.verb in ("set", "add"))
        return list(_ACTIONS[self.verb](self, request.problem, targets))


def parse_edit(verb: str, path: str, written: object, place: str, reader: TreeReader) -> Edit:
    """Faults inside an object go to the reader; others are raised as a BadValueError."""
    steps = parse_path(path)
    last = steps[-1]
    value: object = None
    if any(step.key == LAYOUTS for step in steps):
        if verb != "add" or last.key != LAYOUTS or last.selectors:
            advice = (
                "a problem holds only the pairs that they stand for, so change those under route_conflicts"
            )
            raise BadValueError("INVALID_PATH", f"layouts can only be added; {advice}")
        return Edit(verb, steps, place, written, [], [_layouts(written, place, reader)])
    if (written is None or written is NO_VALUE) and verb != "remove":
        raise BadValueError("WRONG_TYPE", "has no value" + "; to clear it, use remove" * (verb == "set"))
    if verb == "scale":
        value = parse_factor(last, written)
    elif verb == "shift":
        value = parse_shift(last, written)
    elif verb == "copy":
        kind = last.field.message_type
        if not last.selectors or not kind or "id" not in kind.fields_by_name:
            raise BadValueError("INVALID_PATH", "copy takes one item that has an id, such as trains.G12")
        value = [scalar(kind.fields_by_name["id"], name) for name in _listed(written)]
    elif verb == "add" and not last.is_whole_list:
        raise BadValueError("INVALID_PATH", "add takes a list, such as trains or sections.A-B.closures")
    elif verb != "remove" and last.is_whole_list and is_days(last.field):
        value = read_days(last.field, written)
    elif verb != "remove" and last.is_whole_list:
        value = [_converted(last, item, here, reader) for item, here in _placed(written, place)]
    elif verb == "set":
        value = [_converted(last, written, place, reader)]
    layouts = []
    if verb in ("add", "set") and last.field.message_type is Station.DESCRIPTOR:
        for station, here in _placed(written, place):
            given = station.get(LAYOUTS) if isinstance(station, dict) else None
            layouts.append([] if given is None else _layouts(given, f"{here}.{LAYOUTS}", reader))
    return Edit(verb, steps, place, written, value, layouts if any(layouts) else ())


def _layouts(written: object, place: str, reader: TreeReader) -> list[Any]:
    return [read_layout(item, here, reader) for item, here in _placed(written, place)]


def _lay_out(station: Station, layouts: Sequence[Any], problem: Problem) -> Station:
    reader = TreeReader("", nowhere)
    expander = Layouts(problem.sections, reader)
    try:
        for layout in layouts:
            expander.add(station, layout, "")
        reader.raise_findings()
    except FileError as error:
        first = error.findings[0]
        raise BadValueError(first.code, f"{first.field}: {first.message}") from None
    return station


def _listed(written: object) -> list[Any]:
    return written if isinstance(written, list) else [written]


def _placed(written: object, place: str) -> list[tuple[object, str]]:
    if isinstance(written, list):
        return [(item, f"{place}[{index}]") for index, item in enumerate(written)]
    return [(written, place)]


def _converted(step: Step, written: object, place: str, reader: TreeReader) -> object:
    if not step.field.message_type:
        return reader.scalar(step.field, written, place, step.needs_unit)
    message = GetMessageClass(step.field.message_type)()
    reader.fill(message, written, place)
    return message


def _values(edit: Edit, problem: Problem) -> Sequence[Any]:
    """Routes and layouts depend on the sections that the problem has by now."""
    last, written = edit.steps[-1], _listed(edit.written)
    if last.field.message_type is Train.DESCRIPTOR and any(map(_has_route, written)):
        return _with_routes(written, problem)
    if last.field.message_type is Line.DESCRIPTOR:
        return _with_routes(written, problem, "lines")
    if last.field.message_type is LineException.DESCRIPTOR:
        return list(_with_routes([{"exceptions": written}], problem, "lines")[0].exceptions)
    if last.field.message_type is Alternative.DESCRIPTOR and any(map(_has_route, written)):
        return list(_with_routes([{"alternatives": written}], problem)[0].alternatives)
    if last.field.message_type is Station.DESCRIPTOR and edit.layouts:
        return [
            _lay_out(*each, problem) for each in zip(copy.deepcopy(edit.value), edit.layouts, strict=True)
        ]
    if last.key in ("route", "back_route") and last.is_whole_list and edit.verb == "set":
        return list(_with_routes([{"route": written}], problem)[0].calls)
    return list(edit.value)


def _has_route(written: dict[str, Any]) -> bool:
    return "route" in written or any(map(_has_route, written.get("alternatives") or ()))


def _with_routes(entries: list[Any], problem: Problem, among: str = "trains") -> Sequence[Any]:
    try:
        built, _ = build_problem(to_tree(Problem(sections=problem.sections)) | {among: entries}, "")
        return list(getattr(built, among))
    except FileError as error:
        if error.findings:
            raise BadValueError(error.findings[0].code, error.findings[0].message) from None
        raise BadValueError("OUT_OF_RANGE", error.args[1]) from None


def _set(edit: Edit, problem: Problem, targets: Sequence[Target]) -> Iterator[str]:
    values = _values(edit, problem)
    for target in targets:
        if edit.steps[-1].is_whole_list:
            del target.value[:]
            target.value.extend(values)
        elif target.field.message_type:
            target.value.CopyFrom(values[0])
            target.value.SetInParent()
        elif target.position is None:
            setattr(target.owner, target.field.name, values[0])
        else:
            getattr(target.owner, target.field.name)[target.position] = values[0]
        yield target.trail


def _add(edit: Edit, problem: Problem, targets: Sequence[Target]) -> Iterator[str]:
    values = _values(edit, problem)
    for target in targets:
        if edit.steps[-1].key == LAYOUTS:
            values = _lay_out(Station(id=target.owner.id), edit.layouts[0], problem).route_conflicts
        yield from _append(target, values)


def _append(listed: Target, values: Sequence[Any]) -> Iterator[str]:
    for value in values:
        listed.value.append(value)
        yield listed.item(len(listed.value) - 1).trail


def _remove(edit: Edit, problem: Problem, targets: Sequence[Target]) -> Iterator[str]:
    for target in reversed(targets):
        if target.position is None:
            target.owner.ClearField(target.field.name)
        else:
            del getattr(target.owner, target.field.name)[target.position]
        yield target.trail


def _copy(edit: Edit, problem: Problem, targets: Sequence[Target]) -> Iterator[str]:
    if len({target.trail.rpartition("[")[0] for target in targets}) < len(targets):
        raise BadValueError("AMBIGUOUS_VALUE", f"matches {len(targets):,} items; copy takes one of a list")
    for target in targets:
        copies = [type(target.value)() for _ in edit.value]
        for duplicate, name in zip(copies, edit.value, strict=True):
            duplicate.CopyFrom(target.value)
            duplicate.id = name
        yield from _append(target._replace(position=None, trail=target.trail.rpartition("[")[0]), copies)


def _compute(edit: Edit, problem: Problem, targets: Sequence[Target]) -> Iterator[str]:
    if not (numbers := [number for target in targets for number in numbers_in(target)]):
        raise BadValueError("NO_MATCH", f"the problem gives no value here to {edit.verb}; use set")
    for number in numbers:
        recompute(number, *((edit.value, Fraction(0)) if edit.verb == "scale" else (Fraction(1), edit.value)))
    return (target.trail for target in targets)


_ACTIONS: dict[str, Callable[[Edit, Problem, Sequence[Target]], Iterator[str]]] = {
    "set": _set,
    "add": _add,
    "remove": _remove,
    "copy": _copy,
    "scale": _compute,
    "shift": _compute,
}

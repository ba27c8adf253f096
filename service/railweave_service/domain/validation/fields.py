"""Reads each field with pydantic, and words what it refuses."""

import math
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.problem import Value
from railweave_service.domain.wording import quoted, shortened

V = TypeVar("V", bound=Value)
# The keys and indices that lead to bad values. An empty branch is a bad value.
_Faults = dict[str | int, "_Faults"]


def read_fields(model: type[V], data: Any, root: str) -> tuple[V, list[Finding]]:
    """The value and its errors. Bad fields get harmless stand-ins, so that the rest can still be judged."""
    try:
        return model.model_validate(data), []
    except ValidationError as refusal:
        details = refusal.errors(include_url=False)
    faults: _Faults = {}
    for detail in details:
        branch = faults
        for key in detail["loc"]:
            branch = branch.setdefault(key, {})
    return _salvaged(model, data, faults), [_finding(model, root, detail) for detail in details]


@cache
def _field_types(model: type[Value]) -> dict[str, Any]:
    """Each field's type, without its constraints and its `| None`."""
    hints = get_type_hints(model)
    return {name: _without_none(hints[name]) for name in model.model_fields}


def _without_none(hint: Any) -> Any:
    if get_origin(hint) in (Union, UnionType):
        return next(option for option in get_args(hint) if option is not NoneType)
    return hint


def _salvaged(kind: Any, data: Any, faults: _Faults | None) -> Any:
    if faults == {}:
        return _stand_in(kind)
    if get_origin(kind) is tuple:
        item_kind = get_args(kind)[0]
        return tuple(_salvaged(item_kind, item, (faults or {}).get(i)) for i, item in enumerate(data))
    if not issubclass(kind, Value):
        return _adapter(kind).validate_python(data)
    if faults is None:
        return kind.model_validate(data)
    values = {
        name: _salvaged(field_kind, data.get(name), faults.get(name))
        for name, field_kind in _field_types(kind).items()
        if kind.model_fields[name].is_required() or (name in data and faults.get(name) != {})
    }
    return kind.model_construct(**values)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _stand_in(kind: Any) -> Any:
    if get_origin(kind) is tuple:
        return ()
    if issubclass(kind, Value):
        required = (name for name, field in kind.model_fields.items() if field.is_required())
        return kind.model_construct(**{name: _stand_in(_field_types(kind)[name]) for name in required})
    return next(iter(kind)) if issubclass(kind, Enum) else kind()


def _finding(model: type[Value], root: str, detail: ErrorDetails) -> Finding:
    steps = (f"[{key}]" if isinstance(key, int) else f".{shortened(key)}" for key in detail["loc"])
    field = (root + "".join(steps)).removeprefix(".")
    name = next((key for key in reversed(detail["loc"]) if isinstance(key, str)), root)
    if detail["type"] in ("missing", "string_too_short"):
        declared = _declared(model, detail["loc"])
        owner = _type_at(model, detail["loc"][:-1])
        code, message = _absence(owner, name, _type_at(model, detail["loc"]), declared.description)
        return Finding.of(code, field, None, message)
    code, message = _bad_value(model, name, detail)
    return Finding.of(code, field, detail["input"], message)


def _type_at(kind: Any, location: tuple[int | str, ...]) -> Any:
    for key in location:
        kind = get_args(kind)[0] if isinstance(key, int) else _field_types(kind)[key]
    return kind


def _declared(model: type[Value], location: tuple[int | str, ...]) -> FieldInfo:
    """The field at the location, or the list that holds the item there."""
    last = max(index for index, key in enumerate(location) if isinstance(key, str))
    owner: type[Value] = _type_at(model, location[:last])
    return owner.model_fields[str(location[last])]


def _has_default(model: type[Value], location: tuple[int | str, ...]) -> bool:
    return isinstance(location[-1], str) and not _declared(model, location).is_required()


def _absence(owner: type[Value], name: str, kind: Any, description: str | None) -> tuple[Code, str]:
    """A field's description says what to give."""
    if name == "id":
        return Code.EMPTY_ID, "The id is empty. Give one that is unique in its list."
    if name == "calls":
        return Code.TOO_FEW_CALLS, f"The {owner.__name__.lower()} has no calls. It needs two or more."
    if name.endswith("headway_s"):
        return Code.MISSING_HEADWAY, missing_headway(name)
    wanted = {str: "a station's id", int: "a whole number", float: "a number"}.get(kind, "one")
    if name in ("first", "second"):
        wanted = "a movement, with its event"
    if name in ("from_train", "to_train", "host", "unit"):
        wanted = "a train's id"
    if isinstance(kind, type) and issubclass(kind, Enum):
        wanted = " or ".join(member.value for member in kind)
    return Code.MISSING_FIELD, f"{name} is missing. Give {description or wanted}."


def missing_headway(name: str) -> str:
    return f"{name} is missing. Give it in seconds; write 0 if trains really need no gap."


def _bad_value(model: type[Value], name: str, detail: ErrorDetails) -> tuple[Code, str]:
    value, context = detail["input"], detail.get("ctx", {})
    found = f"{name} is {quoted(value) if isinstance(value, str) else shortened(repr(value))}."
    if detail["type"] == "finite_number" or (isinstance(value, float) and not math.isfinite(value)):
        return Code.NOT_FINITE, f"{found} It must be a finite number."
    match detail["type"]:
        case "greater_than_equal" if context["ge"]:
            return Code.NUMBER_TOO_SMALL, f"{found} It must be at least {context['ge']:,.16g}."
        case "greater_than_equal":
            return Code.NEGATIVE_NUMBER, f"{found} It must be 0 or more."
        case "greater_than":
            advice = "; leave it out for the default" if _has_default(model, detail["loc"]) else ""
            return Code.NOT_POSITIVE, f"{found} It must be more than 0{advice}."
        case "less_than_equal":
            return Code.NUMBER_TOO_LARGE, f"{found} It must be at most {context['le']:,.16g}."
        case "enum":
            return Code.UNKNOWN_ENUM_VALUE, f"{found} This service knows {context['expected']}."
    return Code.WRONG_TYPE, f"{found} {detail['msg']}."

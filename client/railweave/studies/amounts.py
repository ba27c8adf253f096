"""The edits that compute: scaling a number, and shifting a number or a train's times."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction

from google.protobuf.descriptor import FieldDescriptor

from railweave.formats.scalars import BadValueError, Typed, scalar, shown
from railweave.formats.times import CLOCK_FIELDS
from railweave.studies.paths import Step, Target
from railweave.v1.problem_pb2 import Line, LineException, Station, Weights

_WHOLE = (FieldDescriptor.CPPTYPE_INT32, FieldDescriptor.CPPTYPE_INT64)
_NUMBERS = (*_WHOLE, FieldDescriptor.CPPTYPE_DOUBLE)
_A_DURATION = Station.DESCRIPTOR.fields_by_name["min_dwell_s"]
_A_NUMBER = Weights.DESCRIPTOR.fields_by_name["makespan"]
_FROM_THE_SLOT = ("calls", "back_calls", "back_departure")
_SIGNS = {"+": 1, "-": -1, "\u2212": -1, "\u2013": -1}
_FACTOR = re.compile(r"[x\u00d7]?\s*([0-9.,]+)\s*([x\u00d7%]?)")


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

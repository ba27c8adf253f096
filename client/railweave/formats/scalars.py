"""From a file's single values to those of a message's fields."""

import difflib
import json
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from railweave.formats.spelling import known_words, short_words
from railweave.formats.times import CLOCK_FIELDS, parse_clock, parse_duration
from railweave.formats.units import parse_quantity, unit_of

NUMBER = r"(?:-|\+)?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e(?:-|\+)?[0-9]+)?"
FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "on", "1"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0"), False),
}

_NUMBER = re.compile(NUMBER, re.IGNORECASE)
_MAYBE_CLOCK = re.compile(r"([0-9]{1,2})[.]([0-5][0-9])|(0[0-9])([0-5][0-9])")
_MAYBE_THOUSANDS = re.compile(r"([-+\u2212]?[1-9][0-9]{0,2})([.,])([0-9]{3})(?![0-9.,eE])\s*(.*)", re.DOTALL)
_MINUTES_OR_HOURS = re.compile(r"([0-9]{1,3}):([0-5][0-9])")
_SHOWN_CHARACTERS = 60
# Fields that are never in the thousands, or that are written to the metre, so that 1.060 leaves no doubt.
_THREE_DECIMALS = {
    "km",
    "length_km",
    "x_km",
    "y_km",
    "rotating_mass_factor",
    "deceleration_mps2",
    "slope_permille",
}


class Typed(str):
    """Text as a person typed it, in YAML or in a cell.

    A program that writes "6.00" or "0605" means a number. A person may not, so these are refused as times.
    """

    __slots__ = ()


class BadValueError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def shown(value: object) -> str:
    """A value as a message quotes it: short, and on one line."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, str) and len(value) > _SHOWN_CHARACTERS:
        value = value[:_SHOWN_CHARACTERS] + "..."
    return json.dumps(value, ensure_ascii=False, default=str).encode(errors="backslashreplace").decode()


def nearest(word: str, choices: Iterable[str], prefix: str = "") -> str | None:
    """The choice that a word was probably meant to be, with or without the choices' common prefix."""
    by_stem = {choice.removeprefix(prefix).lower(): choice for choice in choices}
    stem = word[:_SHOWN_CHARACTERS].strip().lower().removeprefix(prefix.lower())
    matches = difflib.get_close_matches(stem, by_stem, n=1, cutoff=0.7)
    return by_stem[matches[0]] if matches else None


def did_you_mean(word: str, ids: Iterable[str]) -> str:
    """The question for a message; empty if no id is near."""
    return f"did you mean {shown(guess)}?" if (guess := nearest(word, ids)) else ""


def scalar(field: FieldDescriptor, value: object, *, needs_unit: bool = False) -> Any:
    """The field's value for a file's text, number or boolean.

    With `needs_unit`, nothing has said what the field's unit is, so the only plain number allowed is 0.

    Raises:
        BadValueError: With the cause, and what to write instead.
    """
    converted = _CONVERTERS[field.cpp_type](field, value)
    if needs_unit and converted and _is_plain_number(value):
        example = "a time such as 6:05" if field.name in CLOCK_FIELDS else f"{converted} s or {converted} min"
        if unit := unit_of(field.name):
            example = f"one, as in {converted:.12g} {unit.symbol}"
        raise BadValueError("AMBIGUOUS_VALUE", f"{shown(value)} has no unit; write {example}")
    return converted


def is_in_seconds(field: FieldDescriptor) -> bool:
    return field.name.endswith(("_s", "_s_per_unit"))


def _is_plain_number(value: object) -> bool:
    return not isinstance(value, str) or bool(_NUMBER.fullmatch(value.strip()))


def _wrong_type(expected: str, value: object, hint: str = "") -> BadValueError:
    return BadValueError("WRONG_TYPE", f"expected {expected}, found {shown(value)}{hint}")


def _ambiguous(value: object, first: str, second: str) -> BadValueError:
    return BadValueError(
        "AMBIGUOUS_VALUE", f"{shown(value)} could mean two things; write {first} or {second}"
    )


def _text(field: FieldDescriptor, value: object) -> str:
    if type(value) is int:
        return str(value)
    if not isinstance(value, str):
        raise _wrong_type("text", value, "; put it in quotes" if isinstance(value, int | float) else "")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise BadValueError("INVALID_TEXT", f"{shown(value)} holds half of a surrogate pair") from None
    return str(value)


def _flag(field: FieldDescriptor, value: object) -> bool:
    if isinstance(value, str | int) and (word := str(value).strip().lower()) in FLAGS:
        return FLAGS[word]
    raise _wrong_type("true or false", value)


def _number(field: FieldDescriptor, value: object) -> int | float:
    if type(value) is int:
        return value
    if isinstance(value, str):
        value = _number_in(field, value)
    if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
        raise _not_a_number(field, value)
    if math.isinf(value):
        raise BadValueError("OUT_OF_RANGE", "the number is too large")
    return value


def _number_in(field: FieldDescriptor, value: str) -> int | float:
    text, is_clock = value.strip(), field.name in CLOCK_FIELDS
    if is_clock and isinstance(value, Typed) and (match := _MAYBE_CLOCK.fullmatch(text)):
        raise _ambiguous(value, ":".join(filter(None, match.groups())), f"{float(text):g} s")
    # Only a table may have a decimal comma, and it has made that a point by now.
    if "," not in text:
        refuse_thousands(field, text, lambda: ".")
    if _NUMBER.fullmatch(text):
        return int(text) if text.isdigit() and len(text) < 20 else float(text)
    if is_clock and (time_s := parse_clock(text)) is not None:
        return time_s
    if (unit := unit_of(field.name)) and (quantity := parse_quantity(text, unit)):
        return quantity.value
    if is_in_seconds(field):
        if (seconds := parse_duration(text)) is not None:
            return float(seconds)
        if match := _MINUTES_OR_HOURS.fullmatch(text):
            first, second = map(int, match.groups())
            raise _ambiguous(value, f"{first} min {second} s", f"{first} h {second} min")
    raise _not_a_number(field, value)


def _not_a_number(field: FieldDescriptor, value: object) -> BadValueError:
    has_comma = isinstance(value, str) and re.search("[0-9],[0-9]", value)
    hint = "; write decimals with a point, and thousands with no separator" if has_comma else ""
    if field.name in CLOCK_FIELDS:
        return _wrong_type("a time such as 6:05 or 25:10:30", value)
    if unit := unit_of(field.name):
        return _wrong_type(unit.example, value, hint)
    return _wrong_type("a duration such as 90s or 3 min" if is_in_seconds(field) else "a number", value, hint)


def _whole(bits: int) -> Callable[[FieldDescriptor, object], int]:
    limit = 1 << (bits - 1)

    def convert(field: FieldDescriptor, value: object) -> int:
        number = _number(field, value)
        if not -limit <= number < limit:
            raise BadValueError("OUT_OF_RANGE", f"{shown(value)} is too large; the limit is {limit - 1:,}")
        if number != int(number):
            raise _wrong_type("a whole number" + " of seconds" * is_in_seconds(field), value)
        return int(number)

    return convert


def _real(field: FieldDescriptor, value: object) -> float:
    return float(_number(field, value))


def refuse_thousands(field: FieldDescriptor, text: str, decimal_mark: Callable[[], str]) -> None:
    """Every reader's rule for a number such as 1.200 or 1,125, whose mark may set off the thousands.

    It is a decimal only if that is the file's decimal mark, and its last digit is one that a decimal needs.
    """
    if not (match := _MAYBE_THOUSANDS.fullmatch(text)):
        return
    whole, mark, digits, unit = match.groups()
    is_padded = digits.endswith("0")
    may_be_padded = field.name in _THREE_DECIMALS or unit.lower() == "km"
    if mark != decimal_mark() or (is_padded and not may_be_padded):
        decimal = (
            f"{whole}{mark}{digits.rstrip('0')}".rstrip(mark) if is_padded else f"{whole}{mark}{digits}0"
        )
        raise _ambiguous(text, decimal, whole + digits)


def _word(field: FieldDescriptor, value: object) -> int:
    enum = field.enum_type
    assert enum is not None
    if isinstance(value, str) and (number := known_words(enum).get(value.strip().lower())) is not None:
        return number
    # Only protobuf's JSON has numbers here. A person's "0" could mean "no", and is not taken for one.
    if type(value) is int and value in short_words(enum):
        return value
    words = [word for number, word in short_words(enum).items() if number]
    prefix = enum.values[0].name.removesuffix("UNSPECIFIED")
    guess = nearest(value, words, prefix) if isinstance(value, str) else None
    advice = f"did you mean {guess}?" if guess else f"use one of {', '.join(words)}"
    raise BadValueError("UNKNOWN_ENUM_VALUE", f"{shown(value)} is not a known value; {advice}")


_CONVERTERS: dict[int, Callable[[FieldDescriptor, object], Any]] = {
    FieldDescriptor.CPPTYPE_STRING: _text,
    FieldDescriptor.CPPTYPE_BOOL: _flag,
    FieldDescriptor.CPPTYPE_INT32: _whole(32),
    FieldDescriptor.CPPTYPE_INT64: _whole(64),
    FieldDescriptor.CPPTYPE_DOUBLE: _real,
    FieldDescriptor.CPPTYPE_ENUM: _word,
}

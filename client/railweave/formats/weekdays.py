"""Days of the week as people write them: `Mon-Fri`, `Sat, Sun`, `weekends`."""

import re
from collections.abc import Sequence
from itertools import groupby

from google.protobuf.descriptor import FieldDescriptor

from railweave.formats.scalars import BadValueError, scalar, shown
from railweave.formats.spelling import WEEKDAYS
from railweave.v1.problem_pb2 import Weekday

_DAYS = {
    word: number
    for number, name in enumerate(WEEKDAYS, start=1)
    for word in (f"weekday_{name}", f"{name}s", *(name[:end] for end in range(2, len(name) + 1)))
}
_UNSPECIFIED = "unspecified"
_GROUPS = {"daily": "mo-su", "weekdays": "mo-fr", "weekend": "sa-su", "weekends": "sa-su"}
_DASH = re.compile(r" ?[-\u2013] ?| to ")


def is_days(field: FieldDescriptor) -> bool:
    return field.is_repeated and field.enum_type is Weekday.DESCRIPTOR


def read_days(field: FieldDescriptor, value: object) -> list[int]:
    """From a text or a list. A range may pass the end of the week, as `Fri-Mon` does.

    Raises:
        BadValueError: With the cause, and what to write instead.
    """
    days: list[int] = []
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, str):
            parts = re.split("[,; ]+", _DASH.sub("-", " ".join(item.lower().split())))
            days += (day for part in parts for day in _range(part, item))
        elif isinstance(value, list) and type(item) is int:
            days.append(scalar(field, item))
        else:
            raise BadValueError("WRONG_TYPE", f"expected days such as Mon-Fri, found {shown(item)}")
    return days


def _range(part: str, whole: str) -> list[int]:
    if part.removeprefix("weekday_") == _UNSPECIFIED:
        # The service says what is wrong with it.
        return [0]
    ends = [_DAYS.get(word, 0) for word in _GROUPS.get(part, part).split("-")]
    if len(ends) > 2 or not all(ends):
        advice = "write days such as Mon-Fri, or Sat, Sun"
        raise BadValueError("UNKNOWN_ENUM_VALUE", f"{shown(whole)} names no days of the week; {advice}")
    return [(ends[0] - 1 + step) % 7 + 1 for step in range((ends[-1] - ends[0]) % 7 + 1)]


def days_text(days: Sequence[int]) -> str:
    """`Mon-Fri` or `Mon, Sat, Sun`, in the order given."""
    if not all(1 <= day <= len(WEEKDAYS) for day in days):
        return ", ".join(days_text([day]) if 1 <= day <= len(WEEKDAYS) else _UNSPECIFIED for day in days)
    parts = []
    for _, run in groupby(enumerate(days), key=lambda each: each[1] - each[0]):
        names = [WEEKDAYS[day - 1][:3].title() for _, day in run]
        parts += [f"{names[0]}-{names[-1]}"] if len(names) > 2 else names
    return ", ".join(parts)

"""From a file's dicts, lists and values to a message.

protobuf's own parser stops at the first fault and suggests nothing; this one reports them all.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, TypeVar

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.places import Locator, nowhere
from railweave.formats.scalars import BadValueError, nearest, scalar, shown
from railweave.formats.spelling import camel_key, names_unit, short_key
from railweave.formats.times import clock_text, parse_clock, parse_period
from railweave.formats.weekdays import is_days, read_days
from railweave.v1.validate_pb2 import Finding
from railweave.wording import DAY_S, counted

AnyMessage = TypeVar("AnyMessage", bound=Message)

# Stands for the value of a key that an object has more than once.
REPEATED_KEY = object()
# Stands for the value of a YAML key that has none written, as in `{from: A, single_track}`.
NO_VALUE = object()

# Twice what a problem at all of the service's default limits needs. It bounds the memory that parsing takes.
MAX_VALUES = 16_000_000
# Four times the depth of any problem.
MAX_DEPTH = 32
TOO_DEEP = f"is nested too deeply; the limit is {MAX_DEPTH} levels"
# Past this, the file is plainly not what was asked for, and reading on would only take time.
MAX_FINDINGS = 100

# Messages that may be written as the value of this one field.
NAMED_BY = {"Call": "station", "Track": "id", "LineTurnaround": "min_wait"}
# Messages that may be written as a period, `6:05-6:20`, with the fields for its ends.
PERIODS = {
    "Window": ("earliest_s", "latest_s"),
    "Horizon": ("start_s", "end_s"),
    "Closure": ("start_s", "end_s"),
}
# Messages that may be written as a row, `[0 km/h, 300 kN]`: the values of all their fields, in order.
ROWS = {"EffortPoint", "SpeedLimit", "Gradient", "Curve"}

_NO_FIELDS: Mapping[str, FieldDescriptor] = {}


def limit_values(text: str, path: FilePath, marks: str) -> None:
    """Refuse a text before it is parsed, by counting the marks that can come before a value."""
    if sum(map(text.count, marks)) > MAX_VALUES:
        raise FileError(path, f"holds more than the limit of {MAX_VALUES:,} values")


def to_message(
    tree: object,
    message: AnyMessage,
    path: FilePath,
    locator: Locator = nowhere,
    *,
    strict_within: type[Message] | None = None,
) -> AnyMessage:
    """Fill the message from the tree.

    With `strict_within`, unknown keys and words are errors only inside messages of that type. A newer service
    may add to its answers, but a slip in what is to be judged must not go unnoticed.
    """
    reader = TreeReader(path, locator, strict_within=strict_within)
    reader.fill(message, tree, "", strict=strict_within is None)
    reader.raise_findings()
    return message


@cache
def _fields(descriptor: Descriptor) -> dict[str, FieldDescriptor]:
    return {field.name: field for field in descriptor.fields}


@cache
def _keys(names: tuple[str, ...], with_short: bool) -> dict[str, tuple[str, str]]:
    """For each key, the name that it stands for, and how messages show it."""
    short = {short_key(name): (name, short_key(name)) for name in names if with_short}
    return short | {key: (name, name) for name in names for key in (camel_key(name), name)}


class TreeReader:
    """Fills messages, and gathers the faults.

    Args:
        extra_keys: By the name of a message, the keys beside its fields that the caller reads itself.
    """

    def __init__(
        self,
        path: FilePath,
        locator: Locator,
        *,
        strict_within: type[Message] | None = None,
        extra_keys: Mapping[str, tuple[str, ...]] | None = None,
    ) -> None:
        self._path = path
        self._locator = locator
        self._strict_within = strict_within
        self._extra_keys = extra_keys or {}
        self._findings: list[Finding] = []

    def fill(self, message: Any, tree: object, place: str, strict: bool = True) -> None:
        message.SetInParent()
        strict = strict or type(message) is self._strict_within
        owner, fields = message.DESCRIPTOR.name, _fields(message.DESCRIPTOR)
        if owner in ROWS and isinstance(tree, list):
            keys = tuple(map(short_key, fields))
            tree = dict(zip(keys, self.row(tree, keys, place), strict=False))
        elif not isinstance(tree, dict):
            self._check_period(owner, tree, place)
            tree = _spelt_out(owner, tree)
        names = (*fields, *self._extra_keys.get(owner, ()))
        for name, value, here, needs_unit in self.members(tree, owner, names, place, strict, fields):
            if (field := fields.get(name)) is None:
                continue
            if field.is_repeated:
                self._extend(getattr(message, name), field, value, here, strict)
            elif field.message_type:
                self.fill(getattr(message, name), value, here, strict)
            elif (converted := self.scalar(field, value, here, needs_unit, strict)) is not None:
                setattr(message, name, converted)

    def members(
        self,
        tree: object,
        owner: str,
        names: tuple[str, ...],
        place: str,
        strict: bool = True,
        fields: Mapping[str, FieldDescriptor] = _NO_FIELDS,
    ) -> Iterator[tuple[str, object, str, bool]]:
        """For each key with a value: its name, that value, its place, and whether it leaves out the unit."""
        if not isinstance(tree, dict):
            period = "a period such as 6:05-6:20, or " if owner in PERIODS else ""
            expected = f"{period}an object with keys such as {names[0]}"
            self.report("WRONG_TYPE", place, f"expected {expected}, found {shown(tree)}", tree)
            return
        keys, seen = _keys(names, strict), set()
        for key, value in tree.items():
            if key not in keys:
                if strict:
                    self._unknown(key, value, owner, names, place)
                continue
            name, written = keys[key]
            here = f"{place}.{written}" if place else written
            if value is REPEATED_KEY:
                self.report("DUPLICATE_KEY", here, "is given more than once; keep one")
            elif name in seen:
                both = " and ".join(other for other in tree if keys.get(other, "?")[0] == name)
                self.report("DUPLICATE_KEY", here, f"is given more than once, as {both}; keep one")
            elif value is NO_VALUE:
                self.report("MISSING_VALUE", here, f"has no value; {_value_advice(key, fields.get(name))}")
            elif value is not None:
                yield name, value, here, name != written and names_unit(name)
            seen.add(name)

    def items(self, tree: object, place: str) -> Iterator[tuple[Any, str]]:
        """A list's values, each with its place; none if it is no list."""
        if isinstance(tree, list):
            yield from ((item, f"{place}[{index}]") for index, item in enumerate(tree))
        else:
            self.report("WRONG_TYPE", place, f"expected a list in [ ], found {shown(tree)}", tree)

    def row(self, tree: object, columns: tuple[str, ...], place: str) -> list[object]:
        """A value for each column; none if the row is wrong."""
        if isinstance(tree, list) and len(tree) == len(columns):
            return tree
        found = counted(len(tree), "value") if isinstance(tree, list) else shown(tree)
        hint = "; a comma ends a value" if isinstance(tree, list) and len(tree) > len(columns) else ""
        self.report("WRONG_TYPE", place, f"expected [{', '.join(columns)}], found {found}{hint}", tree)
        return []

    def scalar(
        self, field: FieldDescriptor, value: object, place: str, needs_unit: bool = False, strict: bool = True
    ) -> Any:
        """None if the value is wrong."""
        try:
            return scalar(field, value, needs_unit=needs_unit)
        except BadValueError as error:
            if strict or not field.enum_type:
                self.report(error.code, place, str(error), value)
            return None

    def report(self, code: str, place: str, message: str, value: object = None) -> None:
        if len(self._findings) == MAX_FINDINGS:
            raise self._error(f"the first {MAX_FINDINGS} errors") from None
        text = "" if value is None else shown(value)
        self._findings.append(Finding(code=code, field=place, value=text, message=message))

    def raise_findings(self) -> None:
        if count := len(self._findings):
            raise self._error(counted(count, "error"))

    def _error(self, cause: str) -> FileError:
        places = {finding.field: self._locator(finding.field) for finding in self._findings}
        return FileError(self._path, cause, findings=self._findings, places=places)

    def _check_period(self, owner: str, value: object, place: str) -> None:
        period = parse_period(value.strip()) if owner in PERIODS and isinstance(value, str) else None
        if period and period[1] < period[0]:
            advice = f"if it ends on the next day, write {clock_text(period[1] + DAY_S)}"
            self.report("AMBIGUOUS_VALUE", place, f"{shown(value)} ends before it starts; {advice}", value)

    def _extend(self, items: Any, field: FieldDescriptor, value: object, place: str, strict: bool) -> None:
        if is_days(field):
            try:
                items.extend(read_days(field, value))
            except BadValueError as error:
                self.report(error.code, place, str(error), value)
            return
        for item, here in self.items(value, place):
            if field.message_type:
                self.fill(items.add(), item, here, strict)
            elif (converted := self.scalar(field, item, here, strict=strict)) is not None:
                items.append(converted)

    def _unknown(self, key: str, value: object, owner: str, names: tuple[str, ...], place: str) -> None:
        if ":" in key:
            advice = "a colon needs a plain space after it"
        elif guess := nearest(key, {written for _, written in _keys(names, True).values()}):
            advice = f"did you mean {guess}?"
        elif value is NO_VALUE and place:
            advice = "inside { }, a comma ends a value and a colon needs a space after it"
        else:
            advice = f"there are {', '.join(name for name in names if name.isidentifier())}"
        here = ".".join(filter(None, (place, shown(key)[1:-1])))
        self.report("UNKNOWN_FIELD", here, f"{owner} has no field {shown(key)}; {advice}")


def _value_advice(key: str, field: FieldDescriptor | None) -> str:
    if field and field.type == FieldDescriptor.TYPE_BOOL:
        return f"write {key}: true or {key}: false, or remove the key"
    if field and field.is_repeated:
        return f"list its entries below it, write {key}: [] for none, or remove the key"
    return "write one after a colon, or remove the key"


def _spelt_out(owner: str, value: object) -> object:
    """The object that a single value is short for; otherwise the value itself."""
    if owner in NAMED_BY and isinstance(value, str | int | float):
        return {NAMED_BY[owner]: value}
    if owner in PERIODS and isinstance(value, str):
        if period := parse_period(value.strip()):
            return dict(zip(PERIODS[owner], period, strict=True))
        if owner == "Window" and (time_s := parse_clock(value.strip())) is not None:
            return dict.fromkeys(PERIODS[owner], time_s)
    return value

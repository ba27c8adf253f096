"""The objects of a Netzgrafik's JSON, read with their places. Other keys are ignored."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from google.protobuf import wrappers_pb2

from railweave.field_paths import path_of
from railweave.formats.scalars import shown
from railweave.formats.tree import REPEATED_KEY, TreeReader
from railweave.wording import DAY_S

T = TypeVar("T")

_MOST_MINUTES = DAY_S // 60
_FIELDS: dict[type, Any] = {
    str: wrappers_pb2.StringValue.DESCRIPTOR.fields[0],
    int: wrappers_pb2.Int64Value.DESCRIPTOR.fields[0],
    float: wrappers_pb2.DoubleValue.DESCRIPTOR.fields[0],
    bool: wrappers_pb2.BoolValue.DESCRIPTOR.fields[0],
}


class DrawingEntry:
    """A value that is wrong is reported, and reads as 0 or empty. One with no default is required."""

    def __init__(self, reader: TreeReader, tree: object, place: str) -> None:
        self.place, self._reader = place, reader
        self.tree: dict[str, Any] = tree if isinstance(tree, dict) else {}
        # What is missing from an object that is itself at fault is no fault of its own.
        self._is_there = isinstance(tree, dict)
        if not self._is_there and tree is not None:
            reader.report("WRONG_TYPE", place, f"expected an object in {{ }}, found {shown(tree)}", tree)

    def has(self, key: str) -> bool:
        return self.tree.get(key) is not None

    def report(self, code: str, key: str, message: str) -> None:
        self._reader.report(code, self._at(key), message)

    def value(self, key: str, kind: type[T], default: T | None = None) -> T:
        if (given := self._given(key, required=default is None)) is None:
            return kind() if default is None else default
        read: T | None = self._reader.scalar(_FIELDS[kind], given, self._at(key))
        return kind() if read is None else read

    def seconds(self, key: str, default_minutes: float | None = None, *, least: int = 0) -> int:
        """The file counts in minutes, which may have decimals."""
        given = self._given(key, required=default_minutes is None)
        minutes = (
            default_minutes if given is None else self._reader.scalar(_FIELDS[float], given, self._at(key))
        )
        if minutes is not None and not least <= minutes <= _MOST_MINUTES:
            expected = f"expected minutes from {least} to {_MOST_MINUTES:,}"
            self.report("OUT_OF_RANGE", key, f"{expected}, found {shown(given)}")
            return 0
        return round((minutes or 0) * 60)

    def inner(self, key: str, *, required: bool = False) -> "DrawingEntry":
        return DrawingEntry(self._reader, self._given(key, required=required), self._at(key))

    def entries(self, key: str, *, required: bool = False) -> Iterator["DrawingEntry"]:
        given = self._given(key, required=required)
        for item, place in () if given is None else self._reader.items(given, self._at(key)):
            if item is None:
                self._reader.report("WRONG_TYPE", place, "expected an object in { }, found null")
            elif (entry := DrawingEntry(self._reader, item, place))._is_there:
                yield entry

    def by_id(self, key: str, *, required: bool = False) -> dict[int, "DrawingEntry"]:
        found: dict[int, DrawingEntry] = {}
        for entry in self.entries(key, required=required):
            if (first := found.setdefault(entry.value("id", int), entry)) is not entry:
                entry.report("DUPLICATE_ID", "id", f"is already the id of {first.place}")
        return found

    def target(self, key: str, among: Mapping[int, T], noun: str) -> T | None:
        """What the id under this key names."""
        if (given := self._given(key, required=True)) is None:
            return None
        named = self._reader.scalar(_FIELDS[int], given, self._at(key))
        if named is not None and named not in among:
            self.report("UNKNOWN_ID", key, f"no {noun} has the id {named}")
        return among.get(named)

    def _given(self, key: str, *, required: bool) -> object:
        given = self.tree.get(key)
        if given is REPEATED_KEY:
            self.report("DUPLICATE_KEY", key, "is given more than once; keep one")
            return None
        if given is None and required and self._is_there:
            self.report("MISSING_FIELD", key, "is missing")
        return given

    def _at(self, key: str) -> str:
        return path_of(self.place, key)

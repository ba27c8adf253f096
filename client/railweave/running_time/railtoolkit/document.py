"""What both kinds of railtoolkit file share: their head, their lists, their keys and their numbers."""

import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any, NoReturn

from railweave.field_paths import path_of
from railweave.formats.files import FilePath
from railweave.formats.places import Locator, Origin
from railweave.formats.scalars import nearest, shown
from railweave.formats.spelling import camel_key
from railweave.formats.tree import MAX_FINDINGS, NO_VALUE, TreeReader
from railweave.running_time.v1.rolling_stock_pb2 import Davis, RollingStock

VERSION = "2022.05"

# Only the format's metres along a path and its newtons reach the thousands, where 1.200 could be 1200.
_LARGE_UNITS = (" in m", " in N")
_LARGE_NUMBER = Davis.DESCRIPTOR.fields_by_name["a"]
_SMALL_NUMBER = RollingStock.DESCRIPTOR.fields_by_name["rotating_mass_factor"]
_TEXT = RollingStock.DESCRIPTOR.fields_by_name["name"]
_MOST_IDS_SHOWN = 10


class Document:
    """Gathers a file's faults. A value that is wrong reads as None."""

    def __init__(self, tree: object, path: FilePath, locator: Locator, schema: str, *lists: str) -> None:
        self.reader = TreeReader(path, locator)
        self._origin = Origin(path, locator)
        self.root = DocumentEntry(self, tree, "the file", "", ("schema", "schema_version", *lists))
        if (named := self.root.text("schema")) is not None and not named.lower().endswith(f"/{schema}.json"):
            self.reader.report(
                "WRONG_TYPE", "schema", f"expected railtoolkit's {schema}.json, found {shown(named)}"
            )
        if (version := self.root.text("schema_version")) not in (None, VERSION):
            message = f"only version {VERSION} can be read, found {shown(version)}"
            self.reader.report("UNKNOWN_VERSION", "schema_version", message)
        self.reader.raise_findings()

    def fail(self, code: str, place: str, message: str) -> NoReturn:
        self.reader.report(code, place, message)
        self.reader.raise_findings()
        raise AssertionError("a finding was reported")

    def warn(self, place: str, message: str) -> None:
        warnings.warn(f"{self._origin.describe(place)}: {message}", stacklevel=1)

    def number(self, value: object, place: str, *, may_be_thousands: bool = False) -> float | None:
        field = _LARGE_NUMBER if may_be_thousands else _SMALL_NUMBER
        number: float | None = self.reader.scalar(field, value, place)
        return number

    def text(self, value: object, place: str) -> str | None:
        text: str | None = self.reader.scalar(_TEXT, str(value) if isinstance(value, float) else value, place)
        return text

    def by_id(self, key: str) -> dict[str, tuple[object, str]]:
        """The entries of one of the file's lists, each with its place. Only their ids are read."""
        entries: dict[str, tuple[object, str]] = {}
        for tree, place in self.root.items(key, required=True):
            name = DocumentEntry(self, tree, key, place, ("id",), others_allowed=True).text(
                "id", required=True
            )
            if name in entries:
                self.reader.report("DUPLICATE_ID", f"{place}.id", f"is already the id of {entries[name][1]}")
            elif name is not None:
                entries[name] = tree, place
        self.reader.raise_findings()
        return entries

    def chosen(self, key: str, wanted: str | None) -> tuple[object, str]:
        """The entry with this id, or else the first."""
        entries = self.by_id(key)
        ids = ", ".join(map(shown, islice(entries, _MOST_IDS_SHOWN))) + ", ..." * (
            len(entries) > _MOST_IDS_SHOWN
        )
        if wanted is None and len(entries) > 1:
            self.warn(key, f"the first is used; choose another by its id: {ids}")
        if wanted is not None and wanted not in entries:
            self.fail("UNKNOWN_ID", key, f"none has the id {shown(wanted)}; there are {ids}")
        return entries[next(iter(entries)) if wanted is None else wanted]


class DocumentEntry:
    """An object in the file.

    The format allows keys of one's own, so those only draw a warning. One that looks like a slip for a key
    that is absent would change the result unnoticed, and is an error.
    """

    def __init__(
        self,
        document: Document,
        tree: object,
        owner: str,
        place: str,
        keys: tuple[str, ...],
        *,
        others_allowed: bool = False,
    ) -> None:
        self.place = place
        self._document, self._report = document, document.reader.report
        members = document.reader.members(tree, owner, keys, place, strict=False)
        self._values = {name: value for name, value, _, _ in members}
        self._is_object = isinstance(tree, dict)
        # Keys whose fault is reported already, and which are not missing on top of that.
        self._at_fault = {key for key in keys if isinstance(tree, dict) and tree.get(key) is NO_VALUE}
        if isinstance(tree, dict) and not others_allowed:
            known = {*keys, *map(camel_key, keys)}
            for key in islice((key for key in tree if key not in known), MAX_FINDINGS):
                self._unknown(key, owner, [name for name in keys if name not in tree])

    def at(self, key: str) -> str:
        return path_of(self.place, key)

    def text(self, key: str, *, required: bool = False) -> str | None:
        value = self._value(key, required)
        return None if value is None else self._document.text(value, self.at(key))

    def number(self, key: str, *, required: bool = False) -> float | None:
        value = self._value(key, required)
        return None if value is None else self._document.number(value, self.at(key))

    def items(self, key: str, *, required: bool = False) -> Iterator[tuple[Any, str]]:
        """A list's values, each with its place."""
        if (value := self._value(key, required)) is None:
            return
        if required and value == []:
            self._report("MISSING_FIELD", self.at(key), "is empty")
        yield from self._document.reader.items(value, self.at(key))

    def rows(self, key: str, *columns: str, required: bool = False) -> Iterator[tuple[list[float], str]]:
        """Those rows of a table of numbers that have no fault, each with its place."""
        for item, place in self.items(key, required=required):
            cells = self._document.reader.row(item, columns, place)
            numbers = [
                self._document.number(
                    cell, f"{place}[{index}]", may_be_thousands=columns[index].endswith(_LARGE_UNITS)
                )
                for index, cell in enumerate(cells)
            ]
            if len(sound := [number for number in numbers if number is not None]) == len(columns):
                yield sound, place

    def _value(self, key: str, required: bool) -> object:
        if required and self._is_object and key not in self._values and key not in self._at_fault:
            self._report("MISSING_FIELD", self.at(key), "is missing")
        return self._values.get(key)

    def _unknown(self, key: str, owner: str, absent: list[str]) -> None:
        place = self.at(shown(key)[1:-1])
        if guess := nearest(key.partition(":")[0], absent):
            self._at_fault.add(guess)
            advice = "a colon needs a plain space after it" if ":" in key else f"did you mean {guess}?"
            self._report("UNKNOWN_FIELD", place, f"{owner} has no field {shown(key)}; {advice}")
        else:
            self._document.warn(place, "is not part of the format, and is ignored")

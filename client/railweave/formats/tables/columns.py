"""What a table is made of, and the ways in which its headings may be written."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from railweave.formats.kinds import table_stem
from railweave.formats.tables.grid import caseless, folded
from railweave.formats.times import CLOCK_FIELDS

_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), "s"),
    **dict.fromkeys(("min", "mins", "minutes"), "min"),
    **dict.fromkeys(("h", "hours"), "h"),
    **dict.fromkeys(("h:mm", "hh:mm", "h:mm:ss", "hh:mm:ss"), "h:mm"),
    **dict.fromkeys(("m:ss", "mm:ss"), "mm:ss"),
}
_WITH_UNIT = re.compile(r"(.+?)(?: in)?[ _(\[]+([a-z:]+)\.?[)\]]?")
_LONGEST_HEADING = 100


def field_at(message: Descriptor, key: str) -> FieldDescriptor:
    """The field at a path such as `departure.earliest_s`."""
    name, _, rest = key.partition(".")
    found = message.fields_by_name[name]
    return field_at(found.message_type, rest) if found.message_type else found


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, or one row of the settings.

    Attributes:
        key: Where its value goes in the row's message, or else just a name for it.
        like: The field that its cells are read as.
        also: Other headings for it.
        required: The column must be there, and unless it `may_be_blank`, each of its cells filled.
        inherits: A blank cell may stand for the one above.
        refers_to: The problem's list whose ids it holds, such as `stations`.
        words: What it may hold besides the field's values, and what each stands for.
        ignored: It is written for people, and not read.
        counts_places: It holds a list in which an empty item would move those after it.
    """

    heading: str
    key: str
    like: FieldDescriptor
    help: str = ""
    also: tuple[str, ...] = ()
    required: bool = False
    may_be_blank: bool = False
    inherits: bool = False
    refers_to: str = ""
    words: Mapping[str, Any] = field(default_factory=dict)
    ignored: bool = False
    counts_places: bool = False

    @cached_property
    def is_text(self) -> bool:
        return self.like.type == FieldDescriptor.TYPE_STRING

    @cached_property
    def is_flag(self) -> bool:
        return self.like.type == FieldDescriptor.TYPE_BOOL

    @cached_property
    def is_number(self) -> bool:
        return self.like.type in (FieldDescriptor.TYPE_INT32, FieldDescriptor.TYPE_DOUBLE)

    @cached_property
    def is_clock(self) -> bool:
        return self.like.name in CLOCK_FIELDS

    @cached_property
    def is_duration(self) -> bool:
        return self.like.name.endswith("_s") and not self.is_clock

    def takes(self, unit: str) -> bool:
        return self.is_duration or (self.is_clock and unit in ("s", "h:mm"))


@dataclass(frozen=True)
class Heading:
    """A column as a sheet names it, with the unit that the name gives for plain numbers."""

    column: Column
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    help: str
    columns: tuple[Column, ...]

    @property
    def file_name(self) -> str:
        return f"{self.title.lower().replace(' ', '_')}.csv"

    def is_named(self, name: str) -> bool:
        """Whether a sheet or a file of this name holds the table."""
        if is_note(name):
            return False
        return folded(table_stem(name)).removesuffix("s") == folded(self.title).removesuffix("s")

    def heading(self, cell: object) -> Heading | None:
        if not isinstance(cell, str) or len(cell) > _LONGEST_HEADING:
            return None
        if parts := _WITH_UNIT.fullmatch(caseless(cell)):
            column, unit = self._by_name.get(folded(parts[1])), _UNITS.get(parts[2])
            if column and unit and column.takes(unit):
                return Heading(column, unit)
        column = self._by_name.get(folded(cell))
        return Heading(column) if column else None

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {
            folded(name): column
            for column in self.columns
            for written in (column.heading, column.key.removesuffix("_s"), *column.also)
            for name in (written, " ".join(reversed(written.split())))
        }


def is_note(name: str) -> bool:
    """Whether a sheet, a file or a column is there for people alone."""
    word = folded(table_stem(name)).removesuffix("s")
    return name.startswith("#") or word in ("note", "remark", "comment", "help", "readme")

"""Where a message's fields stand in the file that it was read from."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from railweave.field_paths import Step, parts_of
from railweave.formats.files import FilePath
from railweave.formats.spelling import spellings

# From a field's path, such as `trains[3].calls[0].station`, to its place, such as `line 12` or
# `sheet Calls, row 5, column B`. The field may be absent from the file. Empty if the place is not known.
Locator = Callable[[str], str]


def nowhere(field: str) -> str:
    return ""


@dataclass(frozen=True)
class Origin:
    """The file behind a message, for showing what the service finds in that message.

    Attributes:
        as_written: From a field of the message to the one that gave it its value, such as a default.
    """

    path: FilePath
    locator: Locator = nowhere
    as_written: Callable[[str], str] = str

    def describe(self, field: str) -> str:
        """Such as `line.yaml: line 12: trains[3].route[0].station`."""
        name = "standard input" if self.path == "-" else os.fspath(self.path)
        written = self.as_written(field)
        return ": ".join(filter(None, (name, self.locator(written), written)))


def describe_fields(fields: Sequence[str], origin: Origin | None) -> str:
    """Where the first of a problem's fields stands, and how many more there are."""
    first = fields[0].removeprefix("problem.") if fields else ""
    more = f" and {len(fields) - 1:,} more" if len(fields) > 1 else ""
    return (origin.describe(first) if origin else first) + more


class Spot(Protocol):
    """A value in a text file."""

    @property
    def line(self) -> int: ...

    @property
    def members(self) -> Mapping[Step, "Spot"]:
        """What it holds, by key, or by position."""


def line_of(spot: Spot, field: str) -> str:
    """The line of a field, or of the nearest thing around it that the file has."""
    place = ""
    for part in parts_of(field):
        # An unknown key may itself hold dots and brackets.
        keys: list[Step] = [part.step] if part.in_brackets else [field[part.start :], *spellings(part.text)]
        inner = next((spot.members[key] for key in keys if key in spot.members), None)
        if inner is None:
            break
        spot, place = inner, f"line {inner.line}"
    return place

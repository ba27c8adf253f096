"""Tables that hold a list of messages."""

from dataclasses import dataclass
from typing import Any

from google.protobuf.message import Message

from railweave.formats.tables.columns import Column, Table, field_at


@dataclass(frozen=True, eq=False)
class ListTable(Table):
    """A row for each item of a list.

    Attributes:
        list_name: The list's field in the problem, or in the owner.
        owner: The table whose rows have such a list.
        shorthand: The columns that stand for no field of the row's message.
        has_everyday_name: A sheet of a like name, such as Services for Series, need not be meant for it.
    """

    list_name: str
    owner: "ListTable | None" = None
    shorthand: tuple[Column, ...] = ()
    has_everyday_name: bool = False

    @property
    def links(self) -> tuple[Column, ...]:
        """The columns that name the owner."""
        return tuple(column for column in self.columns if column.key.startswith(OWNER))


OWNER = "owner."


def column_of(message: type[Message], heading: str, key: str, help: str = "", **options: Any) -> Column:
    return Column(heading, key, field_at(message.DESCRIPTOR, key), help, **options)  # type: ignore[arg-type]

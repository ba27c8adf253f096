"""Tables that hold a list of messages, and the columns that many of them have."""

from dataclasses import dataclass, replace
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


def id_column(message: type[Message], heading: str, help: str) -> Column:
    return column_of(message, heading, "id", help, also=(f"{heading} id",), required=True)


def owner_column(owner: ListTable, index: int = 0) -> Column:
    named = owner.columns[index]
    help = f"As in {owner.title}."
    if named.key != "id":
        return replace(named, key=OWNER + named.key, help=help, also=(named.key,))
    return replace(named, key=f"{OWNER}id", help=help, inherits=True, refers_to=owner.list_name)


def station_column(message: type[Message], heading: str, key: str, help: str, *also: str) -> Column:
    return column_of(message, heading, key, help, also=also, required=True, refers_to="stations")


def window_columns(message: type[Message], event: str, *limits: str) -> list[Column]:
    helps = {
        "earliest": f"No {event} before this time.",
        "preferred": f"Each second between the {event} and this time counts as deviation.",
        "latest": f"No {event} after this time.",
    }
    return [column_of(message, f"{limit} {event}", f"{event}.{limit}_s", helps[limit]) for limit in limits]

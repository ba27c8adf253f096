"""What the passengers get, as a message."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

from google.protobuf.message import Message

from railweave.v1 import passengers_pb2 as api
from railweave_service.domain.days import WEEKDAYS
from railweave_service.passenger_service import PassengerService

# For each kind of list. Only ids of hundreds of letters reach it, but those are repeated in every entry.
_ROOM_BYTES = 2**20

Entry = TypeVar("Entry", bound=Message)


class _Room:
    def __init__(self) -> None:
        self._left = _ROOM_BYTES

    def taken(self, messages: Iterable[Entry]) -> list[Entry]:
        """As many as still fit."""
        fitting = []
        for message in messages:
            self._left -= message.ByteSize()
            if self._left < 0:
                break
            fitting.append(message)
        return fitting


def passengers_message(service: PassengerService | None) -> api.PassengerService | None:
    if service is None:
        return None
    message = api.PassengerService(
        travel=api.Travel(**_fields(service.travel)),
        relations=_Room().taken(api.Relation(**_fields(each)) for each in service.relations),
        relation_count=service.relation_count,
        missed_incomplete=service.missed_incomplete,
    )
    for_made, for_missed = _Room(), _Room()
    for station in service.interchanges:
        added = message.interchanges.add(**_fields(station._replace(made=(), missed=())))
        added.made.extend(for_made.taken(api.MadeConnection(**_fields(each)) for each in station.made))
        added.missed.extend(
            for_missed.taken(api.MissedConnection(**_fields(each)) for each in station.missed)
        )
    for load in service.loads:
        message.loads.add(**_fields(load))
    return message


def _fields(value: NamedTuple) -> dict[str, Any]:
    fields = value._asdict()
    for name, inner in fields.items():
        if name == "days":
            fields[name] = [WEEKDAYS[day].value for day in sorted(inner)]
        elif hasattr(inner, "_asdict"):
            fields[name] = inner._asdict()
    return fields

"""What the passengers get, as a message."""

from collections.abc import Iterable
from typing import TypeVar

from google.protobuf.message import Message

from railweave.v1 import passengers_pb2 as api
from railweave_service.domain.days import WEEKDAYS, Days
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
    relations = (
        api.Relation(**each._asdict() | {"travel": each.travel._asdict()}) for each in service.relations
    )
    message = api.PassengerService(
        travel=service.travel._asdict(),
        relations=_Room().taken(relations),
        relation_count=service.relation_count,
        missed_incomplete=service.missed_incomplete,
    )
    for_made, for_missed = _Room(), _Room()
    for station in service.interchanges:
        made = (api.MadeConnection(**c._asdict() | {"trains": c.trains._asdict()}) for c in station.made)
        missed = (
            api.MissedConnection(**c._asdict() | {"trains": c.trains._asdict(), "days": _names(c.days)})
            for c in station.missed
        )
        lists = {"made": for_made.taken(made), "missed": for_missed.taken(missed)}
        message.interchanges.add(**station._asdict() | lists)
    for train, seats, on_board, days in service.loads:
        message.loads.add(train=train, seats=seats, on_board=on_board, days=_names(days))
    return message


def _names(days: Days) -> list[str]:
    return [WEEKDAYS[day].value for day in sorted(days)]

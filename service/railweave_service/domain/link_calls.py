"""Which calls and which repetition a link speaks of. In a validated problem there is one answer."""

from typing import NamedTuple

from railweave_service.domain.problem import Connection, Coupling, Train, Turnaround
from railweave_service.domain.timetable import TimedCall


class Stretch(NamedTuple):
    """The part of a train's way from one call to a later one."""

    first: int
    last: int


def arriving_calls(connection: Connection, train: Train) -> list[int]:
    return _calls_at(train, connection.station, range(1, len(train.calls)), connection.from_call)


def departing_calls(connection: Connection, train: Train) -> list[int]:
    return _calls_at(train, connection.station, range(len(train.calls) - 1), connection.to_call)


def coupled_stretches(coupling: Coupling, train: Train, given: int | None) -> list[Stretch]:
    """From each call at from_station to the next at to_station. `given` is the host's or the unit's call."""
    stretches: dict[int, Stretch] = {}
    for first in _calls_at(train, coupling.from_station, range(len(train.calls)), given):
        for last in _calls_at(train, coupling.to_station, range(first + 1, len(train.calls)), None)[:1]:
            # Of two starts with one end, the train comes back to from_station: the later is meant.
            stretches[last] = Stretch(first, last)
    return list(stretches.values())


def periods_later(
    link: Connection | Turnaround, period_s: int | None, arriving: TimedCall, departing: TimedCall
) -> int:
    """The repetition of to_train that the link names, or else the first that is late enough."""
    if link.periods_later is not None or not period_s:
        return link.periods_later or 0
    early_s = arriving.arrival_s + link.min_wait_s - departing.departure_s
    if isinstance(link, Turnaround):
        early_s = max(early_s, arriving.departure_s - departing.arrival_s)
    return -(-early_s // period_s)


def _calls_at(train: Train, station: str, among: range, given: int | None) -> list[int]:
    return [index for index in among if train.calls[index].station == station and given in (None, index)]

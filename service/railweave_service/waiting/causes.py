"""What can hold a train at a stop, and which of several holds is named for each part of it."""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from math import inf
from typing import NamedTuple


class WaitCause(IntEnum):
    """As in check.proto. Of two holds that end together, the one listed first is named."""

    NOTHING = 1
    DWELL = 2
    LOADING = 3
    UNLOADING = 4
    HANDLING = 5
    EARLIEST = 6
    PREFERRED = 7
    PAST = 8
    DEMAND = 9
    TRANSFER = 10
    CONNECTION = 11
    TURNAROUND = 12
    COUPLING = 13
    CLOSURE = 14
    CROSSING = 15
    OVERTAKING = 16
    HEADWAY = 17
    TRACK = 18
    JUNCTION = 19
    ORDER = 20
    SERIES = 21
    LONGEST_WAIT = 22


# One is named only where none of a lower rank holds, and most have 0. A strict series would else explain all.
_RANKS = {
    WaitCause.TURNAROUND: -1,
    WaitCause.COUPLING: 1,
    WaitCause.LONGEST_WAIT: 2,
    WaitCause.SERIES: 2,
    WaitCause.PREFERRED: 3,
}


class WaitReason(NamedTuple):
    cause: WaitCause
    stations: tuple[str, ...] = ()
    other_train: str = ""
    demand: str = ""


class Restraint(NamedTuple):
    """Keeps a train from leaving earlier by more than `spare_s`, unless that is by `clear_s` or more."""

    reason: WaitReason
    spare_s: float
    clear_s: float = inf


class Wait(NamedTuple):
    train: str
    call: int
    start_s: int
    end_s: int
    reason: WaitReason


FREE = WaitReason(WaitCause.NOTHING)


def parts_of(
    holds: Iterable[Restraint], start_s: int, departure_s: int, step_s: int
) -> Iterator[tuple[int, WaitReason]]:
    """Each part of the time from `start_s` until the departure, as its end and its reason."""

    def on_step(time_s: float) -> int:
        return start_s if time_s <= start_s else min(-(-int(time_s) // step_s) * step_s, departure_s)

    spans = (
        (on_step(departure_s - hold.clear_s + 1), on_step(departure_s - hold.spare_s), hold.reason)
        for hold in holds
        if hold.spare_s < departure_s - start_s
    )
    coming = sorted((span for span in spans if span[0] < span[1]), reverse=True)
    begun: list[tuple[int, WaitReason]] = []
    time_s = start_s
    while time_s < departure_s:
        while coming and coming[-1][0] <= time_s:
            begun.append(coming.pop()[1:])
        begun = [span for span in begun if span[0] > time_s]
        time_s, reason = min(begun, key=_precedence, default=(departure_s, FREE))
        if coming and (reason is FREE or reason.cause in _RANKS):
            time_s = min(time_s, coming[-1][0])
        yield time_s, reason


def _precedence(span: tuple[int, WaitReason]) -> tuple[int, int, WaitReason]:
    end_s, reason = span
    return _RANKS.get(reason.cause, 0), -end_s, reason

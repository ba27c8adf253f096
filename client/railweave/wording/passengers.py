"""What the terminal and the report both pick out of a PassengerService."""

import heapq
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from railweave.v1.passengers_pb2 import MadeConnection, MissedConnection, PassengerService, TrainLoad
from railweave.v1.timetable_pb2 import Path, TimedCall

Connection = TypeVar("Connection", MadeConnection, MissedConnection)


class Peak(NamedTuple):
    """The first stretch on which a train is at its fullest."""

    load: TrainLoad
    on_board: int
    start: TimedCall
    end: TimedCall


def fullest_trains(service: PassengerService, paths: Mapping[str, Path], most: int) -> list[Peak]:
    """By the share of their seats that is taken."""
    used = (load for load in service.loads if load.seats and load.train in paths and any(load.on_board))
    peaks = []
    for load in heapq.nlargest(most, used, key=lambda load: max(load.on_board) / load.seats):
        runs, calls = list(load.on_board), paths[load.train].calls
        first = runs.index(max(runs))
        last = next((at for at in range(first, len(runs)) if runs[at] < runs[first]), len(runs))
        peaks.append(Peak(load, runs[first], calls[first], calls[last]))
    return peaks


def recurring(
    connections: Iterable[Connection], lines: Mapping[str, str], paths: Mapping[str, Path]
) -> list[list[Connection]]:
    """Those between the same two lines, with the same wait, together and in order of time.

    `lines` are by train. The most passengers come first.
    """

    def way(train: str, call: int) -> Hashable:
        calls = paths[train].calls
        return (
            (lines[train], calls[0].station, calls[-1].station, call) if lines.get(train) else (train, call)
        )

    groups: dict[Hashable, list[Connection]] = {}
    for each in connections:
        pair, days = each.trains, tuple(each.days) if isinstance(each, MissedConnection) else ()
        ways = way(pair.from_train, pair.from_call), way(pair.to_train, pair.to_call)
        groups.setdefault((ways, pair.wait_s, days), []).append(each)
    in_order = (sorted(alike, key=lambda each: each.trains.arrival_s) for alike in groups.values())
    return sorted(in_order, key=lambda alike: -sum(each.passengers for each in alike))


def mean_saving_s(alike: Sequence[MissedConnection]) -> int:
    riding = [each.passengers - each.left_behind for each in alike]
    total_s = sum(amount * each.mean_saving_s for amount, each in zip(riding, alike, strict=True))
    return round(total_s / max(sum(riding), 1))


def share_text(part: int, whole: int) -> str:
    """A share that is not all or nothing must not look as if it were."""
    percent = round(100 * part / whole) if whole else 0
    return "<1%" if part and not percent else ">99%" if part < whole and percent == 100 else f"{percent}%"

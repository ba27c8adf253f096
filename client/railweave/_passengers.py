"""What the terminal and the report both pick out of a PassengerService."""

import heapq
from collections.abc import Mapping
from typing import NamedTuple

from railweave.v1.passengers_pb2 import PassengerService, TrainLoad
from railweave.v1.timetable_pb2 import Path, TimedCall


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


def share_text(part: int, whole: int) -> str:
    """A share that is not all or nothing must not look as if it were."""
    percent = round(100 * part / whole) if whole else 0
    return "<1%" if part and not percent else ">99%" if part < whole and percent == 100 else f"{percent}%"

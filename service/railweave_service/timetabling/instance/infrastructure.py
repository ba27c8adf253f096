"""Stations, and the sections between them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from railweave_service.domain.problem import HANDLING_TOLERANCE_S, Event
from railweave_service.timetabling.instance.spans import Span


class HeadwaySpec(NamedTuple):
    event: Event | None
    leader_stops: bool | None
    follower_stops: bool | None
    leader_type: str | None
    follower_type: str | None
    headway: int


@dataclass(frozen=True, slots=True)
class StationSpec:
    track_count: int
    track_headway: int
    headway_rules: tuple[HeadwaySpec, ...]
    load_s_per_unit: float
    unload_s_per_unit: float
    sequential_handling: bool
    # By track, like a line's.
    track_closures: tuple[tuple[Span, ...], ...]

    def handling_steps(self, loaded: int, unloaded: int, step_s: int) -> int:
        times = loaded * self.load_s_per_unit, unloaded * self.unload_s_per_unit
        seconds = sum(times) if self.sequential_handling else max(times)
        return max(0, math.ceil((seconds - HANDLING_TOLERANCE_S) / step_s))


@dataclass(frozen=True, slots=True)
class LineSpec:
    """One direction of a section. Lines 2n and 2n + 1 are section n's, so `line ^ 1` is the opposite one."""

    start: int
    end: int
    departure_headway: int
    arrival_headway: int
    # None on double track.
    crossing_headway: int | None
    # Sorted and disjoint, with their repetitions. A run ends by `low` or starts from `high` on.
    closures: tuple[Span, ...]
    # Whether the crossing headway also holds behind a run in the same direction.
    takes_one_train: bool

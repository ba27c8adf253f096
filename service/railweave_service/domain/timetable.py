"""A timetable, as in timetable.proto. It can hold anything: the checker decides what is valid."""

import math
from typing import NamedTuple

from railweave_service.domain.problem import Turnaround


class TimedCall(NamedTuple):
    station: str
    arrival_s: int
    departure_s: int
    stops: bool
    track: str = ""
    section: str = ""
    wrong_line: bool = False

    def later(self, by_s: int) -> "TimedCall":
        if not by_s:
            return self
        return self._replace(arrival_s=self.arrival_s + by_s, departure_s=self.departure_s + by_s)


class Path(NamedTuple):
    train: str
    cancelled: bool = False
    formation: str = ""
    calls: tuple[TimedCall, ...] = ()
    alternative: str = ""


class Load(NamedTuple):
    demand: str
    train: str
    amount: int
    board_call: int
    alight_call: int
    journey: str = ""
    periods_later: int | None = None


class Timetable(NamedTuple):
    paths: tuple[Path, ...] = ()
    loads: tuple[Load, ...] = ()


class Circulation(NamedTuple):
    sets: int
    turnarounds: tuple[Turnaround, ...]


class ObjectiveParts(NamedTuple):
    makespan: float = 0
    travel_time: float = 0
    deviation: float = 0
    operating_cost: float = 0
    cancellation: float = 0
    unserved: float = 0
    lateness: float = 0
    passenger_time: float = 0
    sets: float = 0
    buffer_shortfall: float = 0

    @property
    def total(self) -> float:
        return math.fsum(self)

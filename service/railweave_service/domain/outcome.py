"""What a solve reports, as in solve.proto. The enums' values are the API's names."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum

from railweave_service.domain.explanation import Conflict, Omission, Prices, Relaxation
from railweave_service.domain.timetable import Circulation, ObjectiveParts, Timetable


class Phase(StrEnum):
    WAITING = "PHASE_WAITING"
    PREPARING = "PHASE_PREPARING"
    CONSTRUCTING = "PHASE_CONSTRUCTING"
    IMPROVING = "PHASE_IMPROVING"
    EXPLAINING = "PHASE_EXPLAINING"
    PRICING = "PHASE_PRICING"


class Status(StrEnum):
    OPTIMAL = "SOLVE_STATUS_OPTIMAL"
    FEASIBLE = "SOLVE_STATUS_FEASIBLE"
    INFEASIBLE = "SOLVE_STATUS_INFEASIBLE"
    UNKNOWN = "SOLVE_STATUS_UNKNOWN"


class StopReason(StrEnum):
    PROVED = "STOP_REASON_PROVED"
    TIME_LIMIT = "STOP_REASON_TIME_LIMIT"
    GAP_LIMIT = "STOP_REASON_GAP_LIMIT"
    DEADLINE = "STOP_REASON_DEADLINE"
    CANCELLED = "STOP_REASON_CANCELLED"
    DRAINING = "STOP_REASON_DRAINING"
    MEMORY_LIMIT = "STOP_REASON_MEMORY_LIMIT"
    KILLED = "STOP_REASON_KILLED"
    WORK_LIMIT = "STOP_REASON_WORK_LIMIT"
    EXHAUSTED = "STOP_REASON_EXHAUSTED"


@dataclass(frozen=True)
class Counters:
    solutions: int = 0
    moves: int = 0
    neighbourhoods: int = 0
    unplaced_trains: int = 0
    unplaced_units: int = 0


@dataclass(frozen=True)
class Solution:
    """A timetable that has passed the checker."""

    timetable: Timetable
    parts: ObjectiveParts
    bound: float
    circulation: Circulation | None = None

    @property
    def objective(self) -> float:
        return self.parts.total


@dataclass(frozen=True)
class Attempt:
    """Where a search ended. In its timetable, whatever could not be placed is cancelled or left behind."""

    timetable: Timetable
    # Trains that were proved not to fit together, if that is what ended it.
    clash: tuple[str, ...] = ()


@dataclass(frozen=True)
class Unplaced:
    """What must run or be carried, and is missing from the best attempt."""

    trains: tuple[str, ...] = ()
    demands: tuple[tuple[str, int], ...] = ()
    # Only after a proof of infeasibility, as the starting point of its explanation.
    attempt: Attempt | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Progress:
    phase: Phase
    objective: float | None
    bound: float
    counters: Counters
    unplaced: Unplaced = field(default_factory=Unplaced)


Listener = Callable[[Solution | Progress], None]


@dataclass(frozen=True)
class Outcome:
    status: Status
    stop_reason: StopReason
    best: Solution | None
    bound: float | None
    counters: Counters
    unplaced: Unplaced = field(default_factory=Unplaced)
    conflict: Conflict | None = None
    relaxation: Relaxation | None = None
    omissions: tuple[Omission, ...] = ()
    infrastructure_relaxation: Relaxation | None = None
    prices: Prices | None = None

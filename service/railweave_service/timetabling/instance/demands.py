"""Demands, their deadlines and their stages."""

from dataclasses import dataclass
from typing import NamedTuple

from railweave_service.timetabling.instance.times import EVERY_DAY, FOREVER, Span

# Indices of the two kinds of room on a train.
SEATS, FREIGHT = 0, 1
# Indices of the two jobs at a call, and of a demand's two stages: up to a change of trains, and on from it.
LOADING, UNLOADING = 0, 1
INBOUND, OUTBOUND = 0, 1


class Deadlines(NamedTuple):
    """What freight asks of its loading and unloading (R20)."""

    ready: int = 0
    due: int = FOREVER
    # Each due time that may be missed, in seconds, with the price of a second past it.
    prices: tuple[tuple[int, float], ...] = ()

    def concern(self, job: int) -> bool:
        return bool(self.ready if job == LOADING else self.due < FOREVER or self.prices)


NO_DEADLINES = Deadlines()


class Stage(NamedTuple):
    """A demand's way on one side of a change of trains. OUTBOUND follows INBOUND in the list."""

    whole: int
    side: int
    # The steps that the change takes. -FOREVER: some repetition of the second train is sure to suit.
    transfer: int


@dataclass(frozen=True, slots=True)
class DemandSpec:
    # SEATS or FREIGHT.
    kind: int
    origin: int
    destination: int
    # Without its pinned loads, which are part of their trains' calls.
    amount: int
    departure: Span
    arrival: Span
    unserved_penalty: float | None
    # Of one unit.
    deadlines: Deadlines = NO_DEADLINES
    is_indivisible: bool = False
    # A stage has its whole's amount, and costs nothing if it is not used.
    stage: Stage | None = None
    # Of a whole: its INBOUND stages.
    changes: tuple[int, ...] = ()
    # It may ride any repetition of a train. 0: only the train as it is written.
    period: int = 0
    # Even one of 0 can be too late for an earlier repetition.
    has_ready_time: bool = False
    # It takes only a repetition that runs on all of these.
    days: int = EVERY_DAY

    @property
    def least_load(self) -> int:
        return max(1, self.amount * self.is_indivisible)

    def is_timed(self, job: int) -> bool:
        """Whether it matters when its LOADING starts, or when its UNLOADING ends."""
        return (self.stage is not None and self.stage.side != job) or self.deadlines.concern(job)

"""What passengers' time costs, where they may change trains, and how long a journey takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from railweave_service.timetabling.instance.times import EVERY_DAY, FOREVER, WEEK, Span

# The columns of a journey's table, which has a row for each leg. Times are those of the train as it is
# written. CHANGE is the steps needed before the leg, and RUNS the train's days.
DEPARTS, ARRIVES, CHANGE, RUNS, SHIFT, COLUMNS = range(6)
NO_JOURNEY = -1


class Leg(NamedTuple):
    """A train, and its calls of boarding and alighting."""

    train: int
    board: int
    alight: int


class Trip(NamedTuple):
    """A passenger demand's own windows, which its `DemandSpec` leaves out where any repetition will do."""

    departure: Span
    arrival: Span
    # With days of operation, one with no times starts on its own days: on a train as that is written.
    is_as_written: bool

    @property
    def has_limits(self) -> bool:
        """Whether some repetition can be too late for it."""
        return min(self.departure.high, self.arrival.high) < FOREVER


@dataclass(frozen=True)
class Travel:
    # Per passenger and second.
    price: float
    change_s: int
    # By station at which passengers may change: the steps that it takes.
    transfers: Mapping[int, int]
    # By passenger demand.
    trips: Mapping[int, Trip]
    # The pinned passengers, along each route of their train.
    pinned: tuple[tuple[Leg, int], ...]

    @property
    def matters(self) -> bool:
        """Whether passengers ask for more than a seat on one train."""
        return bool(self.trips and (self.price or self.transfers))


def journey_steps(
    table: Any, legs: int, period: int, days: int, leaving: tuple[int, int], arriving: tuple[int, int]
) -> int:
    """From the first departure to the last arrival, on the quickest repetitions, which it notes as SHIFT.

    NO_JOURNEY if it misses a change or a window. It calls nothing, so a kernel can compile it as it is.
    """
    stride, start, end = max(1, period), table[DEPARTS], (legs - 1) * COLUMNS
    first = last = reach = 0
    if period:
        first, last = -((start - leaving[0]) // period), (leaving[1] - start) // period
        steps = table[ARRIVES] - start
        for row in range(0, legs * COLUMNS, COLUMNS):
            reach += WEEK * (table[row + RUNS] != EVERY_DAY)
            if row:
                wait = table[row + DEPARTS] - table[row - COLUMNS + ARRIVES] - table[row + CHANGE]
                steps += table[row + CHANGE] + wait % period + table[row + ARRIVES] - table[row + DEPARTS]
        # To start any sooner is only to wait for the arrival's window, and later is no quicker.
        unhurried = max(first, min(last, -((start + steps - arriving[0]) // period)))
        first, last = max(first, unhurried - reach), min(last, unhurried + reach)
    best, best_turn = FOREVER, first
    # The last turn repeats the best, for its shifts.
    for turn in range(first, last + 2 if first < last else last + 1):
        shift, arrival = (best_turn if turn > last else turn) * period, 0
        departure = start + shift
        is_sound = leaving[0] <= departure <= leaving[1]
        for row in range(0, legs * COLUMNS, COLUMNS):
            week = table[row + RUNS] | table[row + RUNS] << WEEK
            if row:
                early = arrival + table[row + CHANGE] - table[row + DEPARTS]
                if row == end:
                    early = max(early, arriving[0] - table[row + ARRIVES])
                shift = -(-early // stride) * period
                for _ in range(WEEK if week != EVERY_DAY << WEEK | EVERY_DAY else 0):
                    shift += period * (days & ~(week >> (shift // stride % WEEK)) != 0)
                is_sound = is_sound and shift >= early
            is_sound = is_sound and days & ~(week >> (shift // stride % WEEK)) == 0
            table[row + SHIFT], arrival = shift, table[row + ARRIVES] + shift
        if is_sound and arriving[0] <= arrival <= arriving[1] and arrival - departure < best:
            best, best_turn = arrival - departure, turn
    return best if best < FOREVER else NO_JOURNEY

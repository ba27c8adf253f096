"""What trains take turns on, and how far apart their turns must be.

A train uses a resource from one of its events to the next, or a junction at one event. Of two uses, one goes
first; their kinds say which lags then hold. So all uses of a resource end in the order in which they go.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railweave_service.domain.problem import HANDLING_TOLERANCE_S
from railweave_service.timetabling.instance.times import FOREVER, Span

# The two sides of a use.
START, END = 0, 1
# The sides of the leader and of the follower between which each of a separation's lags holds.
SIDES = (START, START), (END, END), (END, START)
NO_LAG = -4 * FOREVER
# On a track, the kind of a use that has not begun.
TO_COME = 0
# Of an event that makes no use of a junction.
NO_KIND = -1


class Separation(NamedTuple):
    """The least lags from the use that goes first to the other. None is below 0, but for NO_LAG.

    The lag at one side depends only on what the trains choose at that side, and `clearing` on no choice.
    """

    starts: int = NO_LAG
    ends: int = NO_LAG
    clearing: int = NO_LAG
    # Whether the two must go as `TrainSpec.must_lead` says.
    is_ranked: bool = False

    def lags(self) -> Iterator[tuple[int, int, int]]:
        """Each with the leader's side and the follower's."""
        return ((*sides, lag) for sides, lag in zip(SIDES, self, strict=False) if lag != NO_LAG)


class Closures(NamedTuple):
    """Uses that are no train's, and never move. They need no lag but a `clearing` of 0."""

    kind: int
    # Sorted and disjoint, with their repetitions.
    spans: tuple[Span, ...]


@dataclass(frozen=True, eq=False)
class Resource:
    # By the leader's kind and the follower's. None, in both orders, where they do not concern each other.
    separations: tuple[tuple[Separation | None, ...], ...]
    # Each kind of use is concerned by one of these at most.
    closures: tuple[Closures, ...] = ()
    # Of a track: the longest train that may stop on it.
    length: int = FOREVER

    @cached_property
    def reach(self) -> int:
        """How long after its end a use can still hold up another."""
        return max([0, *(max(each[:3]) for row in self.separations for each in row if each)])

    def closed_to(self, kind: int) -> tuple[Span, ...]:
        return next((each.spans for each in self.closures if self.separations[each.kind][kind]), ())


@dataclass(frozen=True, slots=True)
class StationSpec:
    # Resources with the same separations, in the problem's order. Each holds one train at a time.
    tracks: range
    load_s_per_unit: float
    unload_s_per_unit: float
    sequential_handling: bool
    # The resource that its conflicting movements use. Its separations have only a `clearing`.
    junction: int | None = None

    def handling_steps(self, loaded: int, unloaded: int, step_s: int) -> int:
        times = loaded * self.load_s_per_unit, unloaded * self.unload_s_per_unit
        seconds = sum(times) if self.sequential_handling else max(times)
        return max(0, math.ceil((seconds - HANDLING_TOLERANCE_S) / step_s))

"""Which trains a link between lines joins."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railweave.lines.slots import WEEK
from railweave.lines.timing import Span
from railweave.v1.problem_pb2 import Call, Train


class Member(NamedTuple):
    """A train, and which of its party's calls it has."""

    train: Train
    part: range

    @property
    def days(self) -> frozenset[int]:
        return frozenset(self.train.days) or WEEK


@dataclass(frozen=True)
class Party:
    """One side of a link: a direction of a line, or one train, whose slot and every_s are 0."""

    calls: Sequence[Call]
    spans: Sequence[Span]
    members: Mapping[int, Member]
    first_s: int = 0
    every_s: int = 0


class Wait(NamedTuple):
    """From an event of the one party to an event of the other."""

    from_event: int
    to_event: int
    least_s: int = 0
    most_s: int | None = None
    # True: the two may move apart, so the second must be reached from where each is expected to start.
    is_from_earliest: bool = False
    # True: where no train keeps both limits, the one that comes nearest is meant, though it has to wait.
    takes_nearest: bool = True


class Pair(NamedTuple):
    first: Member
    second: Member
    periods_later: int


class Pairing:
    """Gives each train of the less frequent party a partner, if one runs.

    The partner's slot is chosen as if the basic frequency had no end. So no train is tied to one that
    leaves hours later, and an extra train has the partner that is as much later as itself.
    """

    def __init__(self, first: Party, second: Party, wait: Wait, period_s: int) -> None:
        self._wait, self._period_s = wait, period_s
        self._is_forward = not first.every_s or 0 < second.every_s <= first.every_s
        self._own, self._other = (first, second) if self._is_forward else (second, first)
        self._sign = 1 if self._is_forward else -1
        start, end = first.spans[wait.from_event], second.spans[wait.to_event]
        # The waits that two trains with the same slot could have.
        self._shortest_s, self._longest_s = end.earliest_s - start.latest_s, end.latest_s - start.earliest_s
        if wait.is_from_earliest:
            self._shortest_s = self._longest_s = end.earliest_s - start.earliest_s
        self._middle_s = (self._shortest_s + self._longest_s) // 2
        self._taken: set[int] = set()
        self._left: list[int] = []

    def regular(self) -> Iterator[Pair]:
        period_s = self._period_s
        by_phase = {slot_s % period_s if period_s else slot_s: slot_s for slot_s in self._other.members}
        for slot_s in self._own.members:
            wanted_s = slot_s + self._sign * self._apart_s(slot_s)
            found_s = by_phase.get(wanted_s % period_s if period_s else wanted_s)
            if found_s is None or found_s in self._taken:
                self._left.append(slot_s)
            else:
                yield self._pair(slot_s, found_s, (wanted_s - found_s) // (period_s or 1))

    def stand_ins(self, *, of_sets: bool) -> Iterator[Pair]:
        """After `regular`: where another frequency has replaced the partner, the first train that is free.

        A connection is promised for the basic trains, whatever the wait. Any set is used if that fits.
        """
        own, every_s, most_s = self._own, self._other.every_s, self._wait.most_s
        # Signed, so that the greater is the longer wait.
        free = sorted(self._sign * slot_s for slot_s in self._other.members if slot_s not in self._taken)
        for slot_s in self._left:
            apart_s = self._apart_s(slot_s)
            at = bisect_left(free, self._sign * slot_s + min(apart_s, self._wait.least_s - self._middle_s))
            if at == len(free) or (found_s := free[at] - self._sign * slot_s) >= apart_s + every_s:
                continue
            fits = most_s is None or found_s + self._shortest_s <= most_s
            if fits if of_sets else not own.every_s or not (slot_s - own.first_s) % own.every_s:
                yield self._pair(slot_s, self._sign * free.pop(at), 0)

    def _pair(self, own_s: int, other_s: int, periods: int) -> Pair:
        self._taken.add(other_s)
        member, partner = self._own.members[own_s], self._other.members[other_s]
        return Pair(member, partner, periods) if self._is_forward else Pair(partner, member, -periods)

    def _apart_s(self, slot_s: int) -> int:
        """From the first train's slot to the second's, for the own party's train in this slot."""
        own, every_s, least_s, most_s = self._own, self._other.every_s, self._wait.least_s, self._wait.most_s
        basic_s = slot_s - (slot_s - own.first_s) % own.every_s if own.every_s else slot_s
        phase_s = self._sign * (self._other.first_s - basic_s)
        # The first at which the least wait can be kept, and then the one that leaves the most room for it.
        reachable_s = least_s - self._longest_s + (phase_s - least_s + self._longest_s) % every_s
        later = (least_s - reachable_s - self._middle_s + every_s // 2) // every_s
        if most_s is not None:
            too_soon_s = least_s - (reachable_s - every_s + self._longest_s)
            if self._wait.takes_nearest and too_soon_s < reachable_s + self._shortest_s - most_s:
                return reachable_s - every_s
            later = min(later, (most_s - reachable_s - self._shortest_s) // every_s)
        return reachable_s + max(later, 0) * every_s

"""Which trains a link between lines joins."""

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


class Pair(NamedTuple):
    first: Member
    second: Member
    periods_later: int


def pairs(first: Party, second: Party, wait: Wait, period_s: int) -> Iterator[Pair]:
    """One for each train of the less frequent party whose partner runs.

    The partner's slot is chosen as if the basic frequency had no end. So no train is tied to one that
    leaves hours later, and an extra train has the partner that is as much later as itself.
    """
    is_forward = not first.every_s or 0 < second.every_s <= first.every_s
    own, other = (first, second) if is_forward else (second, first)
    sign = 1 if is_forward else -1
    by_phase = {slot_s % period_s if period_s else slot_s: slot_s for slot_s in other.members}
    taken = set()
    for slot_s, member in own.members.items():
        basic_s = slot_s - (slot_s - own.first_s) % own.every_s if own.every_s else slot_s
        apart_s = _apart_s(first, second, wait, sign * (other.first_s - basic_s), other.every_s)
        wanted_s = slot_s + sign * apart_s
        found_s = by_phase.get(wanted_s % period_s if period_s else wanted_s)
        if found_s is None or found_s in taken:
            continue
        taken.add(found_s)
        partner, periods = other.members[found_s], (wanted_s - found_s) // (period_s or 1)
        yield Pair(member, partner, periods) if is_forward else Pair(partner, member, -periods)


def _apart_s(first: Party, second: Party, wait: Wait, phase_s: int, every_s: int) -> int:
    """From the first train's slot to the second's: `phase_s`, plus the intervals that suit best."""
    start, end = first.spans[wait.from_event], second.spans[wait.to_event]
    shortest_s, longest_s = end.earliest_s - start.latest_s, end.latest_s - start.earliest_s
    if wait.is_from_earliest:
        longest_s = shortest_s = end.earliest_s - start.earliest_s
    # The first at which the least wait can be kept, and the one that leaves the most room for it.
    reachable_s = wait.least_s - longest_s + (phase_s - wait.least_s + longest_s) % every_s
    middle_s = reachable_s + (shortest_s + longest_s) // 2
    later = max((wait.least_s - middle_s + every_s // 2) // every_s, 0)
    while later and wait.most_s is not None and reachable_s + later * every_s + shortest_s > wait.most_s:
        later -= 1
    return reachable_s + later * every_s

"""Connections, turnarounds and couplings that name lines, as links between pairs of trains."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from railweave.lines.faults import LineFaults
from railweave.lines.slots import WEEK, is_pattern
from railweave.lines.timing import Paces, Span
from railweave.v1.links_pb2 import Connection, Coupling, Turnaround
from railweave.v1.problem_pb2 import Call, Problem, Train

Link = TypeVar("Link", Connection, Turnaround, Coupling)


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


class LinkWait(NamedTuple):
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

    def __init__(self, first: Party, second: Party, wait: LinkWait, period_s: int) -> None:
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


def ends_of(link: Connection | Turnaround | Coupling) -> tuple[str, str]:
    """The fields that name its two trains."""
    return ("host", "unit") if isinstance(link, Coupling) else ("from_train", "to_train")


class Linker:
    def __init__(
        self, problem: Problem, lines: Mapping[str, Party], paces: Paces, faults: LineFaults
    ) -> None:
        """`problem` has all the trains, and `lines` each direction by its name."""
        self._problem, self._lines, self._paces, self._faults = problem, lines, paces, faults
        self._trains = {train.id: train for train in problem.trains}
        self._formations = {kind.id: list(kind.formations) for kind in problem.train_types}

    def links(
        self, link: Link, field: str, *, usual_wait_s: int | None = None, is_tied: bool = False
    ) -> list[Link]:
        """`is_tied` says that one direction's times follow from the other's."""
        names = [getattr(link, end) for end in ends_of(link)]
        if not any(name in self._lines for name in names):
            return [link]
        first, second = (self._party(f"{field}.{end}", getattr(link, end)) for end in ends_of(link))
        if first is None or second is None:
            return []
        if not (calls := self._calls(link, field, first, second)):
            return []
        if isinstance(link, Coupling):
            wait = LinkWait(2 * calls[0] + 1, 2 * calls[1] + 1, 0, 0)
        else:
            most_s = link.max_wait_s if link.HasField("max_wait_s") else None
            least_s = link.min_wait_s if usual_wait_s is None else usual_wait_s
            wait = LinkWait(
                2 * calls[0], 2 * calls[1] + 1, least_s, most_s, is_tied, isinstance(link, Connection)
            )
        pairing = Pairing(first, second, wait, self._problem.period_s)
        found = list(pairing.regular())
        if not isinstance(link, Coupling):
            found += pairing.stand_ins(of_sets=isinstance(link, Turnaround))
        made = [each for pair in found for each in self._between(link, pair, calls)]
        if not made:
            message = (
                f"No train of {names[0]!r} meets one of {names[1]!r}. They need the same hours and days"
                + ", and the same formations." * isinstance(link, Turnaround)
            )
            self._faults.add("MISMATCHED_TRAINS", field, None, message.removesuffix(".") + ".")
        return made

    def _party(self, field: str, name: str) -> Party | None:
        if name in self._lines:
            return self._lines[name]
        if (train := self._trains.get(name)) is None:
            self._faults.unknown_train(field, name, [*self._lines, *self._trains])
        elif len(train.calls) > 1 and (spans := self._paces.spans(train.calls, train.type)):
            return Party(train.calls, spans, {0: Member(train, range(len(train.calls)))})
        else:
            message = (
                f"{name!r} has no time, so no train of the line is the nearest. Give it one, or name a train."
            )
            self._faults.add("AMBIGUOUS_CALL", field, name, message)
        return None

    def _calls(self, link: Link, field: str, first: Party, second: Party) -> tuple[int, int] | None:
        """The call of each party at which the link holds."""
        if isinstance(link, Turnaround):
            return len(first.calls) - 1, 0
        is_coupling = isinstance(link, Coupling)
        place = "from_station" if is_coupling else "station"
        station, found = getattr(link, place), []
        for party, end in zip((first, second), ends_of(link), strict=True):
            arrives, index = end == "from_train", f"{end.removesuffix('_train')}_call"
            among = range(1, len(party.calls)) if arrives else range(len(party.calls) - 1)
            given = getattr(link, index) if link.HasField(index) else None  # type: ignore[arg-type]
            fitting = [at for at in among if party.calls[at].station == station and given in (None, at)]
            if not fitting:
                deed = f"{'arrive at' if arrives else 'depart from'} {station!r}" + " at that call" * bool(
                    given
                )
                hint = " Its other direction is named with or without -back." * bool(party.every_s)
                self._faults.add(
                    "NO_SUCH_CALL",
                    f"{field}.{place}",
                    station,
                    f"{getattr(link, end)!r} does not {deed}.{hint}",
                )
                return None
            found.append(fitting[0])
        return found[0], found[1]

    def _between(self, link: Link, pair: Pair, calls: tuple[int, int]) -> Iterator[Link]:
        first, second = pair.first, pair.second
        if calls[0] not in first.part or calls[1] not in second.part[:-1] or not first.days & second.days:
            return
        if isinstance(link, Connection) and calls[0] == first.part.start:
            return
        if isinstance(link, Turnaround) and (first.days != second.days or not self._is_one_set(pair)):
            return
        if isinstance(link, Coupling) and not all(_goes_to(each.train, link) for each in (first, second)):
            return
        made = deepcopy(link)
        for end, member in zip(ends_of(link), (first, second), strict=True):
            setattr(made, end, member.train.id)
            index = f"{end.removesuffix('_train')}_call"
            if not isinstance(link, Turnaround) and link.HasField(index):  # type: ignore[arg-type]
                setattr(made, index, getattr(link, index) - member.part.start)
        is_daily = self._problem.period_s and not is_pattern(self._problem)
        if is_daily and not isinstance(made, Coupling) and pair.periods_later >= 0:
            made.periods_later = pair.periods_later
        yield made

    def _is_one_set(self, pair: Pair) -> bool:
        one, other = pair.first.train, pair.second.train
        are_alike = self._formations.get(one.type, []) == self._formations.get(other.type, [])
        return are_alike and len({one.formation, other.formation} - {""}) < 2


def _goes_to(train: Train, coupling: Coupling) -> bool:
    return any(call.station == coupling.to_station for call in train.calls[1:])

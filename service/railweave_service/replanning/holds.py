"""Whether a train waits for the passengers of a late one, or they go on by others."""

from collections import defaultdict
from collections.abc import Container, Sequence
from itertools import pairwise

from railweave_service.domain.problem import Connection, DemandKind
from railweave_service.domain.timetable import Load
from railweave_service.replanning.links import is_released
from railweave_service.replanning.lost_rides import change_s
from railweave_service.replanning.next_rides import NextRides, is_fixed
from railweave_service.replanning.situation import Situation


def connection(situation: Situation, first: Load, second: Load) -> Connection:
    """For passengers."""
    feeder, onward = situation.trips[first.train], situation.trips[second.train]
    return Connection(
        from_train=first.train,
        to_train=second.train,
        station=feeder.train.calls[first.alight_call].station,
        min_wait_s=change_s(situation, feeder, first.alight_call, onward, second.board_call),
        from_call=first.alight_call,
        to_call=second.board_call,
    )


class Holds:
    """Decides each change in its turn, so that a train which waits is late for the next.

    Attributes:
        connections: The changes for which a train is held.
        kept: By journey that misses a change, how many of its rides come before that.
    """

    def __init__(
        self,
        situation: Situation,
        rides: NextRides,
        journeys: Sequence[Sequence[Load]],
        pinned: Container[Load],
    ) -> None:
        """The journeys must have taken their room. Each frees that of the rides which it misses."""
        self._situation, self._rides, self._journeys, self._pinned = situation, rides, journeys, pinned
        self._demands = {demand.id: demand for demand in situation.problem.demands}
        self._promised = {
            (each.from_train, each.to_train, each.station) for each in situation.problem.connections
        }
        self.connections: list[Connection] = []
        self.kept: dict[int, int] = {}
        changes: dict[tuple[str, int, str, int], list[tuple[int, int]]] = defaultdict(list)
        for journey, legs in enumerate(journeys):
            for at, (first, second) in enumerate(pairwise(legs), start=1):
                changes[first.train, first.alight_call, second.train, second.board_call].append((journey, at))
        for change in sorted(changes, key=lambda each: situation.trips[each[2]].published_s[2 * each[3] + 1]):
            if parties := [each for each in changes[change] if each[0] not in self.kept]:
                self._decide(parties)

    def _decide(self, parties: Sequence[tuple[int, int]]) -> None:
        """Each is a journey, and the place in it of the ride after the change."""
        rides, (journey, at) = self._rides, parties[0]
        first, second = self._journeys[journey][at - 1 : at + 1]
        link = connection(self._situation, first, second)
        ready_s = rides.times_s(first.train)[2 * first.alight_call] + link.min_wait_s
        wait_s = self._situation.in_steps(ready_s) - rides.times_s(second.train)[2 * second.board_call + 1]
        onward = self._situation.trips[second.train]
        if wait_s <= 0 and not onward.has_left(second.board_call):
            return
        rests = [self._journeys[journey][at:] for journey, at in parties]
        for rest in rests:
            rides.take_room(rest, -1)
        may_wait = not (onward.has_left(second.board_call) or is_fixed(onward) or first.train == second.train)
        if may_wait and self._should_wait(link, first, rests, ready_s, wait_s):
            self.connections.append(link)
            rides.hold(second.train, second.board_call, ready_s)
            for rest in rests:
                rides.take_room(rest)
        else:
            self.kept.update(parties)

    def _should_wait(
        self, link: Connection, first: Load, rests: Sequence[Sequence[Load]], ready_s: int, wait_s: int
    ) -> bool:
        situation, rides, second = self._situation, self._rides, rests[0][0]
        if (link.from_train, link.to_train, link.station) in self._promised:
            return True
        if any(load in self._pinned for rest in rests for load in rest):
            return True
        if is_released(link, situation.changes):
            return False
        onward = situation.trips[second.train]
        events = 2 * (len(onward.train.calls) - 1 - second.board_call)
        cost = situation.changes.prices.shift * onward.train.importance * events * wait_s
        cost += rides.aboard[second.train, DemandKind.PASSENGER, second.board_call] * self._price(wait_s)
        if cost >= situation.changes.prices.unserved * sum(rest[0].amount for rest in rests):
            return False
        for rest in rests:
            last = rest[-1]
            demand, feeder = self._demands[last.demand], situation.trips[first.train]
            held_s = self._arrival_s(rest, wait_s)
            left = last.amount
            for *_, other in (others := list(rides.take(demand, left, feeder, first.alight_call, ready_s))):
                cost -= other.amount * self._price(rides.times_s(other.train)[2 * other.alight_call] - held_s)
                left -= other.amount
            rides.take_room((load for legs in others for load in legs), -1)
            cost -= left * situation.changes.prices.unserved
        return cost < 0

    def _arrival_s(self, legs: Sequence[Load], late_s: int) -> int:
        """If the first train is so late, and the others wait in their turn."""
        times_s = self._rides.times_s
        for first, second in pairwise(legs):
            ready_s = (
                times_s(first.train)[2 * first.alight_call]
                + connection(self._situation, first, second).min_wait_s
            )
            late_s = max(0, ready_s + late_s - times_s(second.train)[2 * second.board_call + 1])
        return times_s(legs[-1].train)[2 * legs[-1].alight_call] + late_s

    def _price(self, late_s: int) -> float:
        """Of one passenger. To be as late as the grace allows is as bad as to be left behind."""
        changes = self._situation.changes
        return changes.prices.unserved * min(1, max(0, late_s) / max(1, changes.demand_grace_s))

"""Loads on their way: whether their next trains wait for them, and how they go on otherwise.

A load that leaves its train short of its destination becomes a demand for each of its rides.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping, Sequence
from itertools import pairwise

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.findings import Code
from railweave_service.domain.journeys import Handling
from railweave_service.domain.planning_rules import hubs_for
from railweave_service.domain.problem import MAX_INT32, Connection, Demand, DemandKind, Window
from railweave_service.domain.timetable import Load
from railweave_service.domain.wording import quoted
from railweave_service.replanning.kept_links import is_released
from railweave_service.replanning.lost_rides import Rides, SetDown, as_pin, can_alight, change_s
from railweave_service.replanning.next_rides import NextRides, is_fixed
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.troubles import Troubles
from railweave_service.routing.reach import stations_of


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


class OnwardRides:
    """No train may leave with a load before it has come. So its next trains are chosen here, and wait.

    Attributes:
        loads: The rides that are as published, or lead to where they are set down.
        superseded: The other rides, as if on the trains that they were to take.
        waiting: The journeys of passengers that the search may plan afresh.
    """

    def __init__(
        self, situation: Situation, rides: Rides, troubles: Troubles, is_pinned: Callable[[Load], bool]
    ) -> None:
        self._situation, self._troubles = situation, troubles
        self.demands: list[Demand] = []
        self.loads: list[Load] = []
        self.superseded: list[Load] = []
        self.connections: list[Connection] = []
        self.waiting = [legs for legs in rides.waiting if not any(map(is_pinned, legs))]
        if not (rides.set_down or rides.waiting):
            return
        self._demands = {demand.id: demand for demand in situation.problem.demands}
        parties = [*rides.set_down, *(self._as_if_aboard(w) for w in rides.waiting if any(map(is_pinned, w)))]
        journeys = [*((each.ride, *each.onward) for each in parties), *self.waiting]
        planned = [*rides.kept, *(load for legs in journeys for load in legs)]
        self._handling, self._next = Handling(situation.problem, planned), NextRides(situation, troubles)
        self._next.take_room(planned)
        holds = Holds(
            situation, self._next, journeys, {load for w in journeys for load in w if is_pinned(load)}
        )
        self._changes: list[tuple[Load, Load]] = []
        for number, each in enumerate(parties):
            self._divide(each, journeys[number][: holds.kept.get(number)])
        handling = Handling(situation.problem, [*planned, *(second for _, second in self._changes)])
        self.connections = holds.connections + [
            handling.change(first, second)
            if self._demands[first.demand].kind is DemandKind.FREIGHT
            else connection(situation, first, second)
            for first, second in self._changes
            if first.train != second.train
        ]

    def _as_if_aboard(self, legs: Sequence[Load]) -> SetDown:
        name, train, amount, board, alight, *_ = legs[0]
        trip, onward = self._situation.trips[train], tuple(legs[1:])
        return SetDown(self._demands[name], amount, trip, board, alight, True, (), onward, onward[0].train)

    def _divide(self, each: SetDown, kept: Sequence[Load]) -> None:
        """`kept` are the ride that it is on, and those of its onward rides that it can still reach."""
        self._changes += pairwise(kept)
        origin, station = self._ends(each.ride)
        is_delivered = origin != station and can_alight(self._situation, each.demand, each.trip, each.call)
        for at, load in enumerate((*each.ridden, *kept) if is_delivered else each.ridden):
            name = self._leg(each.demand, [load], is_first=not at)
            self.loads.append(load._replace(demand=name, journey=""))
        last = kept[-1]
        if self._ends(last)[1] != each.demand.destination:
            missed = each.onward[len(kept) - 1].train if each.onward else each.next_train
            trip, calls = self._situation.trips[last.train], (last.board_call, last.alight_call)
            self._send_on(SetDown(each.demand, each.amount, trip, *calls, each.is_planned, next_train=missed))

    def _send_on(self, each: SetDown) -> None:
        situation, (demand, amount, trip, _, call, *_) = self._situation, each
        station, needed_s = trip.train.calls[call].station, self._change_s(each)
        arrival_s, journeys = self._next.times_s(trip.train.id)[2 * call], []
        # The search puts no price on a wait, so it is not left to choose for passengers who were to change.
        if can_alight(situation, demand, trip, call) and (each.next_train or not trip.has_reached(call)):
            journeys = list(self._next.take(demand, amount, trip, call, arrival_s + needed_s))
        by_ends: dict[tuple[str, str], list[Load]] = defaultdict(list)
        for legs in journeys:
            self._changes += pairwise([each.ride, *legs])
            for load in legs:
                by_ends[self._ends(load)].append(load)
        names = [self._leg(demand, loads) for loads in by_ends.values()]
        if rest := amount - sum(legs[0].amount for legs in journeys):
            ready_s = min(
                (arrival_s if trip.has_reached(call) else self._promise_s(each)) + needed_s, MAX_INT32
            )
            own = {"origin": station, "amount": rest, "departure": Window(earliest_s=ready_s)}
            names.append(self._add(demand, f"from {station}", own))
        before = each.ride._replace(train=each.next_train or trip.train.id)
        for leg in self.demands[-len(names) :]:
            self.superseded.append(before._replace(demand=leg.id, amount=leg.amount))
        if not each.is_planned:
            fate = "are set down" if can_alight(situation, demand, trip, call) else "cannot be unloaded"
            message = (
                f"{amount:,} of {quoted(demand.id)} aboard {quoted(trip.train.id)} {fate} at "
                f"{situation.network.name_of(station)}. "
                f"From there they are {' and '.join(map(quoted, names))}."
            )
            field = situation.reshaped.get(trip.source) or next(iter(situation.reshaped.values()))
            situation.warn(Code.LOAD_SET_DOWN, field, demand.id, message)

    def _ends(self, load: Load) -> tuple[str, str]:
        calls = self._situation.trips[load.train].train.calls
        return calls[load.board_call].station, calls[load.alight_call].station

    def _leg(self, demand: Demand, loads: Sequence[Load], *, is_first: bool = False) -> str:
        """A demand that is pinned to rides between the same two stations."""
        origin, destination = self._ends(loads[0])
        own: dict[str, object] = {"origin": origin, "destination": destination}
        own |= {"amount": sum(load.amount for load in loads), "pinned_loads": tuple(map(as_pin, loads))}
        if destination == demand.destination and not is_first:
            return self._add(demand, f"from {origin}", own)
        label = f"to {destination}" if is_first else f"{origin} to {destination}"
        return self._add(demand, label, own | {"due_s": None, "late_penalty": None})

    def _add(self, demand: Demand, label: str, update: Mapping[str, object]) -> str:
        name = self._situation.name_for_leg(demand.id, label)
        unbound = {"departure": None, "arrival": None, "ready_s": None, "pinned_loads": ()}
        # As for any load that has left, only a price of lateness holds.
        due = {"due_s": None} if demand.late_penalty is None else {}
        self.demands.append(demand.model_copy(update={"id": name, **unbound, **due, **update}))
        return name

    def _change_s(self, each: SetDown) -> int:
        if each.demand.kind is DemandKind.PASSENGER:
            return change_s(self._situation, each.trip, each.call)
        onward = each.ride._replace(board_call=each.call)
        return self._handling.change_s(each.ride, onward) + self._handling.loading_s(onward, each.amount)

    def _promise_s(self, each: SetDown) -> int:
        """A time by which the train must be there, if any train might take the load on."""
        situation, trip, event = self._situation, each.trip, 2 * each.call
        time_s = trip.expected_s[event] + self._troubles.delay_s(trip, each.call - 1)
        time_s = max(time_s, self._next.times_s(trip.train.id)[event])
        time_s = min(situation.in_steps(time_s + situation.changes.demand_grace_s), MAX_INT32)
        station = trip.train.calls[each.call].station
        trains = (*(other.train for other in situation.trips.values()), *situation.changes.added_trains)
        routes = (route.calls for train in trains for route in routes_of(train).values())
        is_joined = any({station, each.demand.destination} <= {*stations_of(calls)} for calls in routes)
        if is_joined or hubs_for(situation.problem, each.demand.kind):
            trip.not_after_s[event] = min(time_s, trip.not_after_s.get(event, time_s))
        return time_s

"""A load that is set down short of its destination becomes two demands: to that station, and on from it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.handling import Handling
from railweave_service.domain.problem import MAX_INT32, Connection, Demand, DemandKind, Stop, Window
from railweave_service.domain.timetable import Load
from railweave_service.domain.wording import quoted
from railweave_service.replanning.changes import ReplanCode
from railweave_service.replanning.lost_rides import Rides, SetDown, as_pin, can_alight
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.trips import Trip
from railweave_service.replanning.troubles import Troubles

_PASSENGER_CHANGE_S = 180


class OnwardRides:
    """No train may leave with a load before it has come. So the next ones with room are chosen, and wait.

    Attributes:
        loads: The rides to where they are set down.
        superseded: What goes on from there, as if on the train that it was on.
    """

    def __init__(self, situation: Situation, rides: Rides, troubles: Troubles) -> None:
        self._situation, self._troubles = situation, troubles
        self.demands: list[Demand] = []
        self.loads: list[Load] = []
        self.superseded: list[Load] = []
        self.connections: list[Connection] = []
        if not rides.set_down:
            return
        self._kinds = {demand.id: demand.kind for demand in situation.problem.demands}
        # By train, kind and the call at which a run starts.
        self._aboard = Counter[tuple[str, DemandKind, int]]()
        arriving = [self._arriving(each) for each in rides.set_down]
        planned = [*rides.kept, *arriving]
        self._handling = Handling(situation.problem, planned)
        for load in planned:
            self._take_room(load)
        changes = [
            (first, second)
            for each, first in zip(rides.set_down, arriving, strict=True)
            for second in self._divide(each, first)
        ]
        handling = Handling(situation.problem, [*planned, *(second for _, second in changes)])
        for first, second in changes:
            change = handling.change(first, second)
            if self._kinds[first.demand] is DemandKind.PASSENGER:
                change = change.model_copy(update={"min_wait_s": _PASSENGER_CHANGE_S})
            self.connections.append(change)

    def _arriving(self, each: SetDown) -> Load:
        return Load(each.demand.id, each.trip.train.id, each.amount, each.board_call, each.call)

    def _divide(self, each: SetDown, first: Load) -> list[Load]:
        """Returns the rides that it gets on trains that wait for it."""
        situation, (demand, amount, trip, board, call) = self._situation, each
        origin, station = (trip.train.calls[index].station for index in (board, call))
        if origin != station and can_alight(situation, demand, trip, call):
            ends = {"origin": origin, "destination": station, "pinned_loads": (as_pin(first),)}
            name = self._leg(demand, f"to {station}", amount, ends | {"due_s": None, "late_penalty": None})
            self.loads.append(first._replace(demand=name))
        if station == demand.destination:
            return []
        change_s, arrival_s = self._change_s(each), trip.expected_s[2 * call]
        onward = [] if trip.has_reached(call) else list(self._next_rides(each, arrival_s + change_s))
        rest = amount - sum(load.amount for load in onward)
        names = []
        if onward:
            names.append(self._onward_leg(each, amount - rest, {"pinned_loads": tuple(map(as_pin, onward))}))
        if rest:
            ready_s = min(
                (arrival_s if trip.has_reached(call) else self._promise_s(each)) + change_s, MAX_INT32
            )
            names.append(self._onward_leg(each, rest, {"departure": Window(earliest_s=ready_s)}))
        fate = "are set down" if can_alight(situation, demand, trip, call) else "cannot be unloaded"
        message = (
            f"{amount:,} of {quoted(demand.id)} aboard {quoted(trip.train.id)} {fate} at "
            f"{situation.network.name_of(station)}. From there they are {' and '.join(map(quoted, names))}."
        )
        field = situation.reshaped.get(trip.source) or next(iter(situation.reshaped.values()))
        situation.warn(ReplanCode.LOAD_SET_DOWN, field, demand.id, message)
        return onward

    def _onward_leg(self, each: SetDown, amount: int, update: Mapping[str, object]) -> str:
        station = each.trip.train.calls[each.call].station
        # As for any load that has left, only a price of lateness holds.
        due = {"due_s": None} if each.demand.late_penalty is None else {}
        name = self._leg(each.demand, f"from {station}", amount, {"origin": station, **due, **update})
        self.superseded.append(self._arriving(each)._replace(demand=name, amount=amount))
        return name

    def _leg(self, demand: Demand, label: str, amount: int, update: Mapping[str, object]) -> str:
        name = self._situation.name_for_leg(demand.id, label)
        unbound = {"departure": None, "arrival": None, "ready_s": None, "pinned_loads": ()}
        self.demands.append(demand.model_copy(update={"id": name, "amount": amount, **unbound, **update}))
        return name

    def _change_s(self, each: SetDown) -> int:
        if each.demand.kind is DemandKind.PASSENGER:
            return _PASSENGER_CHANGE_S
        load = self._arriving(each)
        onward = load._replace(board_call=each.call)
        return self._handling.change_s(load, onward) + self._handling.loading_s(onward, each.amount)

    def _promise_s(self, each: SetDown) -> int:
        """A time by which the train must be there, if any train might take the load on."""
        situation, trip, event = self._situation, each.trip, 2 * each.call
        time_s = trip.expected_s[event] + self._troubles.delay_s(trip, each.call - 1)
        time_s = min(situation.in_steps(time_s + situation.changes.demand_grace_s), MAX_INT32)
        station = trip.train.calls[each.call].station
        trains = (*(other.train for other in situation.trips.values()), *situation.changes.added_trains)
        routes = (route.calls for train in trains for route in routes_of(train).values())
        if any({station, each.demand.destination} <= {call.station for call in calls} for calls in routes):
            trip.not_after_s[event] = min(time_s, trip.not_after_s.get(event, time_s))
        return time_s

    def _next_rides(self, each: SetDown, ready_s: int) -> Iterator[Load]:
        demand, rest, station = each.demand, each.amount, each.trip.train.calls[each.call].station
        rides = [
            (trip.expected_s[2 * alight] + late_s, trip.expected_s[2 * alight], trip.train.id, board, alight)
            for trip in self._situation.trips.values()
            if trip is not each.trip and not (trip.is_pinned or trip.pinned_s)
            for board, alight in _rides(trip, station, demand.destination)
            if not trip.has_left(board)
            if trip.expected_s[2 * board + 1] + (late_s := self._troubles.delay_s(trip, board)) >= ready_s
            if all(
                can_alight(self._situation, demand, *end) for end in ((each.trip, each.call), (trip, alight))
            )
        ]
        for *_, train, board, alight in sorted(rides):
            amount = min(rest, self._room(self._situation.trips[train], demand.kind, range(board, alight)))
            if amount > 0 and (amount == rest or not demand.indivisible):
                self._take_room(load := Load(demand.id, train, amount, board, alight))
                rest -= amount
                yield load

    def _room(self, trip: Trip, kind: DemandKind, runs: Sequence[int]) -> int:
        formations = self._situation.network.type_of(trip.train).formations
        is_freight = kind is DemandKind.FREIGHT
        room = sum(
            f.freight_units if is_freight else f.seats for f in formations if f.id == trip.path.formation
        )
        return room - max(self._aboard[trip.train.id, kind, run] for run in runs)

    def _take_room(self, load: Load) -> None:
        for run in range(load.board_call, load.alight_call):
            self._aboard[load.train, self._kinds[load.demand], run] += load.amount


def _rides(trip: Trip, origin: str, destination: str) -> Iterator[tuple[int, int]]:
    """From each of its published stops at the origin, to the next at the destination."""
    calls = trip.train.calls
    stops = [
        at for at, timed in enumerate(trip.path.calls) if timed.stops and calls[at].stop is not Stop.NEVER
    ]
    for board in (at for at in stops if calls[at].station == origin and calls[at].picks_up):
        yield from [(board, at) for at in stops if at > board and calls[at].station == destination][:1]

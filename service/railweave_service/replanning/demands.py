"""The demand of a re-plan: what the published timetable carries, pinned where it must stay.

A pin is a direct ride, so freight that must keep its change of trains becomes two demands.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from railweave_service.domain.findings import Code
from railweave_service.domain.journeys import Handling, changes_of_train
from railweave_service.domain.problem import MAX_INT32, Connection, Demand, Window
from railweave_service.domain.timetable import Load
from railweave_service.domain.wording import quoted
from railweave_service.replanning.lost_rides import Rides, as_pin
from railweave_service.replanning.onward_rides import OnwardRides
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.troubles import Troubles


class PlannedTransfers:
    """
    Attributes:
        open_amounts: By demand, what is on journeys that may still be planned afresh.
        demands: The two legs of each other journey.
        loads: The published loads of all journeys, as they read now.
        connections: They make a second train wait for its freight.
    """

    def __init__(self, situation: Situation, loads: Sequence[Load], stays: Callable[[Load], bool]) -> None:
        self._situation, self._stays, self._handling = situation, stays, Handling(situation.problem, loads)
        self._known = {d.id: d for d in situation.problem.demands}
        self.open_amounts = Counter[str]()
        self.demands: list[Demand] = []
        self.loads: list[Load] = []
        self.connections: list[Connection] = []
        running = situation.trips
        for first, second in changes_of_train(loads, situation.problem):
            is_awaited = stays(second) and not running[second.train].has_left(second.board_call)
            if stays(first) or (is_awaited and first.train in running):
                self._divide(first, second)
            else:
                self.open_amounts[first.demand] += first.amount
                self.loads += (first, second) if {first.train, second.train} <= running.keys() else ()

    def _divide(self, first: Load, second: Load) -> None:
        situation, demand = self._situation, self._known[first.demand]
        feeder, onward = situation.trips[first.train], situation.trips.get(second.train)
        change, arrival = self._handling.change(first, second), 2 * first.alight_call
        arrival_s, has_arrived = feeder.expected_s[arrival], arrival < len(feeder.past_s)
        if onward and not feeder.published_s[arrival]:
            # It may stand for a time before 0:00, since when some of the wait has passed.
            wait_s = min(change.min_wait_s, onward.published_s[2 * second.board_call + 1])
            change = change.model_copy(update={"min_wait_s": wait_s})
        if onward and onward.has_left(second.board_call):
            leaves_s = onward.past_s[2 * second.board_call + 1]
            is_open = is_pinned = has_arrived and arrival_s + change.min_wait_s <= leaves_s
        else:
            is_open = onward is not None
            is_pinned = is_open and (self._stays(second) or not has_arrived)
        if not has_arrived and not is_open:
            # No train is there to wait for it, so a later one needs a time that it can rely on.
            arrival_s += situation.in_steps(situation.changes.demand_grace_s)
            feeder.not_after_s[arrival] = arrival_s
        is_connecting = is_open and not has_arrived and first.train != second.train
        self.connections += [change] * is_connecting
        ready_s = min(max(0, arrival_s + change.min_wait_s - self._handling.loading_s(second)), MAX_INT32)
        inbound = {"destination": change.station, "arrival": None, "due_s": None, "late_penalty": None}
        outbound = {
            "origin": change.station,
            "departure": None,
            "ready_s": None if is_connecting else ready_s,
        }
        if feeder.has_left(first.board_call):
            # As for any load that has left.
            outbound |= {"arrival": None} | ({"due_s": None} if demand.late_penalty is None else {})
        if demand.due_s is not None and "due_s" not in outbound and not is_connecting:
            outbound["due_s"] = max(demand.due_s, ready_s)
        self.loads.append(self._leg(first, f"to {change.station}", inbound, is_pinned=True))
        self.loads += [self._leg(second, f"from {change.station}", outbound, is_pinned=is_pinned)] * is_open

    def _leg(self, load: Load, label: str, update: Mapping[str, object], *, is_pinned: bool) -> Load:
        name = self._situation.name_for_leg(load.demand, label)
        own = {"id": name, "amount": load.amount, "pinned_loads": (as_pin(load),) * is_pinned}
        self.demands.append(self._known[load.demand].model_copy(update={**update, **own}))
        return load._replace(demand=name, journey="")


class Carriage(NamedTuple):
    demands: list[Demand]
    # The published loads, as they read for these demands.
    loads: list[Load]
    # Those that have lost their rides.
    superseded: list[Load]
    # They make trains wait for the loads that change to them.
    connections: list[Connection]


def replanned_demands(situation: Situation, rides: Rides, troubles: Troubles) -> Carriage:
    loads = rides.kept
    changing = [load for legs in rides.waiting for load in legs]
    changing += (
        load for each in rides.set_down if each.is_planned for load in (*each.ridden, each.ride, *each.onward)
    )
    wanted = _wanted(situation, [*loads, *changing])

    def is_named(load: Load) -> bool:
        keys = (load.demand, load.train), (load.demand, ""), ("", load.train)
        return not wanted.isdisjoint(keys) or load.train in situation.changes.pinned_trains

    def stays(load: Load) -> bool:
        if (trip := situation.trips.get(load.train)) is None:
            return False
        return is_named(load) or trip.is_pinned or trip.has_left(load.board_call)

    transfers = PlannedTransfers(situation, loads, stays)
    direct = [load for load in loads if not load.journey]
    onward = OnwardRides(situation, rides, troubles, is_named)
    unplaced = transfers.open_amounts + rides.open_amounts
    for first, *_ in onward.waiting:
        unplaced[first.demand] += first.amount
    own = _own_demands(situation, direct, unplaced, stays)
    given = *direct, *transfers.loads, *onward.loads, *(load for legs in onward.waiting for load in legs)
    demands = [*own, *transfers.demands, *onward.demands]
    prices, grace_s = situation.changes.prices, situation.changes.demand_grace_s
    return Carriage(
        [_eased(demand, grace_s, prices.unserved) for demand in demands],
        [load for load in given if load.train in situation.trips],
        [*(load for load in loads if load.train not in situation.trips), *rides.lost, *onward.superseded],
        list(dict.fromkeys((*transfers.connections, *onward.connections))),
    )


def _own_demands(
    situation: Situation, direct: Sequence[Load], unplaced: Counter[str], stays: Callable[[Load], bool]
) -> Iterator[Demand]:
    changes = situation.changes
    rides: dict[str, Counter[tuple[str, int, int]]] = defaultdict(Counter)
    for load in direct:
        rides[load.demand][load.train, load.board_call, load.alight_call] += load.amount
    for demand in situation.problem.demands:
        before = Counter[tuple[str, int, int]]()
        for pin in () if changes.release_pins else demand.pinned_loads:
            before[pin.train, pin.board_call, pin.alight_call] += pin.amount
        pins = []
        for ride, amount in rides[demand.id].items():
            load = Load(demand.id, ride[0], amount, ride[1], ride[2])
            pinned = amount if stays(load) else min(amount, before[ride])
            if pinned and load.train in situation.trips:
                pins.append(as_pin(load._replace(amount=pinned)))
        amount = rides[demand.id].total() + unplaced[demand.id]
        yield demand.model_copy(update={"amount": amount, "pinned_loads": tuple(pins)})


def _eased(demand: Demand, grace_s: int, penalty: float) -> Demand:
    update = {
        "departure": _with_grace(demand.departure, grace_s),
        "arrival": _with_grace(demand.arrival, grace_s),
        "unserved_penalty": penalty,
    }
    if demand.due_s is not None and demand.late_penalty is None:
        update["due_s"] = min(demand.due_s + grace_s, MAX_INT32)
    return demand.model_copy(update=update)


def _wanted(situation: Situation, loads: Sequence[Load]) -> set[tuple[str, str]]:
    """The demand and the train of each of the changes' pins."""
    running = (load for load in loads if load.train in situation.trips)
    known = {key for d, t, *_ in running for key in ((d, t), (d, ""), ("", t))}
    for index, pin in enumerate(situation.changes.pinned_loads):
        if (pin.demand, pin.train) not in known:
            what = quoted(pin.demand) if pin.demand else "load"
            message = f"No {what} rides on {quoted(pin.train) if pin.train else 'a train that runs'}."
            if not (pin.demand or pin.train):
                message = "Give a demand, a train or both."
            situation.error(Code.NO_SUCH_LOAD, f"pinned_loads[{index}]", None, message)
    return {(pin.demand, pin.train) for pin in situation.changes.pinned_loads}


def _with_grace(window: Window | None, grace_s: int) -> Window | None:
    if window is None or window.latest_s is None:
        return window
    return Window(earliest_s=window.earliest_s, latest_s=min(window.latest_s + grace_s, MAX_INT32))

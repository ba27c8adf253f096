"""The demand of a re-plan: what the published timetable carries, pinned where it must stay."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from railweave_service.domain.problem import MAX_INT32, Connection, Demand, PinnedLoad, Window
from railweave_service.domain.timetable import Load
from railweave_service.domain.wording import quoted
from railweave_service.replanning.changes import ReplanCode
from railweave_service.replanning.lost_rides import Rides
from railweave_service.replanning.onward_rides import OnwardRides
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.transfers import Transfers
from railweave_service.replanning.troubles import Troubles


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

    transfers = Transfers(situation, loads, stays)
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
            train, board, alight = ride
            pinned = (
                amount if stays(Load(demand.id, train, amount, board, alight)) else min(amount, before[ride])
            )
            if pinned and train in situation.trips:
                pins.append(PinnedLoad(train=train, amount=pinned, board_call=board, alight_call=alight))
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
            situation.error(ReplanCode.NO_SUCH_LOAD, f"pinned_loads[{index}]", None, message)
    return {(pin.demand, pin.train) for pin in situation.changes.pinned_loads}


def _with_grace(window: Window | None, grace_s: int) -> Window | None:
    if window is None or window.latest_s is None:
        return window
    return Window(earliest_s=window.earliest_s, latest_s=min(window.latest_s + grace_s, MAX_INT32))

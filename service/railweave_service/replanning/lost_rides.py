"""Loads whose trains no longer make their stops. Those that wait look afresh; those aboard are set down."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railweave_service.domain.journeys import journeys
from railweave_service.domain.problem import Demand, DemandKind, PinnedLoad, Problem, Stop
from railweave_service.domain.timetable import Load
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.situation import Situation

# At a station where they would not change by choice.
_PASSENGER_CHANGE_S = 180


class SetDown(NamedTuple):
    """A load that cannot reach its destination as published, and where it leaves the train that it is on."""

    demand: Demand
    amount: int
    trip: LiveTrain
    board_call: int
    call: int
    # Whether it was to leave the train there anyway.
    is_planned: bool = False
    # Of passengers who change trains: the rides before this one, and those after it while they are to be had.
    ridden: tuple[Load, ...] = ()
    onward: tuple[Load, ...] = ()
    # The published train that it was to be on from there, if that is another.
    next_train: str = ""

    @property
    def ride(self) -> Load:
        return Load(self.demand.id, self.trip.train.id, self.amount, self.board_call, self.call)


class Rides:
    """
    Attributes:
        kept: The loads that still have their stops, with new indices, and those of withdrawn trains.
        lost: The others, as published, but for those that are set down.
        waiting: The journeys of passengers who have not set out, and still have their trains and stops.
    """

    def __init__(self, situation: Situation, published: Problem, loads: Sequence[Load]) -> None:
        self._situation = situation
        self._demands = {demand.id: demand for demand in published.demands}
        self.kept: list[Load] = []
        self.lost: list[Load] = []
        self.waiting: list[tuple[Load, ...]] = []
        self.set_down: list[SetDown] = []
        # By demand: how much has not set out, and has lost a ride.
        self.open_amounts = Counter[str]()
        for load in (load for load in loads if not load.journey):
            self._take((load,))
        for way in journeys(loads, published):
            if self._demands[way[0].demand].kind is DemandKind.FREIGHT:
                self._take(way)
            else:
                self._take_passengers(way)

    def with_pins_moved(self, demands: Sequence[Demand]) -> Iterator[Demand]:
        for demand in demands:
            if any(pin.train in self._situation.reshaped for pin in demand.pinned_loads):
                loads = (
                    Load(demand.id, p.train, p.amount, p.board_call, p.alight_call)
                    for p in demand.pinned_loads
                )
                pins = tuple(as_pin(load) for load in map(self._moved, loads) if load)
                demand = demand.model_copy(update={"pinned_loads": pins})
            yield demand

    def _take(self, way: Sequence[Load]) -> None:
        moved = [load for load in map(self._moved, way) if load]
        if len(moved) == len(way):
            self.kept += moved
            return
        for load in reversed(way):
            board = self._situation.stop_of(load.train, load.board_call, departs=True)
            if board and board[0].has_left(board[1]):
                demand = self._demands[load.demand]
                self.set_down.append(SetDown(demand, load.amount, *board, self._exit(demand, load, *board)))
                return
        self.open_amounts[way[0].demand] += way[0].amount
        self.lost += way

    def _take_passengers(self, way: Sequence[Load]) -> None:
        situation, demand = self._situation, self._demands[way[0].demand]
        moved = [load if load and load.train in situation.trips else None for load in map(self._moved, way)]
        aboard: SetDown | None = None
        for at, load in enumerate(way):
            board = situation.stop_of(load.train, load.board_call, departs=True)
            if not (board and board[0].has_left(board[1])) or (
                aboard and not self._has_caught(aboard, *board)
            ):
                break
            rest = moved[at + 1 :]
            aboard = SetDown(
                demand,
                load.amount,
                *board,
                self._exit(demand, load, *board),
                is_planned=moved[at] is not None,
                ridden=(*aboard.ridden, aboard.ride) if aboard else (),
                onward=tuple(filter(None, rest)) if moved[at] and all(rest) else (),
                next_train=way[at + 1].train if rest else "",
            )
        if aboard:
            self.set_down.append(aboard)
        elif all(moved):
            self.waiting.append(tuple(filter(None, moved)))
        else:
            self.open_amounts[demand.id] += way[0].amount
            self.lost += way

    def _has_caught(self, aboard: SetDown, onward: LiveTrain, call: int) -> bool:
        """Whether they were there in time for a train that has left."""
        feeder = aboard.trip
        if not (aboard.is_planned and feeder.has_reached(aboard.call)):
            return False
        needed_s = change_s(self._situation, feeder, aboard.call, onward, call)
        return feeder.past_s[2 * aboard.call] + needed_s <= onward.past_s[2 * call + 1]

    def _moved(self, load: Load) -> Load | None:
        situation = self._situation
        if load.train not in situation.reshaped or not situation.parts_of(load.train):
            return load
        board = situation.stop_of(load.train, load.board_call, departs=True)
        alight = situation.stop_of(load.train, load.alight_call, departs=False)
        if not (board and alight and board[0] is alight[0]):
            return None
        calls = board[0].train.calls
        if not (calls[board[1]].picks_up and calls[alight[1]].sets_down):
            return None
        return load._replace(train=board[0].train.id, board_call=board[1], alight_call=alight[1])

    def _exit(self, demand: Demand, load: Load, trip: LiveTrain, board: int) -> int:
        """Its own stop; else the last that is to come before that one; else the first after it."""
        if moved := self._moved(load):
            return moved.alight_call
        calls = trip.train.calls
        stops = [
            index
            for index in range(board + 1, len(calls))
            if not trip.has_left(index)
            and calls[index].stop is Stop.REQUIRED
            and can_alight(self._situation, demand, trip, index)
        ]
        before = [index for index in stops if (was := trip.was[index]) is not None and was < load.alight_call]
        return before[-1] if before else stops[0] if stops else len(calls) - 1


def change_s(
    situation: Situation, feeder: LiveTrain, call: int, onward: LiveTrain | None = None, board: int = 0
) -> int:
    """What passengers need between the two trains."""
    needed_s = situation.network.stations[feeder.train.calls[call].station].passenger_transfer_s
    needed_s = _PASSENGER_CHANGE_S if needed_s is None else needed_s
    if onward and not feeder.published_s[2 * call]:
        # It may stand for a time before 0:00, since when some of the wait has passed.
        return min(needed_s, onward.published_s[2 * board + 1])
    return needed_s


def can_alight(situation: Situation, demand: Demand, trip: LiveTrain, index: int) -> bool:
    call = trip.train.calls[index]
    is_refused = demand.kind is DemandKind.FREIGHT and situation.network.stations[call.station].no_freight
    return call.sets_down and not is_refused


def as_pin(load: Load) -> PinnedLoad:
    return PinnedLoad(
        train=load.train, amount=load.amount, board_call=load.board_call, alight_call=load.alight_call
    )

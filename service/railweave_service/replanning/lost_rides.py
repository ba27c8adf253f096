"""Loads whose trains no longer make their stops. Those that wait look afresh; those aboard are set down."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railweave_service.domain.journeys import changes_of_train
from railweave_service.domain.problem import Demand, DemandKind, PinnedLoad, Problem, Stop
from railweave_service.domain.timetable import Load
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.trips import Trip


class SetDown(NamedTuple):
    """A load that cannot reach its destination as published, and where it leaves the train that it is on."""

    demand: Demand
    amount: int
    trip: Trip
    board_call: int
    call: int


class Rides:
    """
    Attributes:
        kept: The loads that still have their stops, with new indices, and those of withdrawn trains.
        lost: The others, as published, but for those that are set down.
    """

    def __init__(self, situation: Situation, published: Problem, loads: Sequence[Load]) -> None:
        self._situation = situation
        self.kept: list[Load] = list(loads)
        self.lost: list[Load] = []
        self.set_down: list[SetDown] = []
        # By demand: how much has not set out, and has lost a ride.
        self.open_amounts = Counter[str]()
        if not situation.reshaped:
            return
        self.kept = []
        self._demands = {demand.id: demand for demand in published.demands}
        ways: list[Sequence[Load]] = [(load,) for load in loads if not load.journey]
        for way in (*ways, *changes_of_train(loads, published)):
            self._take(way)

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

    def _exit(self, demand: Demand, load: Load, trip: Trip, board: int) -> int:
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


def can_alight(situation: Situation, demand: Demand, trip: Trip, index: int) -> bool:
    call = trip.train.calls[index]
    is_refused = demand.kind is DemandKind.FREIGHT and situation.network.stations[call.station].no_freight
    return call.sets_down and not is_refused


def as_pin(load: Load) -> PinnedLoad:
    return PinnedLoad(
        train=load.train, amount=load.amount, board_call=load.board_call, alight_call=load.alight_call
    )

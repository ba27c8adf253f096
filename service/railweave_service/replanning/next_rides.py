"""When the trains are likely to run and how full they are, and so how a load gets on from a station."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from heapq import heappop, heappush

from railweave_service.domain.problem import Demand, DemandKind, Stop
from railweave_service.domain.timetable import Load
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.lost_rides import can_alight
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.troubles import Troubles, put_off


class NextRides:
    def __init__(self, situation: Situation, troubles: Troubles) -> None:
        self._situation, self._troubles = situation, troubles
        self._kinds = {demand.id: demand.kind for demand in situation.problem.demands}
        self._times_s: dict[str, list[int]] = {}
        # By train, kind and the call at which a run starts.
        self.aboard = Counter[tuple[str, DemandKind, int]]()

    def times_s(self, train: str) -> list[int]:
        """By event."""
        if train not in self._times_s:
            self._times_s[train] = self._troubles.likely_s(self._situation.trips[train])
        return self._times_s[train]

    def hold(self, train: str, call: int, until_s: int) -> None:
        put_off(self.times_s(train), 2 * call + 1, until_s)

    def take_room(self, loads: Iterable[Load], sign: int = 1) -> None:
        for load in loads:
            for run in range(load.board_call, load.alight_call):
                self.aboard[load.train, self._kinds[load.demand], run] += sign * load.amount

    def take(
        self, demand: Demand, amount: int, feeder: LiveTrain, call: int, ready_s: int
    ) -> Iterator[list[Load]]:
        """The first journeys to arrive, as far as they have room."""
        while amount and (legs := self.first(demand, amount, feeder, call, ready_s)):
            self.take_room(legs)
            amount -= legs[0].amount
            yield legs

    def first(self, demand: Demand, amount: int, feeder: LiveTrain, call: int, ready_s: int) -> list[Load]:
        """The journey that arrives first, with as many as it has room for. Only passengers change again."""
        stations, origin = self._situation.network.stations, feeder.train.calls[call].station
        least = amount if demand.indivisible else 1
        # The legs, and whether they are sure to be on time. Only then can a pinned train be relied on.
        best: dict[str, tuple[int, list[Load], bool]]
        best = {origin: (ready_s, [], feeder.is_pinned or feeder.has_reached(call))}
        waiting = [(ready_s, origin)]
        while waiting:
            time_s, station = heappop(waiting)
            if time_s > best[station][0]:
                continue
            _, legs, is_sure = best[station]
            if station == demand.destination:
                return [leg._replace(amount=legs[-1].amount) for leg in legs]
            for trip, board in self._boardings[station]:
                times_s, by_s = self.times_s(trip.train.id), best.get(demand.destination, [math.inf])[0]
                if not time_s <= times_s[2 * board + 1] < by_s or (is_fixed(trip) and not is_sure):
                    continue
                if trip is feeder and not legs and board <= call:
                    continue
                for ride in self._rides(demand, legs[-1].amount if legs else amount, least, trip, board):
                    end = trip.train.calls[ride.alight_call].station
                    needed_s = (
                        stations[end].passenger_transfer_s if demand.kind is DemandKind.PASSENGER else None
                    )
                    if (needed_s := 0 if end == demand.destination else needed_s) is None:
                        continue
                    there_s = times_s[2 * ride.alight_call] + needed_s
                    if end not in best or there_s < best[end][0]:
                        best[end] = there_s, [*legs, ride], trip.is_pinned
                        heappush(waiting, (there_s, end))
        return []

    def _rides(self, demand: Demand, amount: int, least: int, trip: LiveTrain, board: int) -> Iterator[Load]:
        formations = self._situation.network.type_of(trip.train).formations
        is_freight = demand.kind is DemandKind.FREIGHT
        room = sum(
            f.freight_units if is_freight else f.seats for f in formations if f.id == trip.path.formation
        )
        for alight in range(board + 1, len(trip.train.calls)):
            amount = min(amount, room - self.aboard.get((trip.train.id, demand.kind, alight - 1), 0))
            if amount < least:
                return
            if _stops(trip, alight) and can_alight(self._situation, demand, trip, alight):
                yield Load(demand.id, trip.train.id, amount, board, alight)

    @cached_property
    def _boardings(self) -> dict[str, list[tuple[LiveTrain, int]]]:
        """The earliest first."""
        boardings = defaultdict(list)
        for trip in self._situation.trips.values():
            for at, call in enumerate(trip.train.calls[:-1]):
                if call.picks_up and _stops(trip, at) and not trip.has_left(at):
                    boardings[call.station].append((trip, at))
        for each in boardings.values():
            each.sort(key=lambda boarding: boarding[0].expected_s[2 * boarding[1] + 1])
        return boardings


def is_fixed(trip: LiveTrain) -> bool:
    """Such a train waits for nobody."""
    return trip.is_pinned or bool(trip.pinned_s)


def _stops(trip: LiveTrain, call: int) -> bool:
    return trip.path.calls[call].stops and trip.train.calls[call].stop is not Stop.NEVER

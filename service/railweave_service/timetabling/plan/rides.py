"""Which trains could carry which demand."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan.shifts import Leg, Shifts
from railweave_service.timetabling.plan.values import Ride


class RideIndex:
    """Lists every ride that stops, room and time windows do not rule out.

    Rides are made on request: a train may wait for hours, so a long problem has millions of them.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._demands: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index, demand in enumerate(instance.demands):
            if demand.amount:
                self._demands[demand.origin][demand.destination].append(index)
        # By origin and destination: the legs that join them, by their earliest departure.
        self.legs: dict[tuple[int, int], list[Leg]] = defaultdict(list)
        for train in range(len(instance.trains)):
            for ends, board, alight in self._legs_of(train):
                self.legs[ends].append((train, board, alight))
        for legs in self.legs.values():
            legs.sort(key=self._earliest)
        self._shifts = Shifts(instance, self.legs)

    def count(self, demand: int) -> int:
        """About how many rides it has, if their times are not looked at."""
        spec = self._instance.demands[demand]
        return len(self.legs.get((spec.origin, spec.destination), ())) * self._shifts.estimate(demand)

    def of_demand(self, demand: int) -> list[Ride]:
        spec = self._instance.demands[demand]
        legs = self.legs.get((spec.origin, spec.destination), ()) if spec.amount else ()
        return [ride for leg in legs for ride in self.on_leg(demand, leg)]

    def has_way(self, demand: int) -> bool:
        """Whether a ride is possible, or both the stages of a journey."""
        return any(self.open_legs(demand)) or any(
            self.has_way(first) and self.has_way(first + 1)
            for first in self._instance.demands[demand].changes
        )

    def open_legs(self, demand: int) -> Iterator[Leg]:
        """The legs on which it has a ride. The first few come quickly, however long the problem is."""
        spec = self._instance.demands[demand]
        legs = self.legs.get((spec.origin, spec.destination), ())
        # The last trains that are not too late for it are the likeliest.
        end = bisect_right(legs, min(spec.departure.high, spec.arrival.high), key=self._earliest)
        return (legs[at] for at in range(end - 1, end - 1 - len(legs), -1) if self.on_leg(demand, legs[at]))

    def on_train(self, train: int) -> list[Ride]:
        return [
            ride
            for (origin, destination), board, alight in self._legs_of(train)
            for demand in self._demands[origin][destination]
            for ride in self.on_leg(demand, (train, board, alight))
        ]

    def on_leg(self, demand: int, leg: Leg) -> list[Ride]:
        """One at most, unless the timetable repeats."""
        spec, train = self._instance.demands[demand], self._instance.trains[leg[0]]
        departure, arrival = train.calls[leg[1]].departure, train.calls[leg[2]].arrival
        if spec.period:
            is_in_time = not (spec.departure.is_empty or spec.arrival.is_empty)
        else:
            is_in_time = not (
                departure.clip(*spec.departure).is_empty or arrival.clip(*spec.arrival).is_empty
            )
        if is_in_time and any(formation.room[spec.kind] >= spec.least_load for formation in train.formations):
            return [Ride(demand, *leg, shift) for shift in self._shifts.of(demand, leg)]
        return []

    def _earliest(self, leg: Leg) -> int:
        return self._instance.trains[leg[0]].calls[leg[1]].departure.low

    def _legs_of(self, train: int) -> Iterator[tuple[tuple[int, int], int, int]]:
        spec = self._instance.trains[train]
        if not (self._demands and spec.can_run and spec.formations):
            return
        stops = [(i, call) for i, call in enumerate(spec.calls) if call.may_stop and not call.has_left]
        for position, (board, origin) in enumerate(stops):
            if origin.picks_up and (destinations := self._demands.get(origin.station)):
                for alight, destination in stops[position + 1 :]:
                    if destination.sets_down and destination.station in destinations:
                        yield (origin.station, destination.station), board, alight

"""Which legs of which trains the kernel offers each demand to."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from railweave_service.timetabling.bounds.solo import least_travel
from railweave_service.timetabling.instance import WEEK, DemandSpec, Instance, may_ride, shifts
from railweave_service.timetabling.plan import RideIndex

# A demand is usually offered to trains that would wait at most this long for it, and to a few before those.
_LONGEST_WAIT_S = 3600
_EARLIER_LEGS = 3


class _Service(NamedTuple):
    """The legs between two stations that have room for one kind of demand, in order of time."""

    base: int
    earliest_departures: list[int]
    # The latest so far, of trains that do not wait on the way.
    departures: list[int]
    arrivals: list[int]


class LegTable:
    """Demands of one kind, stations and days share a list of legs, and each has a range of it."""

    def __init__(self, instance: Instance, rides: RideIndex, first_call: Sequence[int]) -> None:
        self._instance, self._rides, self._first_call = instance, rides, first_call
        self._offsets = [least_travel(train) for train in instance.trains]
        self._services: dict[tuple[int, int, int, int], _Service] = {}
        # Train, boarding call and alighting call.
        self.legs: list[tuple[int, int, int]] = []

    def range_of(self, demand: DemandSpec) -> tuple[int, int, int]:
        """The first leg that could take it, the first that is likely to, and the end."""
        if demand.departure.is_empty or demand.arrival.is_empty:
            return 0, 0, 0
        key = demand.origin, demand.destination, demand.kind, demand.days
        if key not in self._services:
            self._services[key] = self._add_service(*key)
        service = self._services[key]
        first, end = self._likely(service, demand, 0)
        if demand.period and service.departures:
            ready = max(demand.departure.low, demand.arrival.low)
            possible = shifts(
                ready - service.arrivals[-1] - demand.period,
                ready - service.earliest_departures[0] + demand.period,
                self._instance.period,
            )
            found = [
                each for shift in possible if (each := self._likely(service, demand, shift))[0] < each[1]
            ]
            first = min((each[0] for each in found), default=0)
            end = max((each[1] for each in found), default=len(service.departures))
        return service.base, service.base + max(0, min(first, end) - _EARLIER_LEGS), service.base + end

    def _likely(self, service: _Service, demand: DemandSpec, shift: int) -> tuple[int, int]:
        """The range of the legs whose repetition would hardly wait for it, and is not too late."""
        wait = _LONGEST_WAIT_S // self._instance.step_s
        end = bisect_right(
            service.earliest_departures, min(demand.departure.high, demand.arrival.high) - shift
        )
        first = max(
            bisect_left(service.departures, demand.departure.low - wait - shift),
            bisect_left(service.arrivals, demand.arrival.low - wait - shift),
        )
        return first, end

    def _add_service(self, origin: int, destination: int, kind: int, days: int) -> _Service:
        trains = self._instance.trains
        rows = [
            (trains[train].calls[board].departure.low, train, board, alight)
            for train, board, alight in self._rides.legs.get((origin, destination), ())
            if trains[train].most_room(kind)
            and any(may_ride(days, trains[train].days, later, 1) for later in range(WEEK))
        ]
        service = _Service(len(self.legs), [row[0] for row in rows], [], [])
        for _, train, board, alight in rows:
            start, offsets = trains[train].calls[0].departure.high, self._offsets[train]
            service.departures.append(start + offsets[board])
            service.arrivals.append(start + offsets[alight])
            self.legs.append((train, self._first_call[train] + board, self._first_call[train] + alight))
        return service._replace(
            departures=list(accumulate(service.departures, max)),
            arrivals=list(accumulate(service.arrivals, max)),
        )

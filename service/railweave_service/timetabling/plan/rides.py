"""Which trains could carry which demand."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from railweave_service.timetabling.instance import (
    EVERY_DAY,
    FREIGHT,
    LOADING,
    OUTBOUND,
    UNLOADING,
    WEEK,
    Instance,
    may_ride,
    shifts,
)
from railweave_service.timetabling.instance.travel import Leg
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
                self.legs[ends].append(Leg(train, board, alight))
        for legs in self.legs.values():
            legs.sort(key=self._earliest)
        self._shifts = _Shifts(instance, self.legs)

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

    def on_leg(self, demand: int, leg: tuple[int, int, int]) -> list[Ride]:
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
            return [Ride(demand, *leg, shift) for shift in self._shifts.of(demand, *leg)]
        return []

    def _earliest(self, leg: Leg) -> int:
        return self._instance.trains[leg.train].calls[leg.board].departure.low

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


class _Shifts:
    """Which repetitions of a train can be the first that a demand can take. A later one is never better."""

    def __init__(self, instance: Instance, legs: dict[tuple[int, int], list[Leg]]) -> None:
        self._instance, self._legs = instance, legs
        self._freight = sum(
            d.amount for d in instance.demands[: len(instance.problem.demands)] if d.kind == FREIGHT
        )
        self._longest_job = cache(self._find_longest_job)
        self._latest_change = cache(self._find_latest_change)
        self._widest = cache(self._find_widest)

    def of(self, demand: int, train: int, board: int, alight: int) -> Sequence[int]:
        spec, days = self._instance.demands[demand], self._instance.trains[train].days
        if not spec.period:
            return range(may_ride(spec.days, days, 0, 0))
        calls = self._instance.trains[train].calls
        departure, arrival = calls[board].departure, calls[alight].arrival
        first = max(spec.departure.low - departure.high, spec.arrival.low - arrival.high)
        last = min(spec.departure.high - departure.low, spec.arrival.high - arrival.low)
        sure_from = self._sure_from(demand, train, board)
        late_enough = max(sure_from - departure.low, spec.arrival.low - arrival.low)
        if days == EVERY_DAY:
            return shifts(first, min(last, late_enough + spec.period - 1), spec.period)
        possible = shifts(first, min(last, late_enough + WEEK * spec.period - 1), spec.period)
        running = [shift for shift in possible if may_ride(spec.days, days, shift, spec.period)]
        return running[: bisect_left(running, late_enough) + 1]

    def estimate(self, demand: int) -> int:
        """About how many one leg has, without looking at each."""
        spec = self._instance.demands[demand]
        if not spec.period:
            return 1
        own = 1 + self._widest(spec.origin, spec.destination) // spec.period
        return own + self.estimate(demand - 1) - 1 if spec.stage and spec.stage.side == OUTBOUND else own

    def _find_widest(self, origin: int, destination: int) -> int:
        trains, legs = self._instance.trains, self._legs.get((origin, destination), ())
        windows = (trains[train].calls[board].departure for train, board, _ in legs)
        return max((high - low for low, high in windows), default=0)

    def _sure_from(self, demand: int, train: int, board: int) -> int:
        """No departure from then on is too early for it."""
        spec = self._instance.demands[demand]
        if spec.stage and spec.stage.side == OUTBOUND:
            ready = self._latest_change(demand - 1) + spec.stage.transfer
        elif spec.has_ready_time:
            ready = spec.deadlines.ready
        else:
            return spec.departure.low
        return max(spec.departure.low, ready + self._longest_job(train, board, LOADING))

    def _find_latest_change(self, inbound: int) -> int:
        """By when any first load has been unloaded."""
        spec, latest = self._instance.demands[inbound], 0
        for leg in self._legs.get((spec.origin, spec.destination), ()):
            if possible := self.of(inbound, *leg):
                train, board, alight = self._instance.trains[leg.train], leg.board, leg.alight
                riding = sum(run.duration.high for run in train.runs[board:alight])
                riding += sum(call.dwell.high for call in train.calls[board + 1 : alight] if call.may_stop)
                waiting = spec.period * (1 if train.days == EVERY_DAY else WEEK) - 1
                arrival = min(
                    train.calls[alight].arrival.high + possible[-1],
                    self._sure_from(inbound, leg.train, board) + waiting + riding,
                )
                latest = max(latest, arrival + self._longest_job(leg.train, alight, UNLOADING))
        return latest

    def _find_longest_job(self, train: int, position: int, job: int) -> int:
        spec = self._instance.trains[train]
        call, room = spec.calls[position], spec.most_room(FREIGHT)
        steps = self._instance.job_steps(call.station, job, min(room, self._freight + call.handled[job]))
        return min(steps, call.dwell.high, call.departure.high - call.arrival.low)

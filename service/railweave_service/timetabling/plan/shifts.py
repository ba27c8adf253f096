"""Which repetitions of a train can be the first that a demand can take. A later one is never better."""

from bisect import bisect_left
from collections.abc import Sequence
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
    period,
)

# A train, and its calls of boarding and alighting.
Leg = tuple[int, int, int]


class Shifts:
    def __init__(self, instance: Instance, legs: dict[tuple[int, int], list[Leg]]) -> None:
        self._instance, self._legs = instance, legs
        self._freight = sum(
            d.amount for d in instance.demands[: len(instance.problem.demands)] if d.kind == FREIGHT
        )
        self._longest_job = cache(self._find_longest_job)
        self._latest_change = cache(self._find_latest_change)
        self._widest = cache(self._find_widest)

    def of(self, demand: int, leg: Leg) -> Sequence[int]:
        spec, (train, board, alight) = self._instance.demands[demand], leg
        days = self._instance.trains[train].days
        if not spec.period:
            return range(may_ride(spec.days, days, 0, 0))
        calls = self._instance.trains[train].calls
        departure, arrival = calls[board].departure, calls[alight].arrival
        first = max(spec.departure.low - departure.high, spec.arrival.low - arrival.high)
        last = min(spec.departure.high - departure.low, spec.arrival.high - arrival.low)
        late_enough = max(self._sure_from(demand, leg) - departure.low, spec.arrival.low - arrival.low)
        if days == EVERY_DAY:
            return period.shifts(first, min(last, late_enough + spec.period - 1), spec.period)
        shifts = period.shifts(first, min(last, late_enough + WEEK * spec.period - 1), spec.period)
        running = [shift for shift in shifts if may_ride(spec.days, days, shift, spec.period)]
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

    def _sure_from(self, demand: int, leg: Leg) -> int:
        """No departure from then on is too early for it."""
        spec = self._instance.demands[demand]
        if spec.stage and spec.stage.side == OUTBOUND:
            ready = self._latest_change(demand - 1) + spec.stage.transfer
        elif spec.has_ready_time:
            ready = spec.deadlines.ready
        else:
            return spec.departure.low
        return max(spec.departure.low, ready + self._longest_job(leg[0], leg[1], LOADING))

    def _find_latest_change(self, inbound: int) -> int:
        """By when any first load has been unloaded."""
        spec, latest = self._instance.demands[inbound], 0
        for leg in self._legs.get((spec.origin, spec.destination), ()):
            if shifts := self.of(inbound, leg):
                train, (board, alight) = self._instance.trains[leg[0]], leg[1:]
                riding = sum(run.duration.high for run in train.runs[board:alight])
                riding += sum(call.dwell.high for call in train.calls[board + 1 : alight] if call.may_stop)
                waiting = spec.period * (1 if train.days == EVERY_DAY else WEEK) - 1
                arrival = min(
                    train.calls[alight].arrival.high + shifts[-1],
                    self._sure_from(inbound, leg) + waiting + riding,
                )
                latest = max(latest, arrival + self._longest_job(leg[0], alight, UNLOADING))
        return latest

    def _find_longest_job(self, train: int, position: int, job: int) -> int:
        spec = self._instance.trains[train]
        call, room = spec.calls[position], max(formation.room[FREIGHT] for formation in spec.formations)
        steps = self._instance.job_steps(call.station, job, min(room, self._freight + call.handled[job]))
        return min(steps, call.dwell.high, call.departure.high - call.arrival.low)

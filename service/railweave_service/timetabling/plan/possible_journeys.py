"""The journeys that passengers could make if every train ran and stopped to suit them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from heapq import heappop, heappush
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railweave_service.timetabling.instance import SEATS, Instance, TrainSpec
from railweave_service.timetabling.instance.travel import Leg
from railweave_service.timetabling.plan.values import Journey

# What a leg costs in steps, to passengers who are ready at some time, and when they are then off it.
Guess = Callable[[Leg, int, bool], tuple[float, int]]


class _Step(NamedTuple):
    leg: Leg
    station: int
    # The earliest.
    arrival: int


class Ways:
    """No valid timetable has a journey that is quicker than these say, or that they rule out."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._travel = instance, instance.travel
        self._rides = [_least_rides(spec) for spec in instance.trains]
        self._seats = [spec.most_room(SEATS) for spec in instance.trains]
        self._boardings: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for train, spec in enumerate(instance.trains):
            for board in np.flatnonzero(np.isfinite(self._rides[train]).any(axis=1)).tolist():
                self._boardings[spec.calls[board].station].append((train, board))
        self._to = cache(self._find_steps_to)
        self._alightings = cache(self._find_alightings)

    def least_steps(self, leg: Leg) -> float:
        """Infinite if nobody can ride it."""
        return float(self._rides[leg.train][leg.board, leg.alight])

    def quickest(self, demand: int) -> float:
        """In steps, with what the changes feel like, whatever the windows. Infinite if there is no way."""
        spec = self._instance.demands[demand]
        return float(self._to(spec.destination)[spec.origin])

    def may_change(self, demand: int) -> bool:
        spec, (starts, ends, _) = self._instance.demands[demand], self._arcs
        onward = ends[slice(*np.searchsorted(starts, [spec.origin, spec.origin + 1]))]
        onward = onward[(onward != spec.destination) & (onward != spec.origin)]
        return bool(np.isfinite(self._changing[onward] + self._to(spec.destination)[onward]).any())

    def best(self, demand: int, guess: Guess | None = None) -> Journey | None:
        """The cheapest by a guess. With none, None proves that the demand cannot travel."""
        spec, ready = self._instance.demands[demand], self._travel.trips[demand].departure.low
        to, earliest = self._to(spec.destination), defaultdict[int, float](lambda: math.inf)
        queue: list[tuple[float, float, int, int, int, tuple[Leg, ...]]] = [
            (0, 0, ready, ready, spec.origin, ())
        ]
        while queue:
            _, cost, ready, clock, station, legs = heappop(queue)
            if station == spec.destination:
                return Journey(demand, legs)
            if ready >= earliest[station]:
                continue
            earliest[station] = ready
            for leg, end, arrival in self._steps_from(demand, station, ready):
                added, off = guess(leg, clock, not legs) if guess else (self.least_steps(leg), 0)
                transfer = 0 if end == spec.destination else self._travel.transfers[end]
                if arrival + transfer < earliest[end]:
                    added += cost + (0 if end == spec.destination else float(self._changing[end]))
                    rest = 0 if end == spec.destination else float(to[end])
                    heappush(
                        queue, (added + rest, added, arrival + transfer, off + transfer, end, (*legs, leg))
                    )
        return None

    def every(self, demand: int) -> Iterator[Journey | None]:
        """Those with changes, but no two at one station, which gain nothing. None marks a step of work."""
        spec = self._instance.demands[demand]
        waiting: list[tuple[int, tuple[int, ...], tuple[Leg, ...]]]
        waiting = [(self._travel.trips[demand].departure.low, (spec.origin,), ())]
        for ready, stations, legs in waiting:
            for leg, end, arrival in self._steps_from(demand, stations[-1], ready):
                if end != spec.destination and end not in stations:
                    waiting.append((arrival + self._travel.transfers[end], (*stations, end), (*legs, leg)))
                yield Journey(demand, (*legs, leg)) if legs and end == spec.destination else None

    def carriers(self, demand: int) -> set[int]:
        """At least the trains on which some journey has a leg."""
        spec, found = self._instance.demands[demand], set()
        earliest = {spec.origin: self._travel.trips[demand].departure.low}
        waiting = [(ready, station) for station, ready in earliest.items()]
        while waiting:
            ready, station = heappop(waiting)
            if ready != earliest[station]:
                continue
            for leg, end, arrival in self._steps_from(demand, station, ready):
                found.add(leg.train)
                onward = arrival + self._travel.transfers.get(end, 0)
                if end != spec.destination and onward < earliest.get(end, math.inf):
                    earliest[end] = onward
                    heappush(waiting, (onward, end))
        return found

    def _steps_from(self, demand: int, station: int, ready: int) -> Iterator[_Step]:
        instance, spec, trip = self._instance, self._instance.demands[demand], self._travel.trips[demand]
        to, is_once = self._to(spec.destination), not instance.period
        latest = trip.departure.high if station == spec.origin else trip.arrival.high
        for train, board in self._boardings[station]:
            calls = instance.trains[train].calls
            window = calls[board].departure
            departure = max(ready, window.low * is_once)
            last = min(latest, window.high) if is_once else latest
            if self._seats[train] < spec.least_load or departure > last:
                continue
            for alight, end, steps in self._alightings(train, board):
                arrival = max(departure + steps, calls[alight].arrival.low * is_once)
                if end == spec.destination:
                    is_open = not is_once or calls[alight].arrival.high >= trip.arrival.low
                else:
                    is_open = end != spec.origin and end in self._travel.transfers and to[end] < math.inf
                if is_open and arrival <= trip.arrival.high:
                    yield _Step(Leg(train, board, alight), end, arrival)

    def _find_alightings(self, train: int, board: int) -> list[tuple[int, int, int]]:
        calls, rides = self._instance.trains[train].calls, self._rides[train][board].tolist()
        return [(at, calls[at].station, int(steps)) for at, steps in enumerate(rides) if steps < math.inf]

    @cached_property
    def _changing(self) -> NDArray[np.float64]:
        """By station: what a change adds."""
        steps = np.full(len(self._instance.stations), math.inf)
        steps[list(self._travel.transfers)] = list(self._travel.transfers.values())
        steps += self._travel.change_s / self._instance.step_s
        return steps

    @cached_property
    def _arcs(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
        """The quickest ride for each pair of stations that has one, in order of its start."""
        size, pairs, steps = len(self._instance.stations), [np.zeros(0, np.int64)], [np.zeros(0)]
        for spec, rides in zip(self._instance.trains, self._rides, strict=True):
            stations = np.array([call.station for call in spec.calls])
            boards, alights = np.nonzero(rides < math.inf)
            pairs.append(stations[boards] * size + stations[alights])
            steps.append(rides[boards, alights])
        distinct, places = np.unique(np.concatenate(pairs), return_inverse=True)
        least = np.full(len(distinct), math.inf)
        np.minimum.at(least, places, np.concatenate(steps))
        return distinct // size, distinct % size, least

    def _find_steps_to(self, destination: int) -> NDArray[np.float64]:
        """From a departure at each station. Each round allows one more change."""
        (starts, ends, rides), steps = self._arcs, np.full(len(self._instance.stations), math.inf)
        while True:
            onward, before = self._changing + steps, steps.copy()
            onward[destination] = 0
            np.minimum.at(steps, starts, rides + onward[ends])
            if np.array_equal(steps, before):
                return steps


def _least_rides(spec: TrainSpec) -> NDArray[np.float64]:
    """By the calls of boarding and alighting, at both of which the train stops."""
    size = len(spec.calls)
    if not (spec.can_run and spec.most_room(SEATS)):
        return np.full((1, size), math.inf).repeat(size, axis=0)
    dwells = [0 if call.may_pass else call.dwell.low for call in spec.calls]
    runs = [run.duration.low for run in spec.runs]
    departures = np.array(
        [0, *accumulate(run + dwell for run, dwell in zip(runs, dwells[1:], strict=True))], float
    )
    starting = [max(0, min(span.low for span in run.durations[1]) - run.duration.low) for run in spec.runs]
    stopping = [max(0, min(row[1].low for row in run.durations) - run.duration.low) for run in spec.runs]
    rides = (departures - dwells + [0, *stopping]) - (departures - [*starting, 0])[:, None]
    rides[range(size - 1), range(1, size)] = [
        max(run.duration.low, run.durations[1][1].low) for run in spec.runs
    ]
    soonest = np.array([call.arrival.low for call in spec.calls])
    held = (
        soonest
        - np.array([[call.departure.high] for call in spec.calls])
        - np.array([[call.departure.high] for call in spec.calls])
    )
    boards = np.array([call.may_stop and call.picks_up and not call.has_left for call in spec.calls])
    alights = np.array([call.may_stop and call.sets_down for call in spec.calls])
    return np.where(np.triu(boards[:, None] & alights, 1), np.maximum(rides, held), math.inf)

"""Where one added train could get to from each time step, however the existing trains use their freedom.

It errs only toward allowing too much, so what it rules out is impossible.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railweave_service.capacity.spans import clipped, merged
from railweave_service.domain.linked_trains import groups
from railweave_service.domain.problem import Event
from railweave_service.timetabling.instance import FOREVER, CallSpec, Instance, Span, TrainSpec

Steps = NDArray[np.int64]
Mask = NDArray[np.bool_]
_FAR = 4 * FOREVER


class Move(NamedTuple):
    """From step i of one event, the next is reached from `low[i]` to `high[i]`, if at all."""

    from_stops: int
    to_stops: int
    low: Steps
    high: Steps


class Run(NamedTuple):
    """An existing train's."""

    train: int
    type: str
    start: CallSpec
    end: CallSpec


class _Hold(NamedTuple):
    """A time in which one of some tracks is sure to be taken."""

    tracks: set[int]
    start: int
    end: int


def stop_choices(call: CallSpec) -> list[bool]:
    return [stops for stops, is_allowed in ((False, call.may_pass), (True, call.may_stop)) if is_allowed]


def usable_tracks(call: CallSpec) -> set[int]:
    return {track for stops in stop_choices(call) for track in call.tracks[stops]}


class Surroundings:
    """The existing trains, which are an instance's first `count`."""

    def __init__(self, instance: Instance, count: int) -> None:
        self.instance = instance
        self.headway = cache(instance.headway)
        self.runs: dict[int, list[Run]] = defaultdict(list)
        existing = list(enumerate(instance.trains[:count]))
        # For each train of a set that turns, one of them. They need not keep clear of each other.
        sets = groups((index, train.turns_into.train) for index, train in existing if train.turns_into)
        self.set_of = [sets.get(index, [index])[0] for index, _ in existing]
        # By station and set.
        self._holds: dict[int, dict[int, list[_Hold]]] = defaultdict(lambda: defaultdict(list))
        for index, train in existing:
            for call in train.calls:
                leaves = call.departure.low
                if (turn := train.turns_into) and turn.shift is not None and call is train.calls[-1]:
                    leaves = max(leaves, instance.trains[turn.train].calls[0].departure.low + turn.shift)
                # A coupled unit stands on its host's track.
                if not (call.mate and call.mate.is_host):
                    freed = leaves + instance.stations[call.station].track_headway
                    hold = _Hold(usable_tracks(call), call.arrival.high, freed)
                    self._holds[call.station][self.set_of[index]].append(hold)
            for run, start, end in zip(train.runs, train.calls, train.calls[1:], strict=False):
                self.runs[run.line].append(Run(index, train.type, start, end))

    def tracks_held(self, call: CallSpec, origin: int, size: int) -> Steps:
        """By step from `origin`, how many of the tracks that suit the call are sure to be taken."""
        tracks, station = usable_tracks(call), self.instance.stations[call.station]
        changes = np.zeros(size + 1, np.int64)
        # A visit may end as a closure starts, so the headway after it may reach into the closure.
        rivals = [
            [(c.low + station.track_headway, c.high) for c in station.track_closures[t]] for t in tracks
        ]
        for holds in self._holds[call.station].values():
            rivals.append(
                [
                    (start + shift, end + shift)
                    for usable, start, end in holds
                    if usable <= tracks
                    for shift in self._shifts(origin - end, origin + size - start)
                ]
            )
        for spans in rivals:
            for start, end in clipped(merged(s for s in spans if s[0] < s[1]), origin, origin + size):
                changes[start - origin] += 1
                changes[end - origin] -= 1
        return np.cumsum(changes)[:-1]

    def obstacles(self, line: int, kind: str, from_stops: bool, to_stops: bool, during: Span) -> Steps:
        """A row for each: the latest start and end of a run before it, and the earliest of one after it."""
        spec = self.instance.lines[line]
        rows = []
        if (crossing := spec.crossing_headway) is not None:
            rows += [
                (_FAR, run.start.departure.high - crossing, run.end.arrival.low + crossing, -_FAR)
                for run in self.runs[line ^ 1] + self.runs[line] * spec.takes_one_train
            ]
        for run in self.runs[line]:
            start = self._outside(line, Event.DEPARTURE, (kind, from_stops), run.type, run.start)
            end = self._outside(line, Event.ARRIVAL, (kind, to_stops), run.type, run.end)
            rows.append((start[0], end[0], start[1], end[1]))
        repeated = [
            [time + shift for time in row]
            for row in rows
            for shift in self._shifts(during.low - max(row[2:]), during.high - min(row[:2]))
        ]
        closed = [[_FAR, closure.low, closure.high, -_FAR] for closure in spec.closures]
        return np.array(closed + repeated, np.int64).reshape(-1, 4)

    def _shifts(self, low: int, high: int) -> range:
        """The whole periods in this range. A timetable that does not repeat is where it is."""
        period = self.instance.period
        return range(-(-low // period) * period, high + 1, period) if period else range(1)

    def _outside(
        self, line: int, event: Event, own: tuple[str, bool], kind: str, call: CallSpec
    ) -> tuple[int, int]:
        span = call.departure if event is Event.DEPARTURE else call.arrival
        ahead = min(self.headway(line, event, *own, kind, stops) for stops in stop_choices(call))
        behind = min(self.headway(line, event, kind, stops, *own) for stops in stop_choices(call))
        return span.high - ahead, span.low + behind


class Way:
    """A train's events from its first departure, event 0, to its last arrival. Steps count from `origin`."""

    def __init__(self, surroundings: Surroundings, train: TrainSpec) -> None:
        self._surroundings, self._train = surroundings, train
        self.origin = train.calls[0].departure.low
        self.size = train.calls[-1].arrival.high - self.origin + 1
        self.events = 2 * len(train.runs)
        self._steps = np.arange(self.size, dtype=np.int64)

    def call(self, event: int) -> CallSpec:
        return self._train.calls[(event + 1) // 2]

    def allowed(self, event: int) -> Mask:
        """By its own windows; indexed by whether it stops, and by step."""
        call = self.call(event)
        low, high = call.arrival if event % 2 else call.departure
        inside = (self._steps >= low - self.origin) & (self._steps <= high - self.origin)
        return np.stack([inside & call.may_pass, inside & call.may_stop])

    def moves(self, event: int) -> Iterator[Move]:
        """To the next event: over a section, or through a station."""
        call, steps = self.call(event), self._steps
        if event % 2:
            for stops in stop_choices(call):
                low, high = call.dwell if stops else (0, 0)
                yield Move(int(stops), int(stops), steps + low, steps + high)
            return
        run, during = self._train.runs[event // 2], Span(self.origin, self.origin + self.size)
        for a, b in product(stop_choices(call), stop_choices(self.call(event + 1))):
            obstacles = self._surroundings.obstacles(run.line, self._train.type, a, b, during) - self.origin
            yield Move(int(a), int(b), *self._arrivals(obstacles, run.durations[a][b]))

    def _arrivals(self, obstacles: Steps, duration: Span) -> tuple[Steps, Steps]:
        start_before, end_before, start_after, end_after = obstacles.T
        # From the first of these steps a run must be after the obstacle, and below the second before it.
        too_late = np.minimum(start_before, end_before - duration.low) + 1
        late_enough = np.maximum(start_after, end_after - duration.high)
        low = np.maximum(self._steps + duration.low, self._greatest_from(too_late, end_after))
        high = np.minimum(self._steps + duration.high, self._least_below(late_enough, end_before))
        is_blocked = self._greatest_from(too_late, late_enough) > self._steps
        return low, np.where(is_blocked, -1, high)

    def _greatest_from(self, firsts: Steps, values: Steps) -> Steps:
        """For each step, the greatest value whose first step is not after it."""
        table = np.full(self.size + 1, -2 * _FAR, np.int64)
        np.maximum.at(table, firsts.clip(0, self.size), values)
        return np.maximum.accumulate(table)[:-1]

    def _least_below(self, ends: Steps, values: Steps) -> Steps:
        """For each step, the least value whose end is after it."""
        table = np.full(self.size + 1, 2 * _FAR, np.int64)
        np.minimum.at(table, ends.clip(0, self.size), values)
        return least_onward(table)[1:]


def least_onward(values: Steps) -> Steps:
    return np.minimum.accumulate(values[::-1])[::-1]

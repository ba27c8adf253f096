"""Where one added train could get to from each time step, however the existing trains use their freedom.

It errs only toward allowing too much, so what it rules out is impossible.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railweave_service.capacity.spans import clipped
from railweave_service.domain.linked_trains import groups
from railweave_service.timetabling.instance import (
    EVERY_DAY,
    FOREVER,
    NO_KIND,
    CallSpec,
    Instance,
    LineSpec,
    Resource,
    RunUse,
    Separation,
    Span,
    TrainSpec,
    meet,
    merged,
    shifts,
)
from railweave_service.timetabling.plan.precedence import NO_WAY

Steps = NDArray[np.int64]
Mask = NDArray[np.bool_]
_FAR = 4 * FOREVER


class Move(NamedTuple):
    """From step i of one event, the next is reached from `low[i]` to `high[i]`, if at all."""

    from_stops: int
    to_stops: int
    low: Steps
    high: Steps
    # The way of the line that it takes, if it is a run.
    way: int = NO_WAY


class ExistingRun(NamedTuple):
    """An existing train's, on a resource that it is sure to use."""

    train: int
    # NO_WAY if it has a choice.
    way: int
    kinds: frozenset[int]
    start: CallSpec
    end: CallSpec


class _Hold(NamedTuple):
    """A time in which one of some tracks is sure to be taken."""

    tracks: set[int]
    start: int
    end: int
    train: int


def kinds_of(uses: Iterable[RunUse]) -> frozenset[int]:
    return frozenset(kind for use in uses for kinds in use.kinds for kind in kinds)


def least_lags(resource: Resource, leaders: Iterable[int], followers: Iterable[int]) -> Separation:
    """Those that hold between uses of any of these kinds."""
    separations = [resource.separations[a][b] or Separation() for a, b in product(leaders, followers)]
    starts, ends, clearing, _ = map(min, zip(*separations, strict=True))
    return Separation(starts, ends, clearing)


def stop_choices(call: CallSpec) -> list[bool]:
    return [stops for stops, is_allowed in ((False, call.may_pass), (True, call.may_stop)) if is_allowed]


def usable_tracks(call: CallSpec) -> set[int]:
    return {track for stops in stop_choices(call) for track in call.tracks[stops]}


class Surroundings:
    """The existing trains, which are an instance's first `count`.

    Each is in the way on any of the added train's `days`. Only those of one `day` take up room together.
    """

    def __init__(self, instance: Instance, count: int, days: int = EVERY_DAY, day: int = 1) -> None:
        self.instance, self.days, self.day = instance, days, day
        # By resource.
        self.runs: dict[int, list[ExistingRun]] = defaultdict(list)
        # By station: the kind, the times and the train of each use of its junction.
        self._movements: dict[int, list[tuple[int, Span, int]]] = defaultdict(list)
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
                    freed = leaves + instance.track_lag(call.station)
                    hold = _Hold(usable_tracks(call), call.arrival.high, freed, index)
                    self._holds[call.station][self.set_of[index]].append(hold)
                for kind, times in zip(call.movements, (call.arrival, call.departure), strict=True):
                    if kind != NO_KIND:
                        self._movements[call.station].append((kind, times, index))
            for run, start, end in zip(train.runs, train.calls, train.calls[1:], strict=False):
                self._add_run(index, run.lines, start, end)

    def _shifts(self, train: int, days: int, low: int, high: int) -> Iterator[int]:
        """Of a train's repetitions that run on any of these days."""
        own, period = self.instance.trains[train].days, self.instance.period
        return (shift for shift in shifts(low, high, period) if meet(days, own, shift, period))

    def _add_run(self, train: int, lines: Sequence[LineSpec], start: CallSpec, end: CallSpec) -> None:
        if len(lines) > 1:
            lines = [line for line in lines if self._may_take(line, start.departure, end.arrival)]
        way = lines[0].way if len({line.way for line in lines}) == 1 else NO_WAY
        uses = defaultdict(list)
        for use in (use for line in lines for use in line.uses):
            uses[use.resource].append(use)
        for resource, alike in uses.items():
            if len(alike) == len(lines):
                self.runs[resource].append(ExistingRun(train, way, kinds_of(alike), start, end))

    def _may_take(self, line: LineSpec, start: Span, end: Span) -> bool:
        """Unless the run is sure to meet a closure there."""
        return not any(
            start.high < closure.high and closure.low < end.low
            for use in line.uses
            for closure in self.instance.resources[use.resource].closed_to(use.kinds[0][0])
        )

    def conflict_lag(self, station: int, kind: int, other: int) -> int:
        """Between two uses of a station's junction."""
        junction = self.instance.stations[station].junction
        if junction is None or NO_KIND in (kind, other):
            return 0
        separation = self.instance.resources[junction].separations[kind][other]
        return separation.clearing if separation else 0

    def junction_taken(self, station: int, kind: int, origin: int, size: int) -> Mask:
        """By step from `origin`, whether a movement is sure to conflict with an existing train's."""
        taken = np.zeros(size, bool)
        for other, times, train in self._movements[station] if kind != NO_KIND else ():
            lag = self.conflict_lag(station, kind, other)
            start, end = times.high - lag + 1 - origin, times.low + lag - origin
            for shift in self._shifts(train, self.days, -end, size - start) if start < end else ():
                taken[max(0, start + shift) : max(0, end + shift)] = True
        return taken

    def tracks_held(self, call: CallSpec, origin: int, size: int) -> Steps:
        """By step from `origin`, how many of the tracks that suit the call are sure to be taken."""
        instance, tracks = self.instance, usable_tracks(call)
        changes = np.zeros(size + 1, np.int64)
        # A visit may end as a closure starts, so the lag after it may reach into the closure.
        rivals = [
            [
                Span(c.low + instance.track_lag(call.station), c.high)
                for c in instance.resources[t].closed_to(call.kind)
            ]
            for t in tracks
        ]
        for holds in self._holds[call.station].values():
            rivals.append(
                [
                    Span(start + shift, end + shift)
                    for usable, start, end, train in holds
                    if usable <= tracks
                    for shift in self._shifts(train, self.day, origin - end, origin + size - start)
                ]
            )
        for spans in rivals:
            for start, end in clipped(merged(s for s in spans if s.low < s.high), origin, origin + size):
                changes[start - origin] += 1
                changes[end - origin] -= 1
        return np.cumsum(changes)[:-1]

    def obstacles(self, resource: int, kind: int, during: Span) -> Steps:
        """A row for each: the latest start and end of a run before it, and the earliest of one after it."""
        spec, lags = self.instance.resources[resource], cache(least_lags)
        rows = [[_FAR, closure.low, closure.high, -_FAR] for closure in spec.closed_to(kind)]
        for run in self.runs[resource]:
            start, end, kinds = run.start.departure, run.end.arrival, run.kinds
            ahead, behind = lags(spec, (kind,), kinds), lags(spec, kinds, (kind,))
            before = start.high - ahead.starts, min(end.high - ahead.ends, start.high - ahead.clearing)
            after = max(start.low + behind.starts, end.low + behind.clearing), end.low + behind.ends
            for shift in self._shifts(
                run.train, self.days, during.low - max(after), during.high - min(before)
            ):
                rows.append([time + shift for time in (*before, *after)])
        return np.array(rows, np.int64).reshape(-1, 4)


class AddedTrain:
    """A train's events from its first departure, event 0, to its last arrival. Steps count from `origin`."""

    def __init__(self, surroundings: Surroundings, train: TrainSpec) -> None:
        self._surroundings, self._train = surroundings, train
        self.origin = train.calls[0].departure.low
        self.size = train.calls[-1].arrival.high - self.origin + 1
        self.events = 2 * len(train.runs)
        self._steps = np.arange(self.size, dtype=np.int64)

    def call(self, event: int) -> CallSpec:
        return self._train.calls[(event + 1) // 2]

    def movement(self, event: int) -> int:
        return self.call(event).movements[1 - event % 2]

    def allowed(self, event: int) -> Mask:
        """By its own windows and by the station's junction; indexed by whether it stops, and by step."""
        call = self.call(event)
        low, high = call.arrival if event % 2 else call.departure
        inside = (self._steps >= low - self.origin) & (self._steps <= high - self.origin)
        inside &= ~self._surroundings.junction_taken(
            call.station, self.movement(event), self.origin, self.size
        )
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
        for line, a, b in product(run.lines, stop_choices(call), stop_choices(self.call(event + 1))):
            if not (duration := line.durations[a][b]).is_empty:
                rows = [
                    self._surroundings.obstacles(use.resource, use.kinds[a][b], during) for use in line.uses
                ]
                first, last = self._arrivals(np.concatenate(rows) - self.origin, duration)
                yield Move(int(a), int(b), np.maximum(first, self._into(line.during)), last, line.way)

    def _into(self, spans: Sequence[Span]) -> Steps | int:
        """From each step, the earliest end of a run that overlaps one of the spans, if it must."""
        if not spans:
            return 0
        starts, ends = np.array(spans, np.int64).T - self.origin
        return self._least_below(ends, starts + 1)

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

"""The trains that must keep apart at one event of the added paths: on the line, and on a station's tracks."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from railweave_service.capacity.saturation.reachable_steps import (
    AddedTrain,
    Mask,
    Steps,
    Surroundings,
    kinds_of,
    least_lags,
    least_onward,
    usable_tracks,
)
from railweave_service.timetabling.instance import END, EVERY_DAY, NO_LAG, LineSpec, TrainSpec

Table = Sequence[int]
# Forgetting a queue only weakens the bound.
_MOST_QUEUES = 8


def table(steps: Steps) -> Table:
    """Half the memory, and quick to read one by one."""
    return steps.astype(np.int32).data


def next_in(mask: Mask) -> Steps:
    """For each step and one more, the first from there on that is in the mask; otherwise the mask's size."""
    size = len(mask)
    return least_onward(np.append(np.where(mask, np.arange(size), size), size))


def tightest(bounds: Iterable[int | None]) -> int | None:
    """None stands for no bound."""
    return min((bound for bound in bounds if bound is not None), default=None)


def total(bounds: Sequence[int | None]) -> int | None:
    return None if None in bounds else sum(filter(None, bounds))


class _Lane:
    """One of the parallel sections that a run can take, at one of its ends. The wrong line is part of it."""

    def __init__(
        self, surroundings: Surroundings, lines: Sequence[LineSpec], side: int, origin: int, usable: Mask
    ) -> None:
        self._surroundings, self._side, self._way = surroundings, side, lines[0].way
        self._index, self._own = lines[0].uses[0].resource, kinds_of(line.uses[0] for line in lines)
        self._resource = surroundings.instance.resources[self._index]
        lags = least_lags(self._resource, self._own, self._own)
        self.headway, self.clearing = lags[side], lags.clearing
        self._first, self._last = (np.flatnonzero(usable)[[0, -1]] + origin).tolist()
        self.next_usable = table(next_in(usable))

    def room(self) -> int | None:
        """Existing trains that can move block no particular time, but each still takes up a headway."""
        # Each set counts once: it need keep no headway to itself. Nor need a coupled unit to its host.
        present, everyone = {}, {}
        for run in self._surroundings.runs[self._index]:
            low, high = run.end.arrival if self._side == END else run.start.departure
            if run.way != self._way or ((mate := run.start.mate) and mate.is_host and mate.runs_on):
                continue
            unit = self._surroundings.set_of[run.train]
            days = self._surroundings.instance.trains[run.train].days
            if days == EVERY_DAY:
                everyone[unit] = run.kinds
            if self._first <= low and high <= self._last and days & self._surroundings.day:
                present[unit] = run.kinds
        rooms = [self._room_among(present.values(), self._last - self._first, is_circle=False)]
        # Only trains that run every day must keep clear of the next period's.
        if (period := self._surroundings.instance.period) and self._surroundings.days == EVERY_DAY:
            rooms.append(self._room_among(everyone.values(), period, is_circle=True))
        return tightest(rooms)

    def _room_among(self, present: Collection[frozenset[int]], span: int, *, is_circle: bool) -> int | None:
        anyone = self._own.union(*present)
        shares = {kinds: self._least_headway(kinds, anyone) for kinds in set(present)}
        if not (own := self._least_headway(self._own, anyone)):
            return None
        if not is_circle:
            # The last train's headway reaches beyond the last time.
            span += max([own, *shares.values()])
        return max(0, (span - sum(shares[kinds] for kinds in present)) // own)

    def _least_headway(self, leaders: Collection[int], followers: Collection[int]) -> int:
        return least_lags(self._resource, leaders, followers)[self._side]


class Crowd:
    def __init__(
        self,
        surroundings: Surroundings,
        train: TrainSpec,
        added: AddedTrain,
        event: int,
        usable: Mapping[int, Mask],
    ) -> None:
        """`usable` has the event's steps for each way that its run can take, and some step for each."""
        self._added, self._index = added, event
        run, call = train.runs[event // 2], added.call(event)
        self._lanes = [
            _Lane(
                surroundings,
                [each for each in run.lines if each.way == number],
                event % 2,
                added.origin,
                steps,
            )
            for number, steps in usable.items()
        ]
        headway = min(lane.headway for lane in self._lanes)
        # From one path to the next, on whichever lanes.
        self._headway = surroundings.conflict_lag(call.station, added.movement(event), added.movement(event))
        if len(self._lanes) == 1:
            self._headway = max(self._headway, headway)
        # For some earlier paths: when each lane is next free, if all paths since took the first that was.
        self._queues: list[list[int]] = []
        # From the arrival of the path before on a lane to this one's departure.
        self._clearing = NO_LAG if event % 2 else min(lane.clearing for lane in self._lanes)
        self._tracks = len(usable_tracks(call))
        self._track_headway = surroundings.instance.track_lag(call.station)
        self._turn = self._track_headway + (0 if call.may_pass else call.dwell.low)
        self.next_usable = table(next_in(np.logical_or.reduce(list(usable.values()))))
        self.is_limited = bool(headway or self._headway or (self._tracks and self._turn))
        # For a number of free tracks, and by step: the step after the last one before it with no more free.
        self._after_scarce: dict[int, Table] = {}
        if self._tracks and event % 2 and event < added.events - 1:
            free = np.maximum(0, self._tracks - surroundings.tracks_held(call, added.origin, added.size))
            for count in np.unique(free).tolist():
                marks = np.where(free <= count, np.arange(1, added.size + 1), 0)
                self._after_scarce[count] = table(np.maximum.accumulate(np.append(0, marks)))

    def after(self, ranked: Sequence[Sequence[int]]) -> int:
        """The earliest step for a path that has these before it, each as its step at every event."""
        step = ranked[-1][self._index] + self._headway if ranked else 0
        step = max([step, *map(min, self._queues)])
        if len(self._lanes) <= len(ranked) and self._clearing != NO_LAG:
            step = max(step, ranked[-len(self._lanes)][self._index + 1] + self._clearing)
        # Of one path more than there are tracks, two share one.
        if 0 < self._tracks <= len(ranked):
            step = max(step, ranked[-self._tracks][self._index] + self._turn)
        for free in self._after_scarce:
            if 0 < free <= len(ranked):
                step = max(step, self.clear_until(ranked[-free][self._index + 1], free))
        return step

    def admit(self, step: int) -> None:
        """Takes note of the next path's earliest step."""
        if len(self._lanes) == 1:
            return
        queues = [*self._queues, [lane.next_usable[step] for lane in self._lanes]]
        for queue in queues:
            lane = self._lanes[first := queue.index(min(queue))]
            queue[first] = lane.next_usable[min(queue[first] + lane.headway, self._added.size)]
        self._queues = []
        for queue in sorted(queues, key=sum, reverse=True):
            if not any(all(map(int.__le__, queue, longer)) for longer in self._queues):
                self._queues.append(queue)
        del self._queues[_MOST_QUEUES:]

    def room(self) -> int | None:
        return total([lane.room() for lane in self._lanes])

    def clear_until(self, departure: int, free: int = 0) -> int:
        """The earliest arrival that meets no time with so few free tracks before this departure frees one."""
        if (steps := self._after_scarce.get(free)) is None:
            return 0
        return steps[min(departure + self._track_headway, self._added.size)]

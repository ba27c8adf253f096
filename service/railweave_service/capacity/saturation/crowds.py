"""The trains that must keep apart at one event of the added paths: on the line, and on a station's tracks."""

from collections.abc import Collection, Sequence

import numpy as np

from railweave_service.capacity.saturation.moves import (
    Mask,
    Steps,
    Surroundings,
    Way,
    kinds_of,
    least_lags,
    least_onward,
    usable_tracks,
)
from railweave_service.timetabling.instance import END, NO_LAG, TrainSpec

Table = Sequence[int]


def table(steps: Steps) -> Table:
    """Half the memory, and quick to read one by one."""
    return steps.astype(np.int32).data


def next_in(mask: Mask) -> Steps:
    """For each step and one more, the first from there on that is in the mask; otherwise the mask's size."""
    size = len(mask)
    return least_onward(np.append(np.where(mask, np.arange(size), size), size))


class Crowd:
    def __init__(
        self, surroundings: Surroundings, train: TrainSpec, way: Way, event: int, usable: Mask
    ) -> None:
        self._surroundings, self._way, self._index = surroundings, way, event
        self._run, call, self._side = train.runs[event // 2], way.call(event), event % 2
        self._resource, self._own = surroundings.instance.resources[self._run.resource], kinds_of(self._run)
        self._headway = self._least_headway(self._own, self._own)
        # From the arrival of the path before to this one's departure.
        self._clearing = NO_LAG if event % 2 else least_lags(self._resource, self._own, self._own).clearing
        self._tracks = len(usable_tracks(call))
        self._track_headway = surroundings.instance.track_lag(call.station)
        self._turn = self._track_headway + (0 if call.may_pass else call.dwell.low)
        self._first, self._last = (np.flatnonzero(usable)[[0, -1]] + way.origin).tolist()
        self.next_usable = table(next_in(usable))
        self.is_limited = bool(self._headway or (self._tracks and self._turn))
        # For a number of free tracks, and by step: the step after the last one before it with no more free.
        self._after_scarce: dict[int, Table] = {}
        if self._tracks and event % 2 and event < way.events - 1:
            free = np.maximum(0, self._tracks - surroundings.tracks_held(call, way.origin, way.size))
            for count in np.unique(free).tolist():
                marks = np.where(free <= count, np.arange(1, way.size + 1), 0)
                self._after_scarce[count] = table(np.maximum.accumulate(np.append(0, marks)))

    def after(self, ranked: Sequence[Sequence[int]]) -> int:
        """The earliest step for a path that has these before it, each as its step at every event."""
        step = ranked[-1][self._index] + self._headway if ranked else 0
        if ranked and self._clearing != NO_LAG:
            step = max(step, ranked[-1][self._index + 1] + self._clearing)
        # Of one path more than there are tracks, two share one.
        if 0 < self._tracks <= len(ranked):
            step = max(step, ranked[-self._tracks][self._index] + self._turn)
        for free in self._after_scarce:
            if 0 < free <= len(ranked):
                step = max(step, self.clear_until(ranked[-free][self._index + 1], free))
        return step

    def clear_until(self, departure: int, free: int = 0) -> int:
        """The earliest arrival that meets no time with so few free tracks before this departure frees one."""
        if (steps := self._after_scarce.get(free)) is None:
            return 0
        return steps[min(departure + self._track_headway, self._way.size)]

    def room(self) -> int | None:
        """Existing trains that can move block no particular time, but each still takes up a headway."""
        # Each set counts once: it need keep no headway to itself. Nor need a coupled unit to its host.
        present, everyone = {}, {}
        for run in self._surroundings.runs[self._run.resource]:
            low, high = run.end.arrival if self._side == END else run.start.departure
            if run.spec.way != self._run.way or ((mate := run.start.mate) and mate.is_host and mate.runs_on):
                continue
            unit = self._surroundings.set_of[run.train]
            everyone[unit] = kinds_of(run.spec)
            if self._first <= low and high <= self._last:
                present[unit] = everyone[unit]
        rooms = [self._room_among(present.values(), self._last - self._first, is_circle=False)]
        if period := self._surroundings.instance.period:
            rooms.append(self._room_among(everyone.values(), period, is_circle=True))
        return min((room for room in rooms if room is not None), default=None)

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

"""Worlds in which every train ends at a horizon, where it pays for the delay that it is likely to keep.

Operations keep their numbers, so a schedule for one horizon is the beginning of one for the next.
"""

from typing import NamedTuple

import numpy as np

from railweave_service.dispatching.instance import Instance
from railweave_service.dispatching.kernel import layout
from railweave_service.dispatching.kernel.layout import RANK_BITS, World
from railweave_service.timetabling.instance import FOREVER
from railweave_service.timetabling.jit.arrays import Integers

# In typical durations: the mean way from one horizon to the next, and how far before the last one the
# schedule is still worked on.
_STEP, _OVERLAP = 20, 90
_MOST_HORIZONS = 24
# Beyond the horizon, other trains are taken to add this share to a train's least durations.
_HINDRANCE = 0.12


class Horizon(NamedTuple):
    # Each train's last operation, the second from which trains are moved, and the operations between.
    ends: Integers
    since: int
    open_operations: int


class Horizons:
    """A train ends at the first operation beyond the horizon that all its routes have."""

    def __init__(self, instance: Instance, whole: World) -> None:
        self._whole, self._aims = whole, np.array(_aims(instance), np.int64)
        earliest, trains = np.array(instance.earliest, np.int64), whole.trains
        may_end, pace = np.array(instance.is_unavoidable, bool), float(whole.state["pace"][0])
        may_end[trains["first"]] = False
        self.listed: list[Horizon] = []
        since = 0
        for time in [*_seconds(earliest[may_end & (earliest < FOREVER)], pace), FOREVER]:
            beyond = may_end & (earliest >= time)
            beyond[trains["end"] - 1] = True
            candidates = np.flatnonzero(beyond)
            ends = candidates[np.searchsorted(candidates, trains["first"])]
            count = int(np.count_nonzero((since <= earliest) & (earliest < time)))
            self.listed.append(Horizon(ends, since, max(1, count)))
            since = max(0, int(time - _OVERLAP * pace))

    def beginning(self, operations: Integers, horizon: Horizon) -> Integers:
        """Those of a schedule's operations that lie within a horizon. They are a valid schedule there."""
        return np.extract(operations <= horizon.ends[self._whole.operations["train"][operations]], operations)

    def seconds_worth(self, cost: float) -> float:
        """The delay that costs a typical train so much."""
        return cost / float(np.median(self._whole.trains["weight"]))

    def world(self, horizon: Horizon) -> World:
        """With no train placed."""
        whole = self._whole
        state, operations, trains = whole.state.copy(), whole.operations.copy(), whole.trains.copy()
        state["since"] = horizon.since << RANK_BITS
        is_cut = horizon.ends < trains["end"] - 1
        cuts = horizon.ends[is_cut]
        lateness = np.zeros(len(cuts), layout.DELAY)
        lateness["threshold"], lateness["rate"] = self._aims[cuts], operations["rate"][cuts]
        own, sooner = operations[:-1], np.zeros(len(trains), np.int64)
        sooner[is_cut] = operations["due"][cuts] - self._aims[cuts]
        own["due"] -= sooner[own["train"]]
        own["floor"] *= ~is_cut[own["train"]]
        own["rate"][cuts] = 0
        own["end_hold"][cuts], own["end_next"][cuts] = own["first_hold"][cuts], own["first_next"][cuts]
        own["first_delay"][cuts] = len(whole.delays) + np.arange(len(cuts))
        own["end_delay"][cuts] = own["first_delay"][cuts] + 1
        trains["end"], trains["floor"] = horizon.ends + 1, trains["floor"] * ~is_cut
        delays = np.concatenate([whole.delays, lateness])
        return whole._replace(state=state, operations=operations, trains=trains, delays=delays)


def _seconds(starts: Integers, pace: float) -> list[int]:
    """Where the horizons lie, with as many starts between each two. None, if all the starts are near."""
    count = min(_MOST_HORIZONS, int((np.ptp(starts) / pace - _OVERLAP) / _STEP)) if len(starts) else 0
    if count < 1:
        return []
    later = starts[starts >= starts.min() + _OVERLAP * pace / 2]
    return sorted({int(time) for time in np.quantile(later, np.arange(count) / count)})


def _aims(instance: Instance) -> list[int]:
    """For each operation, the last start that leaves its train no dearer, with others in its way."""
    aims = list(instance.earliest)
    for index, operation in reversed(list(enumerate(instance.operations))):
        onward = [aims[each] for each in operation.successors if aims[each] < FOREVER]
        if onward:
            aims[index] = max(aims[index], max(onward) - int((1 + _HINDRANCE) * operation.duration))
        else:
            aims[index] = max([aims[index], *(delay.threshold for delay in operation.delays)])
    return aims

"""Passes delays along the waits, for many draws at once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import rustworkx
from numpy.typing import NDArray

from railweave_service.simulation.waits import NOTHING, DelayCause, Dependency
from railweave_service.timetabling.instance import FOREVER, Span

Indices = NDArray[np.intp]
Reals = NDArray[np.float64]
# A row for each event and one more, which is NOTHING's. A column for each draw. Seconds are whole.
Delays = NDArray[np.float32]

# Events with more waits than this are kept apart, since each row of a layer is as wide as its widest.
_NARROW = 5


class _Layer(NamedTuple):
    """Events that do not wait for each other."""

    events: Indices
    # A row for each event, filled up with the idle wait.
    waits: Indices
    has_limits: bool
    # The rows that can run into a closure.
    closed: list[int]


class Spread(NamedTuple):
    late_s: Delays
    # The wait that each event was last to be through with. It means nothing for one that is on time.
    decisive: NDArray[np.int32]
    # By event: how long it then waited for a closure to end.
    closed_s: dict[int, Delays]


class Spreader:
    """Its arrays have an entry for each wait, and a last for an idle one that delays nothing."""

    def __init__(
        self, size: int, waits: Sequence[Dependency], closed: Mapping[int, list[Span]], period_s: int
    ) -> None:
        self._size, self._closed, self._period_s = size, closed, period_s
        columns = np.array([*waits, Dependency(NOTHING, NOTHING, 0, DelayCause.OWN)], dtype=np.intp).T.copy()
        self.event, self.after, spare_s, self.cause, self._drawn_at, limit_s, blamed = columns
        self.spare_s, self._limit_s = spare_s.astype(np.float32), limit_s.astype(np.float32)
        self.blamed = np.where(blamed == NOTHING, self.after, blamed)
        self._layers = list(self._layered(waits))

    def _layered(self, waits: Sequence[Dependency]) -> Iterator[_Layer]:
        graph = rustworkx.PyDiGraph()
        graph.add_nodes_from(range(self._size))
        graph.extend_from_edge_list([(wait.after, wait.event) for wait in waits if wait.after != NOTHING])
        of_event = defaultdict(list)
        # Where a train would be just as late by itself, nobody else is blamed.
        for index in np.argsort(self.cause[:-1] != DelayCause.OWN, kind="stable").tolist():
            of_event[waits[index].event].append(index)
        for generation in rustworkx.topological_generations(graph):
            for is_wide in (False, True):
                events = [e for e in generation if e in of_event and (len(of_event[e]) > _NARROW) == is_wide]
                if events:
                    width = max(len(of_event[event]) for event in events)
                    rows = np.array([(of_event[event] + [len(waits)] * width)[:width] for event in events])
                    closed = [row for row, event in enumerate(events) if event in self._closed]
                    yield _Layer(
                        np.array(events), rows, bool(self._limit_s[rows].min() < FOREVER / 2), closed
                    )

    def spread(self, drawn_s: Delays, moved_s: Indices | None = None) -> Spread:
        """`moved_s` says how much later than in the timetable each event is planned, and 0 for NOTHING."""
        spare_s = (
            self.spare_s if moved_s is None else self.spare_s + self.widening_s(moved_s).astype(np.float32)
        )
        late_s, decisive, closed_s = np.zeros_like(drawn_s), np.zeros(drawn_s.shape, dtype=np.int32), {}
        for events, waits, has_limits, closed in self._layers:
            asked_s = late_s[self.after[waits]]
            asked_s += drawn_s[self._drawn_at[waits]]
            asked_s -= spare_s[waits][..., None]
            if has_limits:
                asked_s[asked_s > self._limit_s[waits][..., None]] = 0
            most_s, chosen = np.maximum(asked_s[:, 0], 0), waits[:, :1]
            for column in range(1, waits.shape[1]):
                chosen = np.where(asked_s[:, column] > most_s, waits[:, column, None], chosen)
                np.maximum(most_s, asked_s[:, column], out=most_s)
            for row in closed:
                event = int(events[row])
                closed_s[event] = self._closed_s(event, most_s[row], 0 if moved_s is None else moved_s[event])
                most_s[row] += closed_s[event]
            late_s[events], decisive[events] = most_s, chosen
        return Spread(late_s, decisive, closed_s)

    def widening_s(self, moved_s: Indices) -> Indices:
        """What each wait gains in spare time. A late start is as late whenever it is planned."""
        return np.where(self.after == NOTHING, 0, moved_s[self.event] - moved_s[self.after])

    def _closed_s(self, event: int, late_s: Delays, moved_s: int) -> Delays:
        start_s = (late_s % self._period_s if self._period_s else late_s) + np.float32(moved_s)
        free_s = start_s.copy()
        for low, high in self._closed[event]:
            free_s[(low < free_s) & (free_s < high)] = high
        return np.where(late_s > 0, free_s - start_s, 0)

    def worth(self, spread: Spread, weights: Reals, scale_s: float) -> tuple[Reals, Reals]:
        """The weighted delay that a second saves, as a mean over the draws.

        That is for a second more to spare in each wait, and a second further from a closure at each event.
        A closure delays by a jump, whose chance is taken to fall off over `scale_s`.
        """
        late_s, decisive, closed_s = spread
        count, nearing = late_s.shape[1], np.zeros(self._size + 1)
        flows = np.repeat(weights.astype(np.float32)[:, None], count, axis=1)
        draws = np.arange(count)
        for events, _, _, closed in reversed(self._layers):
            flow = flows[events] * (late_s[events] > 0)
            for row in closed:
                if (waited_s := closed_s[int(events[row])]).any():
                    flow[row] *= np.where(waited_s > 0, waited_s / scale_s, 1)
                    nearing[events[row]] = flow[row][waited_s > 0].sum() / count
            flows[events] = flow
            np.add.at(flows.reshape(-1), (self.after[decisive[events]] * count + draws).ravel(), flow.ravel())
        is_late = late_s > 0
        return np.bincount(decisive[is_late], flows[is_late], len(self.event)) / count, nearing

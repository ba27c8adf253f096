"""Moves events by one unit where that saves more delay than it costs.

Delay is a sum of convex functions of the spare times, and the cost one of the times. The best set of events
to move in one direction is then a minimum cut.
"""

import numpy as np
from ortools.graph.python import max_flow

from railweave_service.simulation.freedom import Freedom
from railweave_service.simulation.spreading import Indices, Reals

# Capacities are whole numbers. All the finite ones add up to about the first.
_ALL, _NEVER = 2.0**40, 2**42
# Of delay, for each second that an event lies from where it was planned: none moves for nothing.
_UNREST = 2e-4


class Shifter:
    """Attributes:
    worth: By pair of events: the delay that a second more between them saves now.
    nearing: By event: the same for a second more before a closure.
    """

    def __init__(self, freedom: Freedom, earlier: Indices, later: Indices, scale_s: float) -> None:
        """What a second saves falls off over `scale_s`, as the chance of so long a delay does."""
        self._freedom, self._earlier, self._later, self._scale_s = freedom, earlier, later, scale_s
        self.moved_s: Indices = np.zeros(len(freedom.least_s), dtype=np.intp)
        self.worth, self.nearing = np.zeros(len(earlier)), np.zeros(len(self.moved_s))

    def take(self, moved_s: Indices) -> None:
        self.worth, self.nearing = self._worth_at(moved_s)
        self.moved_s = moved_s

    def shifted(self, moved_s: Indices, by_s: int, price: float) -> Indices:
        """`price` is the delay that a point of the objective must save."""
        freedom, scale_s, size = self._freedom, self._scale_s, len(moved_s)
        worth, nearing = self._worth_at(moved_s)
        buffers = freedom.buffers
        earlier, later = np.append(self._earlier, buffers.earlier), np.append(self._later, buffers.later)
        # Of a pair: the change if only its later event moves, or only its earlier.
        ahead, behind = (
            np.append(
                worth * scale_s * np.expm1(-wider_s / scale_s),
                price * (buffers.costs(moved_s, wider_s) - buffers.costs(moved_s)),
            )
            for wider_s in (by_s, -by_s)
        )
        own = price * (freedom.costs(moved_s + by_s) - freedom.costs(moved_s))
        own += _UNREST * (np.abs(moved_s + by_s) - np.abs(moved_s)) + nearing * scale_s * np.expm1(
            by_s / scale_s
        )
        own += np.bincount(later, ahead, size) - np.bincount(earlier, ahead, size)
        unit = _ALL / (np.abs(own).sum() + (ahead + behind).sum() + 1)
        is_stuck = (moved_s + by_s < freedom.least_s) | (moved_s + by_s > freedom.most_s)
        capacities = np.where(is_stuck, _NEVER, (own * unit).round().astype(np.int64))
        is_tight = freedom.spare_s + moved_s[freedom.later] - moved_s[freedom.earlier] < abs(by_s)
        pushing, pushed = (freedom.earlier[is_tight], freedom.later[is_tight])[:: 1 if by_s > 0 else -1]
        events, source, sink = np.arange(size), size, size + 1
        arcs = (
            (
                np.where(capacities < 0, source, events),
                np.where(capacities < 0, events, sink),
                np.abs(capacities),
            ),
            (earlier, later, (np.maximum(ahead + behind, 0) * unit).round().astype(np.int64)),
            (pushing, pushed, np.full(len(pushed), _NEVER)),
            ([source], [sink], [0]),
        )
        flow = max_flow.SimpleMaxFlow()
        flow.add_arcs_with_capacity(*(np.concatenate(column) for column in zip(*arcs, strict=True)))
        if (status := flow.solve(source, sink)) != flow.OPTIMAL:
            raise RuntimeError(f"The cut ended as {status}.")
        moves = np.zeros(size + 2, dtype=np.intp)
        moves[flow.get_source_side_min_cut()] = by_s
        return moved_s + moves[:size]

    def _worth_at(self, moved_s: Indices) -> tuple[Reals, Reals]:
        shift = (moved_s - self.moved_s) / self._scale_s
        return self.worth * np.exp(shift[self._earlier] - shift[self._later]), self.nearing * np.exp(shift)

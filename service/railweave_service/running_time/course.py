"""A line as one train meets it in one direction.

A position here is that of the train's head, and grows as it runs: in reverse it is the line's, negated.
"""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from math import inf

from railweave_service.running_time.dynamics import KMH_PER_MPS, Dynamics
from railweave_service.running_time.integrator import DrivingPhase, Piece
from railweave_service.running_time.models import Line, MassModel, RollingStock


class StepFunction:
    """A value that changes at each edge, so there is one more value than there are edges."""

    def __init__(self, edges: Sequence[float], values: Sequence[float]) -> None:
        self.edges, self.values = edges, values
        areas = (
            value * (end - start) for value, (start, end) in zip(values[1:], pairwise(edges), strict=False)
        )
        self._starts = [edges[0] if edges else 0.0, *edges]
        self._areas = [0.0, 0.0, *accumulate(areas)]

    def at(self, position: float) -> float:
        return self.values[bisect_right(self.edges, position)]

    def integral(self, position: float) -> float:
        index = bisect_right(self.edges, position)
        return self._areas[index] + self.values[index] * (position - self._starts[index])

    def mirrored(self, sign: int = 1) -> "StepFunction":
        return StepFunction(
            [-edge for edge in reversed(self.edges)], [sign * each for each in reversed(self.values)]
        )

    def least_behind(self, positions: Iterable[float], length: float) -> Iterator[float]:
        """The least value over `length` behind each of the positions, which ascend."""
        candidates: deque[int] = deque()
        edges, values, entered = self.edges, self.values, 0
        for position in positions:
            while entered == 0 or (entered < len(values) and edges[entered - 1] <= position):
                while candidates and values[candidates[-1]] >= values[entered]:
                    candidates.pop()
                candidates.append(entered)
                entered += 1
            while candidates[0] < len(edges) and edges[candidates[0]] <= position - length:
                candidates.popleft()
            yield values[candidates[0]]


class Course:
    """
    Attributes:
        stations: The line's, in the order of the run.
        positions: Those of the stations.
        marker_positions: Where the head is when each marker's time is taken.
    """

    def __init__(
        self,
        stock: RollingStock,
        line: Line,
        mass_model: MassModel,
        target_speed_kmh: float | None = None,
        *,
        reverse: bool = False,
    ) -> None:
        self.train = train = Dynamics(stock)
        self.line, self.sign = line, -1 if reverse else 1
        self.stations = line.stations[:: self.sign]
        self.positions = [self.sign * station.position_m for station in self.stations]
        self.marker_positions = [self.sign * at.position_m + at.tail * train.length_m for at in line.markers]
        self.limits = _steps([(limit.from_m, limit.speed_kmh) for limit in line.speed_limits])
        self.slopes = _steps([(slope.from_m, slope.slope_permille) for slope in line.gradients] or [(0, 0)])
        ends = (((c.from_m, line.curve_constant / c.radius_m), (c.to_m, 0.0)) for c in line.curves)
        curves = _steps([(-inf, 0.0), *(end for both in ends for end in both)])
        if reverse:
            self.limits, self.slopes, curves = (
                self.limits.mirrored(),
                self.slopes.mirrored(-1),
                curves.mirrored(),
            )
        edges = sorted({*self.slopes.edges, *curves.edges})
        drag = StepFunction(
            edges, [train.permille_n * (self.slopes.at(x) + curves.at(x)) for x in (-inf, *edges)]
        )
        is_spread = mass_model is MassModel.DISTRIBUTED
        self._cuts = self._cut_at(drag, is_spread)
        self._ceiling = self._pieces(
            drag, is_spread, min(stock.max_speed_kmh or inf, target_speed_kmh or inf)
        )

    def ceiling(self, origin: int, destination: int) -> list[Piece]:
        """The highest speed allowed, and the line's resistance, between two of the stations."""
        first, last = (bisect_left(self._cuts, self.positions[index]) for index in (origin, destination))
        return self._ceiling[first:last]

    def _cut_at(self, drag: StepFunction, is_spread: bool) -> list[float]:
        """Wherever the head or the tail meets a change, and wherever a time is wanted."""
        for_tail = [*self.limits.edges, *(drag.edges if is_spread else ())]
        cuts = {*self.positions, *self.marker_positions, *self.limits.edges, *drag.edges}
        cuts.update(edge + self.train.length_m for edge in for_tail)
        return sorted(cut for cut in cuts if self.positions[0] <= cut <= self.positions[-1])

    def _pieces(self, drag: StepFunction, is_spread: bool, top_kmh: float) -> list[Piece]:
        length, spans = self.train.length_m, list(pairwise(self._cuts))
        middles = [(start + end) / 2 for start, end in spans]
        limits = self.limits.least_behind(middles, length)
        energies = [(min(limit, top_kmh) / KMH_PER_MPS) ** 2 / 2 for limit in limits]
        if is_spread:
            drags = list(
                pairwise((drag.integral(x) - drag.integral(x - length)) / length for x in self._cuts)
            )
        else:
            drags = [(force, force) for force in map(drag.at, middles)]
        return [
            Piece(start, end, energy, energy, first, last, DrivingPhase.CRUISING)
            for (start, end), energy, (first, last) in zip(spans, energies, drags, strict=True)
        ]


def _steps(entries: Sequence[tuple[float, float]]) -> StepFunction:
    """From where each value starts. The first also holds before that."""
    changes = [entry for before, entry in pairwise(entries) if entry[1] != before[1]]
    return StepFunction([start for start, _ in changes], [entries[0][1], *(value for _, value in changes)])

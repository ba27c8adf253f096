"""How a search converged, in a bounded number of points. The service and the client both keep one."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from railweave.dispatching.v1.dispatch_pb2 import DispatchSolution
from railweave.v1.solve_pb2 import HistoryPoint, Progress, Result, Solution

__all__ = ["History"]

MOST_POINTS = 200
# Time counts by ratios, so that the quick first steps are kept; but not within this first moment.
_MOMENT_S = 0.1


class _Point(NamedTuple):
    elapsed_s: float
    # Infinite until there is a timetable.
    objective: float
    bound: float


_START = _Point(0.0, math.inf, 0.0)


class History:
    """How a search converged, as in a Result's `history`. Of more than 200 points, the least steps go."""

    def __init__(self, points: Iterable[HistoryPoint] = ()) -> None:
        self._points: list[_Point] = []
        for point in points:
            self.note(point, point.elapsed_s)

    def note(self, news: HistoryPoint | Progress | Result | Solution, elapsed_s: float) -> None:
        """Adds a point if the objective has fallen or the bound has risen."""
        last = self._points[-1] if self._points else _START
        has_objective = isinstance(news, Solution | DispatchSolution) or news.HasField("objective")
        objective = min(last.objective, news.objective if has_objective else math.inf)
        bound = min(max(last.bound, news.bound), objective)
        if (objective, bound) != (last.objective, last.bound):
            self._points.append(_Point(max(last.elapsed_s, elapsed_s), objective, bound))
        if len(self._points) > MOST_POINTS:
            del self._points[min(range(1, MOST_POINTS), key=self._loss)]

    def points(self) -> list[HistoryPoint]:
        return [
            HistoryPoint(elapsed_s=at_s, objective=objective if objective < math.inf else None, bound=bound)
            for at_s, objective, bound in self._points
        ]

    def _loss(self, index: int) -> float:
        """By how much, and for how long, the history would be out of date without this point."""
        before, point, after = self._points[index - 1 : index + 2]
        fall = 0.0 if before.objective == point.objective else before.objective - point.objective
        if fall == math.inf:
            return fall
        ratio = (after.elapsed_s + _MOMENT_S) / (point.elapsed_s + _MOMENT_S)
        return (fall + point.bound - before.bound) * math.log(ratio)

"""The client's one search for shortest ways. A graph library would weigh more than the client itself."""

import heapq
import math
from collections.abc import Callable, Container, Mapping


class ShortestWays:
    """The ways from one station. Of two that are equally long, the one that is met first holds.

    Args:
        neighbours: Gives the stations next to one, each with its distance.
        end: The search stops here, so only the way to this one is then sure to be the shortest.
        barred: No way enters these, unless it ends there.
        limit: No way is longer.

    Attributes:
        lengths: Of the way to each station that was reached, in the order in which they were met.
    """

    def __init__(
        self,
        start: str,
        neighbours: Callable[[str], Mapping[str, float]],
        *,
        end: str | None = None,
        barred: Container[str] = (),
        limit: float = math.inf,
    ) -> None:
        self.lengths = lengths = {start: 0.0}
        self._before: dict[str, str] = {}
        queue = [(0.0, 0, start)]
        while queue:
            length, _, station = heapq.heappop(queue)
            if station == end:
                break
            if length > lengths[station]:
                continue
            for onward, distance in neighbours(station).items():
                is_shorter = (total := length + distance) < lengths.get(onward, math.inf)
                if is_shorter and total <= limit and (onward == end or onward not in barred):
                    lengths[onward], self._before[onward] = total, station
                    heapq.heappush(queue, (total, len(lengths), onward))

    def to(self, end: str) -> list[str]:
        """The stations from the start to this one; none if it was not reached."""
        if end not in self.lengths:
            return []
        way = [end]
        while way[-1] in self._before:
            way.append(self._before[way[-1]])
        return way[::-1]

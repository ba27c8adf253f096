"""Which movements cross, or share a track, in each layout."""

from collections.abc import Container, Iterator, Sequence
from itertools import combinations, product

from railweave.v1.problem_pb2 import EVENT_ARRIVAL, EVENT_DEPARTURE, Movement

Pairs = Iterator[tuple[Movement, Movement]]


def flat_junction(
    trunk: str, main: str, branch: str, *, side: str, keep: str, platforms: str, single: Container[str]
) -> Pairs:
    """`single` has the neighbours whose line meets the junction as one track.

    Where the tracks leave the junction, they are numbered clockwise. A movement joins two of those places,
    and two movements conflict if they share one, or if each has one of the other's on either side.
    """
    inward: dict[str, int] = {}
    outward: dict[str, int] = {}
    for index, arm in enumerate((trunk, main, branch) if side == "right" else (trunk, branch, main)):
        # Seen from the junction, an arm's left-hand track comes first.
        left, right = 2 * index, 2 * index + (arm not in single)
        outward[arm], inward[arm] = (left, right) if keep == "left" else (right, left)

    def movement(start: str, end: str) -> Movement:
        if platforms == "trunk":
            return _departure(end) if start == trunk else _arrival(start)
        event = EVENT_ARRIVAL if platforms == "beyond" and start == trunk else EVENT_DEPARTURE
        return Movement(event=event, from_station=start, to_station=end)

    for one, other in combinations(((trunk, main), (trunk, branch), (main, trunk), (branch, trunk)), 2):
        low, high = sorted((inward[one[0]], outward[one[1]]))
        ends = inward[other[0]], outward[other[1]]
        if low in ends or high in ends or (low < ends[0] < high) != (low < ends[1] < high):
            yield movement(*one), movement(*other)


def flat_crossing(line: Sequence[str], across: Sequence[str]) -> Pairs:
    """A train that waits does so short of the crossing, so it is the departures that conflict."""
    for one, other in product(line, across):
        yield _departure(one), _departure(other)


def throat(approaches: Sequence[str], parallel: Container[str]) -> Pairs:
    """A train may take any track, so it may cross the way of any other.

    Two that follow each other on one section keep its headway. On the `parallel` approaches they need not.
    """
    movements = [(name, make(name)) for name in approaches for make in (_arrival, _departure)]
    yield from combinations((movement for _, movement in movements), 2)
    yield from ((movement, movement) for name, movement in movements if name in parallel)


def _arrival(start: str) -> Movement:
    return Movement(event=EVENT_ARRIVAL, from_station=start)


def _departure(end: str) -> Movement:
    return Movement(event=EVENT_DEPARTURE, to_station=end)

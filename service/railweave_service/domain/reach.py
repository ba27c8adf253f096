"""Where passengers can get to with changes of train, whatever the times."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple


class Stops(NamedTuple):
    """By call of a route: the station, or None where nobody may board, or alight."""

    boards: tuple[str | None, ...]
    alights: tuple[str | None, ...]

    def backward(self) -> "Stops":
        return Stops(self.alights[::-1], self.boards[::-1])


class Reach:
    def __init__(self, routes: Iterable[Stops]) -> None:
        self._routes = list(dict.fromkeys(routes))
        self._boardings: dict[str | None, list[tuple[int, int]]] = defaultdict(list)
        for route, stops in enumerate(self._routes):
            for call, station in enumerate(stops.boards):
                self._boardings[station].append((route, call))
        # The calls that it has looked at so far.
        self.effort = 0

    def of(self, origins: Iterable[str], hubs: Container[str]) -> dict[str, str]:
        """By station reached: where the last train is boarded, on a way with the fewest changes."""
        boarded_at = {origin: origin for origin in origins}
        waiting, first_calls = list(boarded_at), dict[int, int]()
        for station in waiting:
            for route, call in self._boardings.get(station, ()):
                alights = self._routes[route].alights
                known = first_calls.get(route, len(alights))
                first_calls[route], ends = min(call, known), alights[call + 1 : known + 1]
                self.effort += 1 + len(ends)
                for end in ends:
                    if end is not None and end not in boarded_at:
                        boarded_at[end] = station
                        waiting += [end] * (end in hubs)
        return boarded_at


def way_to(destination: str, boarded_at: Mapping[str, str]) -> Sequence[str]:
    """The origin, each change and the destination."""
    way = [destination]
    while boarded_at[way[-1]] != way[-1]:
        way.append(boarded_at[way[-1]])
    return way[::-1]

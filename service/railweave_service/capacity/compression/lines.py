"""Line sections, and the ways that a timetable's trains take through them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from railweave_service.domain.network import Ends, Network
from railweave_service.domain.timetable import Path, TimedCall
from railweave_service.timetabling.instance import shift_until


class Line(NamedTuple):
    """A line section in one direction or, if it has single track, in both."""

    stations: tuple[str, ...]
    both_directions: bool

    def directed_sections(self) -> list[Ends]:
        forward = list(pairwise(self.stations))
        return forward + [(end, start) for start, end in forward if self.both_directions]


class Passage(NamedTuple):
    """A train's calls from entering a line section to leaving it or turning back."""

    entry_s: int
    train: str
    type: str
    first_call: int
    calls: tuple[TimedCall, ...]
    # How much later than written its times are: whole periods of a timetable that repeats.
    later_s: int = 0

    def repeated(self, by_s: int) -> "Passage":
        if not by_s:
            return self
        calls = (
            c._replace(arrival_s=c.arrival_s + by_s, departure_s=c.departure_s + by_s) for c in self.calls
        )
        return self._replace(entry_s=self.entry_s + by_s, calls=tuple(calls), later_s=self.later_s + by_s)


class Traffic:
    def __init__(self, network: Network, paths: Sequence[tuple[str, Path]], period_s: int | None) -> None:
        """`paths` are those of the running trains, each with its train's type."""
        self._network, self._paths, self._period_s = network, paths, period_s
        self._neighbours: dict[str, list[str]] = defaultdict(list)
        for start, end in network.sections:
            self._neighbours[start].append(end)
        # As the indices of a path and of the call that the run starts from.
        self._runs: dict[Ends, list[tuple[int, int]]] = defaultdict(list)
        for index, (_, path) in enumerate(paths):
            for call, ends in enumerate(pairwise(timed.station for timed in path.calls)):
                self._runs[ends].append((index, call))

    def run_count(self, line: Line) -> int:
        return sum(len(self._runs[ends]) for ends in line.directed_sections())

    def lines_along(self, stations: tuple[str, ...]) -> list[Line]:
        if any(self._network.sections[ends].single_track for ends in pairwise(stations)):
            lines = [Line(stations, True)]
        else:
            lines = [Line(stations, False), Line(stations[::-1], False)]
        return [line for line in lines if self.run_count(line)]

    def passages(self, line: Line) -> list[Passage]:
        """In the order of entry. If the timetable repeats, as they enter in its first period."""
        stretches: list[list[int]] = []
        for index, call in sorted(run for ends in line.directed_sections() for run in self._runs[ends]):
            calls = self._paths[index][1].calls
            goes_on = stretches and stretches[-1][::2] == [index, call]
            if goes_on and calls[call - 1].station != calls[call + 1].station:
                stretches[-1][2] = call + 1
            else:
                stretches.append([index, call, call + 1])
        passages = []
        for index, first, last in stretches:
            kind, path = self._paths[index]
            calls = path.calls[first : last + 1]
            passage = Passage(calls[0].departure_s, path.train, kind, first, calls)
            passages.append(passage.repeated(self._into_first_period_s(passage.entry_s)))
        return sorted(passages)

    def _into_first_period_s(self, time_s: int) -> int:
        return -shift_until(time_s, self._period_s) if self._period_s else 0

    def is_uniform(self, line: Line) -> bool:
        """Whether the track, the trains and their order stay the same along it."""
        return self._plain_stations.issuperset(line.stations[1:-1])

    @cached_property
    def _plain_stations(self) -> set[str]:
        turns = self._ends_and_turns()
        return {
            station
            for station, around in self._neighbours.items()
            if len(around) == 2 and station not in turns and self._is_plain(around[0], station, around[1])
        }

    def divided(self) -> Iterator[tuple[str, ...]]:
        """The network as the longest rows of stations that are uniform."""
        neighbours, inner = self._neighbours, self._plain_stations
        taken: set[Ends] = set()
        for start, end in self._network.sections:
            if start not in inner and (start, end) not in taken:
                row = [start, end]
                while row[-1] in inner:
                    row.append(next(other for other in neighbours[row[-1]] if other != row[-2]))
                taken.add((row[-1], row[-2]))
                yield tuple(row)

    def _ends_and_turns(self) -> set[str]:
        stations: set[str] = set()
        for _, path in self._paths:
            route = [call.station for call in path.calls]
            stations.update((route[0], route[-1]))
            stations.update(b for a, b, c in zip(route, route[1:], route[2:], strict=False) if a == c)
        return stations

    def _is_plain(self, before: str, station: str, after: str) -> bool:
        """Whether the trains, which all run through here, have one kind of track and one order throughout."""
        is_single = self._network.sections[before, station].single_track
        if is_single != self._network.sections[station, after].single_track:
            return False
        onward = list(self._through(before, station))
        back = [(out, into) for into, out in self._through(after, station)]
        groups = [onward + back] if is_single else [onward, back]
        return all(a[1] <= b[1] for group in groups for a, b in pairwise(sorted(group)))

    def _through(self, start: str, station: str) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
        """The times of each run into the station, and of the same train's run out of it."""
        for index, call in self._runs[start, station]:
            first, middle, last = self._paths[index][1].calls[call : call + 3]
            first_s = self._into_first_period_s(middle.arrival_s)
            # The next repetition too, which may pass a train that stands over midnight.
            for by_s in (first_s, first_s + self._period_s) if self._period_s else (0,):
                yield (
                    (first.departure_s + by_s, middle.arrival_s + by_s),
                    (middle.departure_s + by_s, last.arrival_s + by_s),
                )

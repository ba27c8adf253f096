"""Line sections, and the ways that a timetable's trains take through them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from railweave_service.domain.linked_trains import groups
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Section
from railweave_service.domain.timetable import Path, TimedCall
from railweave_service.timetabling.instance import shift_until

# One direction of a section: from, to, and its id if it is one of several between them.
DirectedSection = tuple[str, str, str]


def _back(leg: DirectedSection) -> DirectedSection:
    return leg[1], leg[0], leg[2]


class SectionLine(NamedTuple):
    """A line section in one direction or, if its trains share a track with opposing ones, in both."""

    stations: tuple[str, ...]
    both_directions: bool
    # Its sections in order, each as the index of the station it starts from, and its id if one of several.
    parts: tuple[tuple[int, str], ...]

    @property
    def section_ids(self) -> list[str]:
        return [name for _, name in self.parts if name]

    def leg(self, step: int, name: str) -> DirectedSection:
        return self.stations[step], self.stations[step + 1], name

    def legs(self) -> list[DirectedSection]:
        forward = [self.leg(*part) for part in self.parts]
        return forward + [_back(leg) for leg in forward if self.both_directions]

    def reversed(self) -> "SectionLine":
        parts = tuple((len(self.stations) - 2 - step, name) for step, name in self.parts)
        return SectionLine(
            self.stations[::-1], self.both_directions, tuple(sorted(parts, key=lambda part: part[0]))
        )


class SectionPassage(NamedTuple):
    """A train's calls from entering a line section to leaving it or turning back."""

    entry_s: int
    train: str
    type: str
    first_call: int
    calls: tuple[TimedCall, ...]
    # How much later than written its times are: whole periods of a timetable that repeats.
    later_s: int = 0

    @property
    def wrong_line_runs(self) -> int:
        return sum(call.wrong_line for call in self.calls[1:])

    def repeated(self, by_s: int) -> "SectionPassage":
        if not by_s:
            return self
        calls = (
            c._replace(arrival_s=c.arrival_s + by_s, departure_s=c.departure_s + by_s) for c in self.calls
        )
        return self._replace(entry_s=self.entry_s + by_s, calls=tuple(calls), later_s=self.later_s + by_s)


class LineTraffic:
    def __init__(self, network: Network, paths: Sequence[tuple[str, Path]], period_s: int | None) -> None:
        """`paths` are those of the running trains, each with its train's type."""
        self._network, self._paths, self._period_s = network, paths, period_s
        self.sections: dict[DirectedSection, Section] = {
            (*ends, section.id if len(sections) > 1 else ""): section
            for ends, sections in network.between.items()
            for section in sections
        }
        self._neighbours: dict[str, list[str]] = defaultdict(list)
        for station, neighbour in network.between:
            self._neighbours[station].append(neighbour)
        # As the indices of a path and of the call that the run starts from.
        self._runs: dict[DirectedSection, list[tuple[int, int]]] = defaultdict(list)
        # Both directions of each section on which some train takes the wrong line.
        self._shared: set[DirectedSection] = set()
        for index, (_, path) in enumerate(paths):
            for call, (start, end) in enumerate(pairwise(path.calls)):
                leg = start.station, end.station, end.section
                self._runs[leg].append((index, call))
                if end.wrong_line:
                    self._shared |= {leg, _back(leg)}

    def run_count(self, line: SectionLine) -> int:
        return sum(len(self._runs[leg]) for leg in line.legs())

    def directions(self, line: SectionLine) -> list[SectionLine]:
        """Where trains take the wrong line, each direction alone and then both together."""
        both = line._replace(both_directions=True)
        if self._has_single_track(line):
            lines = [both]
        else:
            lines = [line, line.reversed(), *([] if self._shared.isdisjoint(line.legs()) else [both])]
        return [line for line in lines if self.run_count(line)]

    def wrong_line_passages(self, line: SectionLine) -> list[SectionPassage]:
        """Those that make the two directions of double track count together."""
        if self._shared.isdisjoint(line.legs()) or self._has_single_track(line):
            return []
        return [p for p in self.passages(line._replace(both_directions=True)) if p.wrong_line_runs]

    def _has_single_track(self, line: SectionLine) -> bool:
        return any(self.sections[leg].single_track for leg in line.legs())

    def along(self, stations: tuple[str, ...], chosen: Collection[str]) -> Iterator[SectionLine]:
        """A corridor. Unless some are chosen, parallel sections count apart if no train joins them."""
        parts = []
        for step, ends in enumerate(pairwise(stations)):
            sections = self._network.between[ends]
            wanted = [each for each in sections if each.id in chosen] or sections
            parts += [(step, each.id if len(sections) > 1 else "") for each in wanted]
        whole = SectionLine(stations, False, tuple(parts))
        if chosen or not whole.section_ids:
            yield whole
            return
        both = set(whole._replace(both_directions=True).legs())
        joined = groups(
            (leg[2], onward[2]) for leg in both for onward in self._onward(leg) & both - {_back(leg)}
        )
        apart = defaultdict(list)
        for step, name in parts:
            apart[joined.get(name, [name])[0]].append((step, name))
        for own in apart.values():
            first, last = own[0][0], own[-1][0]
            yield SectionLine(
                stations[first : last + 2], False, tuple((step - first, name) for step, name in own)
            )

    def _onward(self, leg: DirectedSection) -> set[DirectedSection]:
        """Those that its trains go on by, without turning back."""
        following = (self._paths[index][1].calls[call + 2 : call + 3] for index, call in self._runs[leg])
        return {(leg[1], c.station, c.section) for calls in following for c in calls if c.station != leg[0]}

    def passages(self, line: SectionLine) -> Iterator[SectionPassage]:
        """At their times as written."""
        stretches: list[list[int]] = []
        for index, call in sorted(run for leg in line.legs() for run in self._runs[leg]):
            calls = self._paths[index][1].calls
            goes_on = stretches and stretches[-1][::2] == [index, call]
            if goes_on and calls[call - 1].station != calls[call + 1].station:
                stretches[-1][2] = call + 1
            else:
                stretches.append([index, call, call + 1])
        for index, first, last in stretches:
            kind, path = self._paths[index]
            calls = path.calls[first : last + 1]
            yield SectionPassage(calls[0].departure_s, path.train, kind, first, calls)

    def is_uniform(self, line: SectionLine) -> bool:
        """Whether the track, the trains and their order stay the same along it."""
        legs = (line.leg(*part) for part in line.parts)
        return all(self._continuations.get(leg) == onward for leg, onward in pairwise(legs))

    @cached_property
    def _continuations(self) -> dict[DirectedSection, DirectedSection]:
        """For each leg that ends inside a line section, the next."""
        turns, found = self._ends_and_turns(), dict[DirectedSection, DirectedSection]()
        for leg in self.sections:
            around = self._neighbours[leg[1]]
            if len(around) == 2 and leg[1] not in turns and leg not in found:
                sole = leg[1], around[around[0] == leg[0]], ""
                onward = sole if sole in self.sections else self._only_onward(leg)
                if onward and self._is_plain(leg, onward):
                    found |= {leg: onward, _back(onward): _back(leg)}
        return found

    def _only_onward(self, leg: DirectedSection) -> DirectedSection | None:
        """The section beyond, if all this one's trains go on by it or come from it. They all run through."""
        beyond = self._onward(leg)
        for index, call in self._runs[_back(leg)]:
            before, here = self._paths[index][1].calls[call - 1 : call + 1]
            beyond.add((leg[1], before.station, here.section))
        return beyond.pop() if len(beyond) == 1 else None

    def divided(self) -> Iterator[SectionLine]:
        """The network as the longest rows of sections that are uniform."""
        onward = self._continuations
        taken: set[DirectedSection] = set()
        for leg in self.sections:
            if _back(leg) not in onward and leg not in taken:
                row = [leg]
                while row[-1] in onward:
                    row.append(onward[row[-1]])
                taken.add(_back(row[-1]))
                parts = tuple((step, each[2]) for step, each in enumerate(row))
                yield SectionLine((leg[0], *(each[1] for each in row)), False, parts)

    def _ends_and_turns(self) -> set[str]:
        stations: set[str] = set()
        for _, path in self._paths:
            route = [call.station for call in path.calls]
            stations.update((route[0], route[-1]))
            stations.update(b for a, b, c in zip(route, route[1:], route[2:], strict=False) if a == c)
        return stations

    def _is_plain(self, leg: DirectedSection, beyond: DirectedSection) -> bool:
        """Whether two sections have the same trains, one kind of track and one order throughout."""
        if not self._shared.isdisjoint((leg, beyond)):
            return False
        if (is_single := self.sections[leg].single_track) != self.sections[beyond].single_track:
            return False
        for one, other in ((leg, beyond), (_back(beyond), _back(leg))):
            if self._runs[other] != [(index, call + 1) for index, call in self._runs[one]]:
                return False
        onward = list(self._through(leg))
        back = [(out, into) for into, out in self._through(_back(beyond))]
        orders = [onward + back] if is_single else [onward, back]
        return all(a[1] <= b[1] for order in orders for a, b in pairwise(sorted(order)))

    def _through(self, leg: DirectedSection) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
        """The times of each run on it, and of the same train's next."""
        for index, call in self._runs[leg]:
            first, middle, last = self._paths[index][1].calls[call : call + 3]
            first_s = -shift_until(middle.arrival_s, self._period_s) if self._period_s else 0
            # The next repetition too, which may pass a train that stands over midnight.
            for by_s in (first_s, first_s + self._period_s) if self._period_s else (0,):
                yield (
                    (first.departure_s + by_s, middle.arrival_s + by_s),
                    (middle.departure_s + by_s, last.arrival_s + by_s),
                )

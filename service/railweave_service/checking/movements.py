"""The timetable by place: the runs on each section in each direction, and the visits to each track."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

from railweave_service.checking.lines import Lines, Way
from railweave_service.checking.paths import Paths
from railweave_service.domain.network import Ends

# What a headway rule can ask about a run: the train's type, and whether it stops at the start and the end.
Manner = tuple[str, bool, bool]
# What a conflicting movement can ask about an event: whether it is a departure, and the stations before and
# after the call, or "" for none.
Course = tuple[bool, str, str]
# Twice as fast as a NamedTuple's own constructor, which is written in Python.
_new = tuple.__new__


class Run(NamedTuple):
    start_s: int
    end_s: int
    train: str
    way: Way
    manner: Manner
    # The index of the call that it starts from.
    call: int
    # How many periods after the train as it is written.
    repetition: int
    is_wrong: bool

    @property
    def ends(self) -> Ends:
        return self.way[0], self.way[1]

    @property
    def section(self) -> str:
        """Its id, if it is one of several."""
        return "".join(self.way[2:])


class Visit(NamedTuple):
    start_s: int
    end_s: int
    train: str
    call: int
    repetition: int


class Passage(NamedTuple):
    """An arrival or a departure at a station with conflicting movements. It ends as it starts."""

    start_s: int
    end_s: int
    train: str
    call: int
    repetition: int
    course: Course


class TimedTurnaround(NamedTuple):
    """A turnaround as a timetable makes it. Both its trains run."""

    from_train: str
    to_train: str
    periods_later: int


Use = TypeVar("Use", Run, Visit, Passage)


class Movements:
    """Each list is sorted by start, then by end. What ends before it starts is left to R4 and R5."""

    def __init__(
        self,
        paths: Paths,
        lines: Mapping[str, Lines],
        now_s: float,
        turnarounds: Sequence[TimedTurnaround],
        period_s: int,
    ) -> None:
        # What starts before this has begun, and need not have waited for anything.
        self.now_s = now_s
        self.runs: dict[Way, list[Run]] = defaultdict(list)
        self.runs_of: dict[str, list[Run]] = {}
        # By station and track.
        self.visits: dict[tuple[str, str], list[Visit]] = defaultdict(list)
        runs_by_way, visits_by_track = self.runs, self.visits
        way: Way
        for name, (train, path) in paths.running.items():
            self.runs_of[name] = own = []
            manners = [[(train.type, a, b) for b in (False, True)] for a in (False, True)]
            start, start_s, from_stop, own_lines = "", 0, False, lines.get(name)
            for index, (station, arrival_s, departure_s, stops, track, _, _) in enumerate(path.calls):
                if track and arrival_s <= departure_s:
                    visits_by_track[station, track].append(
                        _new(Visit, (arrival_s, departure_s, name, index, 0))
                    )
                if start and start_s <= arrival_s:
                    way, is_wrong = (start, station), False
                    if own_lines and index in own_lines:
                        way, is_wrong = own_lines[index].way(start, station), own_lines[index].is_wrong
                    if way:
                        manner = manners[from_stop][stops]
                        run = _new(Run, (start_s, arrival_s, name, way, manner, index - 1, 0, is_wrong))
                        own.append(run)
                        runs_by_way[way].append(run)
                start, start_s, from_stop = station, departure_s, stops
        if turnarounds:
            self._hold_tracks(paths, turnarounds, period_s)
        for runs in self.runs.values():
            runs.sort()
        for visits in self.visits.values():
            visits.sort()

    def _hold_tracks(self, paths: Paths, turnarounds: Sequence[TimedTurnaround], period_s: int) -> None:
        """The first train's last visit lasts until the second departs, and stands for that one's first."""
        formed = {(each.to_train, 0) for each in turnarounds}
        until_s = {}
        for each in turnarounds:
            ending, starting = (paths.running[name][1].calls for name in (each.from_train, each.to_train))
            leaves_s = starting[0].departure_s + each.periods_later * period_s
            until_s[each.from_train, len(ending) - 1] = max(ending[-1].departure_s, leaves_s)
        for visits in self.visits.values():
            visits[:] = [
                visit._replace(end_s=until_s[place]) if place in until_s else visit
                for visit in visits
                if (place := (visit.train, visit.call)) not in formed
            ]

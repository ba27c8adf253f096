"""Which trains are tight against each other where movements conflict. Those that are too close break R24."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from railweave.v1.problem_pb2 import EVENT_DEPARTURE, Movement, Problem, Station
from railweave.v1.timetable_pb2 import Path
from railweave.week import WHOLE_WEEK, Days, days_of, later

# With less than this to spare beyond the headway, any delay of the one train holds up the other.
TIGHT_S = 60


class Course(NamedTuple):
    """An arrival or a departure, and the neighbours of its train. One that starts or ends here lacks one."""

    departs: bool
    previous: str
    onward: str

    def matches(self, movement: Movement) -> bool:
        return (
            self.departs == (movement.event == EVENT_DEPARTURE)
            and movement.from_station in ("", self.previous)
            and movement.to_station in ("", self.onward)
        )

    def text(self, name_of: Callable[[str], str]) -> str:
        ways = (f"{word} {name_of(at)}" for word, at in (("from", self.previous), ("to", self.onward)) if at)
        return f"{'departs' if self.departs else 'arrives'}, {' '.join(ways)}"


class Move(NamedTuple):
    time_s: int
    train: str
    course: Course


class Tight(NamedTuple):
    """`second` has the time of the repetition that follows `first`. They meet on these `days` of `first`."""

    station: str
    first: Move
    second: Move
    headway_s: int
    days: Days = WHOLE_WEEK

    @property
    def spare_s(self) -> int:
        return self.second.time_s - self.first.time_s - self.headway_s


def tight_movements(problem: Problem, paths: Mapping[str, Path]) -> list[Tight]:
    """In order of time. `paths` are the `running_paths`."""
    junctions = {station.id: station for station in problem.stations if station.route_conflicts}
    moves: dict[str, dict[Course, list[Move]]] = {station: defaultdict(list) for station in junctions}
    for path in paths.values() if junctions else ():
        stations = ["", *(call.station for call in path.calls), ""]
        for call, previous, onward in zip(path.calls, stations, stations[2:], strict=False):
            for departs, time_s, way in ((False, call.arrival_s, previous), (True, call.departure_s, onward)):
                if way and call.station in junctions:
                    course = Course(departs, previous, onward)
                    moves[call.station][course].append(Move(time_s, path.train, course))
    turned = {frozenset((turn.from_train, turn.to_train)) for turn in problem.turnarounds}
    coupled = {frozenset((link.host, link.unit)) for link in problem.couplings}

    def counts(tight: Tight) -> bool:
        first, second = tight.first, tight.second
        trains = frozenset((first.train, second.train))
        if first.train == second.train:
            return second.time_s not in {
                t for c in paths[first.train].calls for t in (c.arrival_s, c.departure_s)
            }
        is_one_train = trains in coupled and first.course.departs != second.course.departs
        return trains not in turned and not is_one_train

    days = {train.id: days_of(train.days) for train in problem.trains if train.days}
    found = (
        tight
        for station in junctions.values()
        for tight in _at(station, moves[station.id], problem.period_s, days)
        if tight.second.time_s >= problem.now_s and counts(tight)
    )
    return sorted(found, key=lambda tight: (tight.first, tight.second))


def _at(
    station: Station, moves: Mapping[Course, Sequence[Move]], period_s: int, days: Mapping[str, Days]
) -> Iterator[Tight]:
    def phase(time_s: int) -> int:
        return time_s % period_s if period_s else time_s

    headways_s: dict[tuple[Course, Course], int] = defaultdict(int)
    for conflict in station.route_conflicts:
        sides = ([each for each in moves if each.matches(side)] for side in (conflict.first, conflict.second))
        for one, other in product(*sides):
            headways_s[one, other] = headways_s[other, one] = max(headways_s[one, other], conflict.headway_s)
    in_order = {course: sorted((phase(move.time_s), move) for move in each) for course, each in moves.items()}
    for (leading, following), headway_s in headways_s.items():
        others = in_order[following]
        for first in moves[leading] if headway_s else ():
            free_s = first.time_s + headway_s
            start, open_days = bisect_left(others, (phase(free_s),)), days.get(first.train, WHOLE_WEEK)
            # The next movement may be another train's on each day.
            for step in range(start, start + len(others)):
                _, second = others[step % len(others)]
                if not open_days or not 0 <= (spare_s := phase(second.time_s - free_s)) < TIGHT_S:
                    break
                periods = (second.time_s - free_s - spare_s) // period_s if period_s else 0
                if both := open_days & later(days.get(second.train, WHOLE_WEEK), periods):
                    yield Tight(station.id, first, second._replace(time_s=free_s + spare_s), headway_s, both)
                    open_days -= both

"""A drawing's trainruns as lines, and its connections as links between them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave.formats.netzgrafik.drawing import DrawnCourse, DrawnRoute, Join, Node, Section
from railweave.formats.netzgrafik.hours import is_same, mirrored, shifted
from railweave.lines.slots import BACK, WEEK
from railweave.v1.links_pb2 import Connection
from railweave.v1.problem_pb2 import DIRECTION_BACK, DIRECTION_OUT, STOP_NEVER, Call, Line, Window
from railweave.wording import DAY_S


def has_locked_time(course: DrawnCourse) -> bool:
    return any(leg.section.locked.intersection(leg.keys[:2]) for leg in course.legs)


def line_of(route: DrawnRoute, taken: Mapping[Section, str], leeway_s: int) -> Line:
    trainrun, (out, *backs) = route.trainrun, route.courses
    every_s = trainrun.frequency.every_s
    # A line's own leeway moves all its times, so one with locks gets a window for each time that may move.
    window_s = leeway_s * any(map(has_locked_time, route.courses))
    line = Line(id=route.id, type=trainrun.category.name, every_s=every_s, leeway_s=leeway_s - window_s)
    # No train may leave before 0:00, so the first is late enough to have its leeway.
    starts_s = [leeway_s + (course.times[0] - leeway_s) % every_s for course in route.courses]
    line.calls.extend(_calls(out, starts_s[0], taken, window_s))
    for back in backs:
        line.back = True
        if not window_s and starts_s[1] < every_s and _is_mirror(out, back, every_s):
            line.symmetry_s = 0
        else:
            line.back_calls.extend(_calls(back, starts_s[1], taken, window_s))
    _add_hours(line, route, starts_s)
    return line


def _is_mirror(out: DrawnCourse, back: DrawnCourse, every_s: int) -> bool:
    locks = [[leg.keys.travel in leg.section.locked for leg in course.legs] for course in (out, back)]
    return is_same(mirrored(out.times), back.times, every_s) and locks[0] == locks[1][::-1]


def _calls(course: DrawnCourse, start_s: int, taken: Mapping[Section, str], window_s: int) -> list[Call]:
    times = shifted(course.times, start_s - course.times[0])
    calls = [Call(station=node.station) for node in course.nodes]
    for index, (leg, (start, end)) in enumerate(zip(course.legs, pairwise(calls), strict=True)):
        section, departure_s, arrival_s = leg.section, times[2 * index], times[2 * index + 1]
        start.departure.CopyFrom(_window(departure_s, window_s, leg.keys.departure in section.locked))
        if course.stops[index + 1] or (window_s and leg.keys.arrival in section.locked):
            end.arrival.CopyFrom(_window(arrival_s, window_s, leg.keys.arrival in section.locked))
        if not course.stops[index]:
            start.stop = STOP_NEVER
        elif index:
            least_s = leg.start.dwell_s.get(section.trainrun.category.dwell_class, 0)
            start.min_dwell_s = min(least_s, departure_s - times[2 * index - 1])
        end.running.min_s = arrival_s - departure_s
        if leg.keys.travel in section.locked:
            end.running.max_s = end.running.min_s
        end.sections.extend(filter(None, [taken.get(section)]))
    return calls


def _window(time_s: int, window_s: int, is_locked: bool) -> Window:
    if is_locked or not window_s:
        return Window(earliest_s=time_s, latest_s=time_s)
    return Window(earliest_s=time_s - window_s, latest_s=time_s + window_s, preferred_s=time_s)


def _add_hours(line: Line, route: DrawnRoute, starts_s: Sequence[int]) -> None:
    """For when the pattern is rolled out to a day: the trains that leave within the time category's hours."""
    _, hours, days = route.trainrun.time_category
    if len(days) < len(WEEK):
        line.days.extend(sorted(days))  # type: ignore[arg-type]
    slots = [
        [
            slot_s
            for slot_s in range(0, DAY_S, line.every_s)
            if any((slot_s + start_s - a) % DAY_S <= b - a + DAY_S * (b < a) for a, b in hours)
        ]
        for start_s in starts_s
    ]
    if not all(slots) or DAY_S % line.every_s:
        return
    line.first_s, line.last_s = slots[0][0], slots[0][-1]
    is_alike = slots[0] == slots[-1]
    if not is_alike:
        line.back_first_s, line.back_last_s = slots[1][0], slots[1][-1]
    for own, direction in zip(slots, [None] if is_alike else [DIRECTION_OUT, DIRECTION_BACK], strict=False):
        for before_s, after_s in pairwise(own):
            if after_s - before_s > line.every_s:
                first_s, last_s = before_s + line.every_s, after_s - line.every_s
                line.frequencies.add(every_s=0, first_s=first_s, last_s=last_s, direction=direction)


class _End(NamedTuple):
    """A direction of a line, as it arrives at a node or leaves it."""

    name: str
    course: DrawnCourse
    call: int
    time_s: int
    every_s: int

    @property
    def call_if_needed(self) -> int | None:
        stations = self.course.stations
        return self.call if stations.count(stations[self.call]) > 1 else None


class Connector:
    def __init__(self, routes: Sequence[DrawnRoute], leeway_s: int) -> None:
        self._leeway_s = leeway_s
        self._arrivals: dict[tuple[Node, Section], _End] = {}
        self._departures: dict[tuple[Node, Section], _End] = {}
        self.passing: list[str] = []
        self.missed: list[str] = []
        for route in routes:
            every_s = route.trainrun.frequency.every_s
            for name, course in zip((route.id, route.id + BACK), route.courses, strict=False):
                for index, leg in enumerate(course.legs):
                    start_s, end_s = course.times[2 * index : 2 * index + 2]
                    self._departures[leg.start, leg.section] = _End(name, course, index, start_s, every_s)
                    self._arrivals[leg.end, leg.section] = _End(name, course, index + 1, end_s, every_s)

    def links(self, joins: Sequence[Join]) -> Iterator[Connection]:
        """A drawn connection has no direction, so it holds both ways."""
        both = dict.fromkeys((node, *pair) for node, a, b, _ in joins for pair in ((a, b), (b, a)))
        for node, first, second in both:
            feeder, onward = self._arrivals.get((node, first)), self._departures.get((node, second))
            if not feeder or not onward or feeder.name == onward.name:
                continue
            name = f"{feeder.name} to {onward.name} at {node.station}"
            if not all(end.course.stops[end.call] for end in (feeder, onward)):
                self.passing.append(name)
                continue
            common_s, gap_s = math.gcd(feeder.every_s, onward.every_s), onward.time_s - feeder.time_s
            shortest_s = node.connection_s + (gap_s - node.connection_s) % common_s
            if gap_s % common_s < node.connection_s <= common_s:
                self.missed.append(name)
            # Of lines every 20 and every 30 minutes, some trains wait 10 minutes longer than others.
            longest_s = shortest_s + min(feeder.every_s, onward.every_s) - common_s
            yield Connection(
                from_train=feeder.name,
                to_train=onward.name,
                station=node.station,
                min_wait_s=node.connection_s,
                max_wait_s=longest_s + self._leeway_s,
                from_call=feeder.call_if_needed,
                to_call=onward.call_if_needed,
            )

"""The stations and sections of a drawing, with as many lines as its trains need."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from railweave.formats.netzgrafik.drawing import Category, DrawnRoute, Node, Section
from railweave.formats.netzgrafik.options import Options
from railweave.formats.scalars import shown
from railweave.v1.problem_pb2 import Problem

Ends = frozenset[str]

# The service's limit.
_MOST_LINES = 16


class CrowdedError(Exception):
    """More trains are drawn side by side than parallel lines can take."""


class _DrawnRun(NamedTuple):
    route: DrawnRoute
    start: Node
    departure_s: int
    running_s: int
    headway_s: int

    def is_too_close(self, other: "_DrawnRun") -> bool:
        """Whether any of their trains would break R6 on one track."""
        every_s = math.gcd(self.route.trainrun.frequency.every_s, other.route.trainrun.frequency.every_s)
        behind_s, slower_s = (
            (other.departure_s - self.departure_s) % every_s,
            other.running_s - self.running_s,
        )
        return self.start is other.start and (
            behind_s + min(slower_s, 0) < self.headway_s
            or every_s - behind_s - max(slower_s, 0) < other.headway_s
        )


class DrawnNetwork(NamedTuple):
    """
    Attributes:
        taken: For each trainrun's section that has a choice, the id of its line.
        crowded: For each pair of stations with parallel lines, how many, and two trainruns that need them.
    """

    taken: dict[Section, str]
    crowded: dict[tuple[str, str], tuple[int, str, str]]


def ends_of(section: Section) -> Ends:
    return frozenset((section.source.station, section.target.station))


def headway_s(category: Category, options: Options) -> int:
    return category.headway_s if options.headway_s is None else options.headway_s


def add_network(
    problem: Problem, nodes: Sequence[Node], routes: Sequence[DrawnRoute], options: Options
) -> DrawnNetwork:
    usual_s = min(headway_s(route.trainrun.category, options) for route in routes)
    _add_stations(problem, nodes, routes, usual_s, options)
    network, single = DrawnNetwork({}, {}), set(map(frozenset, options.single_track))
    for ends, runs in _runs_by_ends(routes, options).items():
        first = next(iter(runs))
        start, end = first.source.station, first.target.station
        lines, clash = _lines(runs) if ends not in single and not options.double_track else ([list(runs)], ())
        for number, on_it in enumerate(lines, start=1):
            added = problem.sections.add(
                from_station=start, to_station=end, departure_headway_s=usual_s, arrival_headway_s=usual_s
            )
            if ends in single:
                added.single_track, added.crossing_headway_s = True, options.crossing_headway_s
            if clash:
                added.id = f"{start} - {end} {number}"
                network.taken.update(dict.fromkeys(on_it, added.id))
                network.crowded[start, end] = (len(lines), clash[0], clash[1])
    return network


def _add_stations(
    problem: Problem, nodes: Sequence[Node], routes: Sequence[DrawnRoute], usual_s: int, options: Options
) -> None:
    calling: dict[Node, dict[Category, None]] = defaultdict(dict)
    for route in routes:
        for node in route.out.nodes:
            calling[node][route.trainrun.category] = None
    for node in nodes:
        station = problem.stations.add(
            id=node.station, name=node.name, passenger_transfer_s=node.connection_s
        )
        if calling[node]:
            station.track_headway_s = max(category.track_headway_s for category in calling[node])
        for category in calling[node]:
            if (own_s := headway_s(category, options)) != usual_s:
                station.headway_rules.add(leader_type=category.name, headway_s=own_s)


def _runs_by_ends(
    routes: Sequence[DrawnRoute], options: Options
) -> dict[Ends, dict[Section, list[_DrawnRun]]]:
    found: dict[Ends, dict[Section, list[_DrawnRun]]] = defaultdict(lambda: defaultdict(list))
    for route in routes:
        behind_s = headway_s(route.trainrun.category, options)
        for course in route.courses:
            for leg, start_s, end_s in zip(course.legs, course.times[::2], course.times[1::2], strict=True):
                run = _DrawnRun(route, leg.start, start_s, end_s - start_s, behind_s)
                found[ends_of(leg.section)][leg.section].append(run)
    return found


def _lines(runs: Mapping[Section, Sequence[_DrawnRun]]) -> tuple[list[list[Section]], tuple[str, ...]]:
    """Each trainrun takes the first line that has room, the fastest first. Also names two that clash."""
    lines: dict[int, list[Section]] = defaultdict(list)
    clash: tuple[str, ...] = ()

    def in_the_way(section: Section, number: int) -> Iterator[_DrawnRun]:
        others = (run for other in lines[number] for run in runs[other])
        return (other for other in others if any(run.is_too_close(other) for run in runs[section]))

    for section in sorted(runs, key=lambda each: runs[each][0].running_s):
        for number in range(_MOST_LINES):
            if (other := next(in_the_way(section, number), None)) is None:
                lines[number].append(section)
                break
            clash = clash or (other.route.id, runs[section][0].route.id)
        else:
            start, end = (shown(node.station) for node in (section.source, section.target))
            raise CrowdedError(
                f"has trains that need more than {_MOST_LINES} parallel lines between {start} and {end}; "
                "give a shorter --headway, or --double-track to have them conflict"
            )
    return list(lines.values()), clash

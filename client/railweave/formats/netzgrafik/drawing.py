"""What a Netzgrafik holds. Each part keeps its object in the file, for an export to change."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from railweave.formats.netzgrafik.hours import Minutes, Times, return_hour, unfolded

Tree = dict[str, Any]


@dataclass(frozen=True)
class Category:
    """`dwell_class` names which of a node's dwell times holds."""

    name: str
    dwell_class: str
    headway_s: int
    track_headway_s: int


class Frequency(NamedTuple):
    every_s: int
    offset_s: int


class TimeCategory(NamedTuple):
    """When trains run. No hours: all day. No days, which count from Monday as 1: it does not say."""

    name: str = ""
    hours: tuple[tuple[int, int], ...] = ()
    days: frozenset[int] = frozenset()


@dataclass(frozen=True, eq=False)
class Trainrun:
    id: int
    name: str
    category: Category
    frequency: Frequency
    time_category: TimeCategory
    is_one_way: bool
    tree: Tree


@dataclass(frozen=True, eq=False)
class Node:
    """`station` is its id in a problem."""

    station: str
    name: str
    x: float
    y: float
    connection_s: int
    dwell_s: Mapping[str, int]


class Keys(NamedTuple):
    """The keys of a section's times in one of its directions."""

    departure: str
    arrival: str
    travel: str


ALONG = Keys("sourceDeparture", "targetArrival", "travelTime")
AGAINST = Keys("targetDeparture", "sourceArrival", "backwardTravelTime")


@dataclass(frozen=True, eq=False)
class Section:
    """One trainrun between two nodes. `minutes` and `locked` go by the file's keys."""

    trainrun: Trainrun
    source: Node
    target: Node
    minutes: Mapping[Keys, Minutes]
    locked: frozenset[str]
    unnamed_stops: int
    tree: Tree


class DrawnLeg(NamedTuple):
    """A section in one direction."""

    section: Section
    keys: Keys

    @property
    def start(self) -> Node:
        return self.section.source if self.keys is ALONG else self.section.target

    @property
    def end(self) -> Node:
        return self.section.target if self.keys is ALONG else self.section.source

    @property
    def minutes(self) -> Minutes:
        return self.section.minutes[self.keys]

    def reversed(self) -> "DrawnLeg":
        return DrawnLeg(self.section, AGAINST if self.keys is ALONG else ALONG)


class Join(NamedTuple):
    """Two sections that meet in a node: a transition of one trainrun, or a connection between two."""

    node: Node
    first: Section
    second: Section
    stops: bool = True


@dataclass(frozen=True, eq=False)
class DrawnCourse:
    """One direction of a route. `stops` has an entry for each node."""

    legs: tuple[DrawnLeg, ...]
    stops: tuple[bool, ...]
    times: Times
    runs: bool

    @property
    def nodes(self) -> list[Node]:
        return [self.legs[0].start, *(leg.end for leg in self.legs)]

    @property
    def stations(self) -> tuple[str, ...]:
        return tuple(node.station for node in self.nodes)


@dataclass(frozen=True, eq=False)
class DrawnRoute:
    """A trainrun, or one part of a trainrun that has gaps. `out` starts at the end that is left or on top."""

    id: str
    trainrun: Trainrun
    out: DrawnCourse
    back: DrawnCourse

    @classmethod
    def along(cls, name: str, legs: tuple[DrawnLeg, ...], stops: tuple[bool, ...]) -> "DrawnRoute":
        trainrun, reverse = legs[0].section.trainrun, tuple(leg.reversed() for leg in legs[::-1])
        every_s, offset_s = trainrun.frequency
        out = unfolded((leg.minutes for leg in legs), offset_s)
        back = unfolded((leg.minutes for leg in reverse), return_hour(out[-1], every_s))
        is_along = legs[0].keys is ALONG
        return cls(
            name,
            trainrun,
            DrawnCourse(legs, stops, _passing(out, stops), runs=is_along or not trainrun.is_one_way),
            DrawnCourse(
                reverse, stops[::-1], _passing(back, stops[::-1]), runs=not (is_along and trainrun.is_one_way)
            ),
        )

    @property
    def courses(self) -> list[DrawnCourse]:
        return [course for course in (self.out, self.back) if course.runs]


@dataclass(frozen=True)
class Drawing:
    tree: Tree
    nodes: list[Node]
    routes: list[DrawnRoute]
    connections: list[Join]
    change_s: int
    warnings: list[str]


def _passing(times: Times, stops: tuple[bool, ...]) -> Times:
    """A train that does not stop passes at its arrival, whatever minute it is drawn to leave at."""
    return tuple(times[at - 1] if not (at % 2 or stops[at // 2]) else times[at] for at in range(len(times)))


def starts_at(first: tuple[float, float], last: tuple[float, float]) -> bool:
    """Whether the editor counts the hours from the first of two ends, as the one that is left or on top."""
    across, down = last[0] - first[0], last[1] - first[1]
    return (down if abs(down) > abs(across) else across) >= 0


def distinct(names: Mapping[int, str], noun: str) -> dict[int, str]:
    """Names as ids. The editor allows empty and equal ones, which get the id that they have in the file."""
    counts = Counter(names.values())
    ids = {key: name for key, name in names.items() if name and counts[name] == 1}
    taken = set(ids.values())
    for key in (key for key in names if key not in ids):
        ids[key] = f"{names[key] or noun} ({key})"
        while ids[key] in taken:
            ids[key] += "'"
        taken.add(ids[key])
    return ids

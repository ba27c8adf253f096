"""A Netzgrafik from its file. What older versions of the editor left out takes the value that it gives it.

The file lists a trainrun's sections in any order and either way round, so they are chained into routes.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.netzgrafik.drawing import (
    AGAINST,
    ALONG,
    Category,
    Drawing,
    DrawnLeg,
    DrawnRoute,
    Frequency,
    Join,
    Node,
    Section,
    TimeCategory,
    Trainrun,
    distinct,
    starts_at,
)
from railweave.formats.netzgrafik.entries import DrawingEntry
from railweave.formats.netzgrafik.hours import HOUR_S, Minutes
from railweave.formats.netzgrafik.options import (
    CHANGE_MINUTES,
    CONNECTION_MINUTES,
    DWELL_MINUTES,
    UNCATEGORIZED,
    headway_minutes,
)
from railweave.formats.places import Origin
from railweave.formats.reading import has_key, read_tree
from railweave.formats.scalars import shown
from railweave.formats.tree import TreeReader
from railweave.lines.slots import WEEK

Onward = Mapping[tuple[Node, Section], tuple[Section, bool]]
Chain = tuple[tuple[DrawnLeg, ...], tuple[bool, ...]]
T = TypeVar("T")
_DIRECTIONS = ("round_trip", "one_way")


def routes_of(
    sections: Iterable[Section], transitions: Iterable[Join], ports: Mapping[Node, Sequence[Section]]
) -> list[DrawnRoute]:
    onward = {}
    for node, first, second, stops in transitions:
        onward[node, first], onward[node, second] = (second, stops), (first, stops)
    chains = {
        trainrun: [_from_left(chain, ports) for chain in _chains(own, onward)]
        for trainrun, own in sorted(_by_trainrun(sections).items(), key=lambda item: item[0].id)
    }
    names = distinct({trainrun.id: trainrun.name for trainrun in chains}, "trainrun")
    parts = [
        (names[trainrun.id] + f" part {number}" * (len(own) > 1), chain)
        for trainrun, own in chains.items()
        for number, chain in enumerate(own, start=1)
    ]
    ids = distinct({index: name for index, (name, _) in enumerate(parts)}, "")
    return [DrawnRoute.along(ids[index], *chain) for index, (_, chain) in enumerate(parts)]


def implied_transitions(sections: Iterable[Section]) -> list[Join]:
    """In a file with no ports, the sections stand in order, and a train passes where it does not wait."""
    joins = []
    for own in _by_trainrun(sections).values():
        entered_at = None
        for first, second in pairwise(own):
            shared = (end for end in (first.target, first.source) if end in (second.source, second.target))
            if entered_at := next((node for node in shared if node is not entered_at), None):
                arrival_s = _leaving(entered_at, first).reversed().minutes.arrival_s
                stops = arrival_s != _leaving(entered_at, second).minutes.departure_s
                joins.append(Join(entered_at, first, second, stops))
    return joins


def _by_trainrun(sections: Iterable[Section]) -> dict[Trainrun, list[Section]]:
    found = defaultdict(list)
    for section in sections:
        found[section.trainrun].append(section)
    return found


def _leaving(node: Node, section: Section) -> DrawnLeg:
    return DrawnLeg(section, ALONG if section.source is node else AGAINST)


def _chains(sections: Sequence[Section], onward: Onward) -> Iterator[Chain]:
    seen: set[Section] = set()
    for section in (section for section in sections if section not in seen):
        # A ring has no end, and is opened at its first section.
        legs, _ = _followed(DrawnLeg(section, AGAINST), onward)
        is_ring = (legs[-1].end, legs[-1].section) in onward
        chain = _followed(DrawnLeg(section, ALONG) if is_ring else legs[-1].reversed(), onward)
        seen.update(leg.section for leg in chain[0])
        yield chain


def _followed(first: DrawnLeg, onward: Onward) -> Chain:
    legs, stops = [first], [True]
    while (step := onward.get((legs[-1].end, legs[-1].section))) and step[0] is not first.section:
        legs.append(_leaving(legs[-1].end, step[0]))
        stops.append(step[1])
    return tuple(legs), (*stops, True)


def _from_left(chain: Chain, ports: Mapping[Node, Sequence[Section]]) -> Chain:
    legs, stops = chain
    start, end = legs[0].start, legs[-1].end
    if start is end:
        ends = (legs[0].section, legs[-1].section)
        is_kept = next((section for section in ports[start] if section in ends), ends[0]) is ends[0]
    else:
        is_kept = starts_at((start.x, start.y), (end.x, end.y))
    return chain if is_kept else (tuple(leg.reversed() for leg in reversed(legs)), stops[::-1])


def read_drawing(path: FilePath) -> Drawing:
    tree, locator = read_tree(path)
    if not has_key(tree, "nodes", "trainrunSections", "trainruns"):
        held = "holds a problem, and " * has_key(tree, "stations")
        raise FileError(path, f"{held}is not a Netzgrafik; in the editor, choose Export netzgrafik as JSON")
    return _Reading(TreeReader(path, locator), Origin(path, locator)).drawing(tree)


class _Reading:
    def __init__(self, reader: TreeReader, origin: Origin) -> None:
        self._reader, self._origin = reader, origin
        self._warnings: list[str] = []

    def drawing(self, tree: object) -> Drawing:
        root = DrawingEntry(self._reader, tree, "")
        metadata, node_entries = root.inner("metadata", required=True), root.by_id("nodes", required=True)
        names = {key: _words(each.value("betriebspunktName", str, "")) for key, each in node_entries.items()}
        stations = distinct(names, "node")
        nodes = {key: _node(entry, stations[key]) for key, entry in node_entries.items()}
        trainruns = self._trainruns(root, metadata)
        settings = metadata.inner("analyticsSettings").inner("originDestinationSettings")
        change_s = settings.seconds("connectionPenalty", CHANGE_MINUTES)
        section_entries = root.by_id("trainrunSections", required=True)
        self._reader.raise_findings()
        read = {key: self._section(entry, nodes, trainruns) for key, entry in section_entries.items()}
        self._reader.raise_findings()
        sections = {key: section for key, section in read.items() if section}
        transitions, connections = list[Join](), list[Join]()
        ports = {nodes[key]: _ports(entry, nodes[key], sections) for key, entry in node_entries.items()}
        for key, entry in node_entries.items():
            transitions += _transitions(entry, nodes[key], ports[nodes[key]])
            connections += (join for join, _ in _joins(entry, "connections", nodes[key], ports[nodes[key]]))
        self._reader.raise_findings()
        if not any(ports.values()):
            transitions = implied_transitions(sections.values())
        order = {node: list(filter(None, each.values())) for node, each in ports.items()}
        routes = routes_of(sections.values(), transitions, order)
        return Drawing(root.tree, list(nodes.values()), routes, connections, change_s, self._warnings)

    def _trainruns(self, root: DrawingEntry, metadata: DrawingEntry) -> dict[int, Trainrun]:
        categories, frequencies = (
            metadata.by_id(key, required=True) for key in ("trainrunCategories", "trainrunFrequencies")
        )
        names = {key: _words(entry.value("shortName", str, "")) for key, entry in categories.items()}
        types = distinct(names, "category")
        by_category = {key: (names[key], _category(each, types[key])) for key, each in categories.items()}
        by_frequency = {key: _frequency(entry) for key, entry in frequencies.items()}
        periods = metadata.by_id("trainrunTimeCategories")
        by_period = {key: _time_category(entry) for key, entry in periods.items()}
        trainruns = {}
        for key, entry in root.by_id("trainruns", required=True).items():
            named = self._choice(entry, "categoryId", by_category, "category")
            frequency = self._choice(entry, "frequencyId", by_frequency, "frequency")
            period = (
                self._choice(entry, "trainrunTimeCategoryId", by_period, "time category")
                if by_period
                else None
            )
            if (direction := entry.value("direction", str, _DIRECTIONS[0])) not in _DIRECTIONS:
                message = f"expected {' or '.join(map(shown, _DIRECTIONS))}, found {shown(direction)}"
                entry.report("UNKNOWN_ENUM_VALUE", "direction", message)
            if named and frequency:
                # As the editor shows it.
                name = _words(named[0] + entry.value("name", str, ""))
                is_one_way = direction == "one_way"
                trainruns[key] = Trainrun(
                    key, name, named[1], frequency, period or TimeCategory(), is_one_way, entry.tree
                )
        return trainruns

    def _choice(self, entry: DrawingEntry, key: str, among: Mapping[int, T], noun: str) -> T | None:
        if among and entry.has(key) and (named := entry.value(key, int)) not in among:
            self._warn(
                f"{entry.place}.{key}", f"no {noun} has the id {named}; as in the editor, the first holds"
            )
            return next(iter(among.values()))
        return entry.target(key, among, noun)

    def _section(
        self, entry: DrawingEntry, nodes: Mapping[int, Node], trainruns: Mapping[int, Trainrun]
    ) -> Section | None:
        source, target = (entry.target(key, nodes, "node") for key in ("sourceNodeId", "targetNodeId"))
        trainrun = entry.target("trainrunId", trainruns, "trainrun")
        keys = (*ALONG, *AGAINST) if entry.has(AGAINST.travel) else (*ALONG, *AGAINST[:2])
        times = {key: entry.inner(key, required=True) for key in keys}
        seconds = {
            key: time.seconds("time", least=0 if key.endswith("Time") else -60) for key, time in times.items()
        }
        locks = {key: time.value("lock", bool, False) for key, time in times.items()}
        seconds.setdefault(AGAINST.travel, seconds[ALONG.travel])
        locks.setdefault(AGAINST.travel, locks[ALONG.travel])
        minutes = {
            way: Minutes(seconds[way.departure] % HOUR_S, seconds[way.arrival] % HOUR_S, seconds[way.travel])
            for way in (ALONG, AGAINST)
        }
        unnamed_stops = max(0, entry.value("numberOfStops", int, 0))
        if not (source and target and trainrun):
            return None
        if source is target:
            self._warn(entry.place, "starts and ends at one node; as in the editor, it is left out")
            return None
        locked = frozenset(key for key, is_locked in locks.items() if is_locked)
        return Section(trainrun, source, target, minutes, locked, unnamed_stops, entry.tree)

    def _warn(self, place: str, message: str) -> None:
        self._warnings.append(f"{self._origin.describe(place)}: {message}")


def _words(text: str) -> str:
    return " ".join(text.split())


def _node(entry: DrawingEntry, station: str) -> Node:
    dwells = entry.inner("trainrunCategoryHaltezeiten")
    return Node(
        station,
        _words(entry.value("fullName", str, "")),
        entry.value("positionX", float),
        entry.value("positionY", float),
        entry.seconds("connectionTime", CONNECTION_MINUTES),
        {name: dwells.inner(name).seconds("haltezeit", usual) for name, usual in DWELL_MINUTES.items()},
    )


def _category(entry: DrawingEntry, name: str) -> Category:
    usual = headway_minutes(name)
    return Category(
        name,
        entry.value("fachCategory", str, UNCATEGORIZED),
        entry.seconds("sectionHeadway", usual),
        max(entry.seconds("nodeHeadwayStop", usual), entry.seconds("nodeHeadwayNonStop", usual)),
    )


def _frequency(entry: DrawingEntry) -> Frequency:
    return Frequency(entry.seconds("frequency", least=1), entry.seconds("offset", 0))


def _time_category(entry: DrawingEntry) -> TimeCategory:
    hours = tuple((each.seconds("from"), each.seconds("to")) for each in entry.entries("dayTimeInterval"))
    days = entry.tree.get("weekday") or []
    if not isinstance(days, list) or not all(day in list(WEEK) for day in days):
        entry.report("WRONG_TYPE", "weekday", "expected a list of days, from 1 for Monday to 7 for Sunday")
        days = []
    return TimeCategory(_words(entry.value("shortName", str, "")), hours, frozenset(map(int, days)))


def _ports(entry: DrawingEntry, node: Node, sections: Mapping[int, Section]) -> dict[int, Section | None]:
    """The editor leaves ports behind whose section has gone or moved, and ignores them."""
    ports = {
        key: sections.get(port.value("trainrunSectionId", int)) for key, port in entry.by_id("ports").items()
    }
    return {key: each if each and node in (each.source, each.target) else None for key, each in ports.items()}


def _joins(
    entry: DrawingEntry, key: str, node: Node, ports: Mapping[int, Section | None]
) -> Iterator[tuple[Join, DrawingEntry]]:
    for each in entry.entries(key):
        first, second = (each.target(port, ports, "port of this node") for port in ("port1Id", "port2Id"))
        if first and second:
            yield Join(node, first, second, not each.value("isNonStopTransit", bool, False)), each


def _transitions(entry: DrawingEntry, node: Node, ports: Mapping[int, Section | None]) -> Iterator[Join]:
    joined: set[Section] = set()
    for join, each in _joins(entry, "transitions", node, ports):
        if join.first.trainrun is not join.second.trainrun:
            names = " and ".join(shown(section.trainrun.name) for section in (join.first, join.second))
            each.report("CONFLICTING_FIELDS", "port2Id", f"joins two trainruns, {names}")
        elif join.first is join.second or joined & {join.first, join.second}:
            each.report("CONFLICTING_FIELDS", "port1Id", "joins a section that is joined here already")
        joined |= {join.first, join.second}
        yield join

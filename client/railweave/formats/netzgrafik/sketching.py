"""A new drawing of a timetable's services, with all that the editor needs to open it."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, count, cycle, pairwise

from railweave.formats.netzgrafik.drawing import AGAINST, ALONG, Tree
from railweave.formats.netzgrafik.hours import HOUR_S, spans
from railweave.formats.netzgrafik.layout import Layout, add_paths
from railweave.formats.netzgrafik.minutes import as_minutes, frequency_id, set_times
from railweave.formats.netzgrafik.options import (
    CHANGE_MINUTES,
    COLOURS,
    CONNECTION_MINUTES,
    DWELL_MINUTES,
    FREQUENCIES,
    PLATFORMS,
    TURNAROUND_MINUTES,
    UNCATEGORIZED,
)
from railweave.formats.netzgrafik.pairing import SketchedTrip, trips_of
from railweave.formats.netzgrafik.services import Service
from railweave.formats.weekdays import days_text
from railweave.lines.slots import WEEK
from railweave.v1.problem_pb2 import Problem, Station
from railweave.wording import DAY_S, clock


class Metadata:
    def __init__(self, problem: Problem, trips: Sequence[SketchedTrip]) -> None:
        types = list(dict.fromkeys(trip.services[0].first.train.type for trip in trips))
        colours = chain((each for each in COLOURS if each not in types), cycle(COLOURS))
        self.categories = {
            name: _category(problem, key, name, dwell_class, name if name in COLOURS else next(colours))
            for key, (name, dwell_class) in enumerate(zip(types, cycle(DWELL_MINUTES)))
        }
        penalty = as_minutes(problem.weights.change_s) or CHANGE_MINUTES
        self.tree: Tree = {
            "trainrunCategories": list(self.categories.values()),
            "trainrunFrequencies": [],
            "trainrunTimeCategories": [],
            "netzgrafikColors": [],
            "analyticsSettings": {"originDestinationSettings": {"connectionPenalty": penalty}},
        }
        for frequency in _frequencies(trips):
            frequency_id(self.tree, *frequency)
        self._time_category_id([], sorted(WEEK))

    def frequency_id(self, trip: SketchedTrip) -> int:
        return frequency_id(self.tree, trip.services[0].every_s, trip.offset_s)

    def time_category_id(self, trip: SketchedTrip) -> int:
        """Its hours hold the first departures of both directions."""
        stretches = zip(*(service.hours for service in trip.services), strict=True)
        hours = [(min(first for first, _ in both), max(last for _, last in both)) for both in stretches]
        # The file's minutes end at midnight, so a stretch that goes on past it is cut in two.
        within = [
            (max(first - day_s, 0) // 60, -(-min(last - day_s, DAY_S) // 60))
            for first, last in hours
            for day_s in range(first // DAY_S * DAY_S, last + 1, DAY_S)
        ]
        return self._time_category_id(sorted(within), sorted(set(trip.services[0].first.train.days) or WEEK))

    def _time_category_id(self, hours: Sequence[tuple[int, int]], days: list[int]) -> int:
        known: list[Tree] = self.tree["trainrunTimeCategories"]
        words = [" ".join(days_text([day]) for day in days if day in WEEK)] * (len(days) < len(WEEK))
        words += ("-".join(clock(minute * 60, seconds=False) for minute in each) for each in hours)
        name = ", ".join(words) or "7/24"
        if (key := next((each["id"] for each in known if each["shortName"] == name), None)) is not None:
            return int(key)
        # A line that runs through the day is drawn solid, though it rests at night.
        is_all_day = not hours or sum(last - first for first, last in hours) * 120 >= DAY_S
        known.append(
            {
                "id": len(known),
                "order": len(known),
                "name": name,
                "shortName": name,
                "dayTimeInterval": [{"from": first, "to": last} for first, last in hours],
                "weekday": days,
                "linePatternRef": "7/24" if is_all_day else "HVZ" if len(hours) > 1 else "ZEITWEISE",
            }
        )
        return len(known) - 1


def _frequencies(trips: Sequence[SketchedTrip]) -> list[tuple[int, int]]:
    """Older editors know only six ids, so an unusual frequency takes that of an unused one."""
    usual = [(minutes * 60, offset * 60) for minutes, offset in FREQUENCIES]
    needed = dict.fromkeys((trip.services[0].every_s, trip.offset_s) for trip in trips)
    unusual = (each for each in needed if each not in usual)
    first = [each if each in needed or each == (HOUR_S, 0) else next(unusual, each) for each in usual]
    return first + usual


def _category(problem: Problem, key: int, name: str, dwell_class: str, colour: str) -> Tree:
    """A category has one headway for the whole network, so it gets the shortest."""
    rules = (rule for station in problem.stations for rule in station.headway_rules)
    own = [rule.headway_s for rule in rules if rule.HasField("leader_type") and rule.leader_type == name]
    headway_s = min(own or [section.departure_headway_s for section in problem.sections], default=0)
    on_tracks = [each.track_headway_s for each in problem.stations if each.HasField("track_headway_s")]
    return {
        "id": key,
        "order": key,
        "name": name,
        "shortName": name,
        "fachCategory": dwell_class,
        "colorRef": colour,
        "minimalTurnaroundTime": TURNAROUND_MINUTES,
        "sectionHeadway": as_minutes(headway_s),
        **dict.fromkeys(
            ("nodeHeadwayStop", "nodeHeadwayNonStop"), as_minutes(min(on_tracks, default=headway_s))
        ),
    }


class Sketch:
    def __init__(self, problem: Problem, services: Sequence[Service]) -> None:
        self._problem, self._ids = problem, count(1)
        hops = Counter(hop for service in services for hop in pairwise(service.first.stations))
        used = {name for hop in hops for name in hop}
        stations = [station for station in problem.stations if station.id in used]
        self._layout = Layout([station.id for station in stations], hops)
        self._trips = list(trips_of(services, self._layout))
        self._metadata = Metadata(problem, self._trips)
        self._nodes = {station.id: self._node(station) for station in stations}
        self._sections: list[Tree] = []
        self._dwells_s: dict[tuple[str, str], int] = {}
        # By train, the ports through which it arrives and leaves: each with its station and its call.
        self._arrivals: dict[str, list[tuple[str, int, int]]] = {}
        self._departures: dict[str, list[tuple[str, int, int]]] = {}

    def tree(self) -> Tree:
        trainruns = [self._trainrun(trip) for trip in self._trips]
        for (station, dwell_class), dwell_s in self._dwells_s.items():
            dwell = {"haltezeit": as_minutes(dwell_s), "no_halt": False}
            self._nodes[station]["trainrunCategoryHaltezeiten"][dwell_class] = dwell
        self._add_connections()
        nodes = list(self._nodes.values())
        add_paths(nodes, self._sections, trainruns, self._layout)
        return {
            "nodes": nodes,
            "trainrunSections": self._sections,
            "trainruns": trainruns,
            "resources": [{"id": node["resourceId"], "capacity": 2} for node in nodes],
            "metadata": self._metadata.tree,
            "freeFloatingTexts": [],
            "labels": [],
            "labelGroups": [],
            "filterData": {"filterSettings": []},
        }

    def _node(self, station: Station) -> Tree:
        (x, y), key = self._layout.positions[station.id], next(self._ids)
        can_change = station.HasField("passenger_transfer_s")
        return {
            "id": key,
            "betriebspunktName": station.id,
            "fullName": station.name or station.id,
            "positionX": x,
            "positionY": y,
            "ports": [],
            "transitions": [],
            "connections": [],
            "resourceId": key,
            "perronkanten": len(station.tracks) or PLATFORMS,
            "connectionTime": as_minutes(station.passenger_transfer_s) if can_change else CONNECTION_MINUTES,
            "trainrunCategoryHaltezeiten": {
                name: {"haltezeit": minutes, "no_halt": name == UNCATEGORIZED}
                for name, minutes in DWELL_MINUTES.items()
            },
            "symmetryAxis": None,
            "warnings": None,
            "labelIds": [],
        }

    def _trainrun(self, trip: SketchedTrip) -> Tree:
        service, key = trip.services[0], next(self._ids)
        train, stations, stops, _ = service.first
        sections = [self._section(key, *hop) for hop in pairwise(stations)]
        for station, stop, (before, after) in zip(stations[1:], stops[1:], pairwise(sections), strict=False):
            joined = {"port1Id": before["targetPortId"], "port2Id": after["sourcePortId"]}
            self._nodes[station]["transitions"].append(
                {"id": next(self._ids), **joined, "isNonStopTransit": not stop}
            )
        in_order = sections if trip.is_along else sections[::-1]
        set_times([(each, ALONG if trip.is_along else AGAINST) for each in in_order], trip.out, trip.back)
        ports = [(each["sourcePortId"], each["targetPortId"]) for each in sections]
        for each, way in zip(trip.services, (ports, [pair[::-1] for pair in ports[::-1]]), strict=False):
            self._note(each, way)
        return {
            "id": key,
            "name": trainrun_name(train.line or train.id, train.type),
            "categoryId": self._metadata.categories[train.type]["id"],
            "frequencyId": self._metadata.frequency_id(trip),
            "trainrunTimeCategoryId": self._metadata.time_category_id(trip),
            "labelIds": [],
            "direction": "round_trip" if len(trip.services) > 1 else "one_way",
        }

    def _section(self, trainrun: int, start: str, end: str) -> Tree:
        section: Tree = {"id": next(self._ids), "trainrunId": trainrun}
        for name, station in (("source", start), ("target", end)):
            node, port = self._nodes[station], next(self._ids)
            node["ports"].append({"id": port, "trainrunSectionId": section["id"]})
            section |= {f"{name}NodeId": node["id"], f"{name}PortId": port, f"{name}Symmetry": True}
        for key in (*ALONG, *AGAINST):
            is_locked = key in (ALONG.travel, AGAINST.travel)
            section[key] = {
                "time": 0,
                "consecutiveTime": 0,
                "lock": is_locked,
                "warning": None,
                "timeFormatter": None,
            }
        section |= {
            "numberOfStops": 0,
            "resourceId": 0,
            "specificTrainrunSectionFrequencyId": None,
            "warnings": None,
        }
        self._sections.append(section)
        return section

    def _note(self, service: Service, ports: Sequence[tuple[int, int]]) -> None:
        """Its shortest stops, and its ports for the connections."""
        train, stations, stops, times = service.first
        dwell_class = self._metadata.categories[train.type]["fachCategory"]
        for station, stop, dwell_s in zip(stations[1:], stops[1:], spans(times)[1::2], strict=False):
            if stop:
                self._dwells_s[station, dwell_class] = min(
                    dwell_s, self._dwells_s.get((station, dwell_class), dwell_s)
                )
        arrivals = [(stations[at], at, port) for at, (_, port) in enumerate(ports, start=1)]
        departures = [(stations[at], at, port) for at, (port, _) in enumerate(ports)]
        for working in service.workings:
            self._arrivals[working.train.id], self._departures[working.train.id] = arrivals, departures

    def _add_connections(self) -> None:
        drawn = set()
        for link in self._problem.connections:
            ports = []
            for calls, field in (
                (self._arrivals.get(link.from_train, []), "from_call"),
                (self._departures.get(link.to_train, []), "to_call"),
            ):
                here = {at: port for station, at, port in calls if station == link.station}
                ports += [here.get(getattr(link, field)) or next(iter(here.values()))] if here else []
            if len(pair := frozenset(ports)) == 2 and pair not in drawn:
                drawn.add(pair)
                connection = {"id": next(self._ids), "port1Id": ports[0], "port2Id": ports[1]}
                self._nodes[link.station]["connections"].append(connection)


def trainrun_name(line: str, category: str) -> str:
    """The editor shows it straight after the category's short name."""
    return line.removeprefix(category) if line.startswith(category) else f" {line}"

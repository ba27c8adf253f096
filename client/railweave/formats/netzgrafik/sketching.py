"""A new drawing of a timetable's services, with all that the editor needs to open it."""

from collections import Counter
from collections.abc import Sequence
from itertools import count, pairwise

from railweave.formats.netzgrafik.drawing import AGAINST, ALONG, Tree
from railweave.formats.netzgrafik.geometry import add_paths
from railweave.formats.netzgrafik.hours import spans
from railweave.formats.netzgrafik.layout import Layout
from railweave.formats.netzgrafik.metadata import Metadata
from railweave.formats.netzgrafik.minutes import as_minutes, set_times
from railweave.formats.netzgrafik.pairing import Trip, trips_of
from railweave.formats.netzgrafik.services import Service
from railweave.formats.netzgrafik.standards import CONNECTION_MINUTES, DWELL_MINUTES, PLATFORMS, UNCATEGORIZED
from railweave.v1.problem_pb2 import Problem, Station


def sketch(problem: Problem, services: Sequence[Service]) -> Tree:
    return _Sketch(problem, services).tree()


class _Sketch:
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

    def _trainrun(self, trip: Trip) -> Tree:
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

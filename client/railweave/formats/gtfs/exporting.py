"""A timetable as a feed."""

import csv
import io
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from railweave._joins import technical_stops
from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.gtfs.links import Transfer, blocks, overnight_turns, transfers
from railweave.formats.gtfs.publication import Publication, check_complete
from railweave.formats.gtfs.routes import AGENCY_COLUMNS, ROUTE_COLUMNS, Route
from railweave.formats.gtfs.shortfalls import shortfalls
from railweave.formats.gtfs.values import WEEKDAYS, date_text, examples, time_text
from railweave.formats.saving import write_bytes
from railweave.formats.scalars import shown
from railweave.v1.problem_pb2 import Problem, Station
from railweave.v1.timetable_pb2 import TimedCall, Timetable

_SERVICE = "timetable"
_UNTYPED = "Train"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_STOP_COLUMNS = ("stop_id", "stop_name", "stop_lat", "stop_lon", "location_type", "parent_station")
_TIME_COLUMNS = ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence")

Table = Iterable[Sequence[object]]
# Each trip's calls, by their indices in its path.
Trips = Mapping[str, Mapping[int, TimedCall]]


@dataclass(frozen=True)
class Exported:
    """How many trips the feed has, and where it falls short of the timetable."""

    trips: int
    warnings: list[str]


def export_feed(problem: Problem, timetable: Timetable, publication: Publication, path: FilePath) -> Exported:
    """Write the trains that run as a GTFS feed, in a zip archive.

    Raises:
        FileError: With all that the feed lacks, or if the timetable does not belong to the problem.
    """
    _check_timetable(path, problem, timetable)
    types = {train.id: train.type for train in problem.trains}
    running = {
        each.train: {
            at: call for at, call in enumerate(each.calls) if call.stops or publication.passing_times
        }
        for each in timetable.paths
        if not each.cancelled and types[each.train] not in publication.without_types
    }
    trips = {train: calls for train, calls in running.items() if len(calls) > 1}
    if not trips:
        raise FileError(path, "is not written: no train is left that stops twice")
    listed = {call.station for calls in trips.values() for call in calls.values()}
    stations = {station.id: station for station in problem.stations if station.id in listed}
    routes = {train: _route(train, types[train], publication) for train in trips}
    check_complete(path, publication, stations.values(), routes.values())
    served = {(train, at) for train, calls in trips.items() for at, call in calls.items() if call.stops}
    served -= technical_stops(problem, timetable)
    writer = _Writer(publication, stations, routes, trips, served)
    changes = [*transfers(problem, timetable, served), *overnight_turns(problem, timetable, trips)]
    tables = writer.tables(blocks(problem, timetable), changes)
    write_bytes(path, _archive(tables))
    return Exported(len(trips), list(shortfalls(problem, running, trips)))


def _check_timetable(path: FilePath, problem: Problem, timetable: Timetable) -> None:
    """Only what would make the feed invalid. Whether the timetable keeps the rules, the service decides."""
    stations, trains = {s.id for s in problem.stations}, {train.id for train in problem.trains}
    for each in timetable.paths:
        times = [0, *(time_s for call in each.calls for time_s in (call.arrival_s, call.departure_s))]
        if each.train not in trains:
            fault = "is not in the problem, or has two paths"
        elif unknown := [shown(call.station) for call in each.calls if call.station not in stations]:
            fault = f"calls at {examples(unknown)}, which the problem does not have"
        elif any(later < earlier for earlier, later in pairwise(times)):
            fault = "has times that go back"
        else:
            trains.remove(each.train)
            continue
        raise FileError(path, f"is not written: the timetable's train {shown(each.train)} {fault}")


def _route(train: str, train_type: str, publication: Publication) -> Route:
    name = _one_line(train_type) or _UNTYPED
    return publication.source.route_of(train) or Route(name, publication.route_type, "", name, "")


class _Ids:
    """Gives each thing the id that it wants, made fit for one line, and numbered if another has it."""

    def __init__(self) -> None:
        self._given: dict[object, str] = {}
        self._taken: set[str] = set()

    def of(self, thing: object, wish: str) -> str:
        if thing not in self._given:
            given = stem = _one_line(wish) or "unnamed"
            number = 1
            while given in self._taken:
                number += 1
                given = f"{stem} ({number})"
            self._given[thing] = given
            self._taken.add(given)
        return self._given[thing]


class _Writer:
    def __init__(
        self,
        publication: Publication,
        stations: Mapping[str, Station],
        routes: Mapping[str, Route],
        trips: Trips,
        served: Collection[tuple[str, int]],
    ) -> None:
        """`served` are the calls at which passengers board and alight."""
        self._served = served
        self._publication, self._stations, self._routes, self._trips = publication, stations, routes, trips
        self._stop_ids, self._trip_ids, self._route_ids = _Ids(), _Ids(), _Ids()
        for station in stations:
            self._stop_ids.of(station, station)

    def tables(self, sets: Mapping[str, str], changes: Sequence[Transfer]) -> dict[str, Table]:
        publication, routes = self._publication, dict.fromkeys(self._routes.values())
        agencies = dict.fromkeys(publication.agency_of(route) for route in routes)
        days = [int(day in publication.weekdays) for day in range(len(WEEKDAYS))]
        dates = [date_text(day) for day in publication.period]
        return {
            "agency.txt": [AGENCY_COLUMNS, *agencies],
            "calendar.txt": [("service_id", *WEEKDAYS, "start_date", "end_date"), (_SERVICE, *days, *dates)],
            "routes.txt": [ROUTE_COLUMNS, *map(self._route_row, routes)],
            "stops.txt": self._stops(),
            "trips.txt": self._trip_rows(sets),
            "stop_times.txt": self._stop_times(),
            **({"transfers.txt": self._transfer_rows(changes)} if changes else {}),
        }

    def _route_row(self, route: Route) -> Route:
        return route._replace(
            id=self._route_ids.of(route, route.id),
            agency=self._publication.agency_of(route).id,
            short_name=route.short_name or ("" if route.long_name else route.id),
        )

    def _name(self, station: str) -> str:
        return _one_line(self._stations[station].name) or self._stop_ids.of(station, station)

    def _platform(self, call: TimedCall) -> tuple[str, str]:
        return call.station, call.track if self._publication.platforms else ""

    def _platform_id(self, station: str, track: str) -> str:
        return self._stop_ids.of((station, track), f"{station}:{track or 'stop'}")

    def _stops(self) -> Iterator[Sequence[object]]:
        yield (*_STOP_COLUMNS, "platform_code")
        places = {}
        for key, station in self._stations.items():
            position = self._publication.position_of(station) or ()
            places[key] = (self._name(key), *(f"{degrees:.6f}" for degrees in position))
            yield self._stop_ids.of(key, key), *places[key], 1, "", ""
        platforms = {self._platform(call) for calls in self._trips.values() for call in calls.values()}
        for key, track in sorted(platforms):
            yield self._platform_id(key, track), *places[key], 0, self._stop_ids.of(key, key), track

    def _trip_rows(self, sets: Mapping[str, str]) -> Iterator[Sequence[object]]:
        yield "route_id", "service_id", "trip_id", "trip_headsign", *(["block_id"] if sets else [])
        block_ids = _Ids()
        for train, calls in self._trips.items():
            route = self._route_ids.of(self._routes[train], self._routes[train].id)
            last = max((at for at in calls if (train, at) in self._served), default=max(calls))
            block = block_ids.of(sets[train], sets[train]) if train in sets else ""
            row = route, _SERVICE, self._trip_ids.of(train, train), self._name(calls[last].station)
            yield (*row, block) if sets else row

    def _transfer_rows(self, changes: Sequence[Transfer]) -> Iterator[Sequence[object]]:
        yield "from_stop_id", "to_stop_id", "from_trip_id", "to_trip_id", "transfer_type"
        # Two trains may connect twice at one station, or share a set too, and a feed has one row for that.
        kinds: dict[tuple[str, ...], int] = {}
        for change in changes:
            stops = (self._platform_id(*self._platform(call)) for call in (change.arrival, change.departure))
            trips = (self._trip_ids.of(train, train) for train in (change.from_train, change.to_train))
            kinds.setdefault((*stops, *trips), change.kind)
        yield from ((*key, kind) for key, kind in kinds.items())

    def _stop_times(self) -> Iterator[Sequence[object]]:
        yield (*_TIME_COLUMNS, "pickup_type", "drop_off_type", "timepoint")
        for train, calls in self._trips.items():
            trip = self._trip_ids.of(train, train)
            for sequence, (at, call) in enumerate(calls.items(), start=1):
                times = map(time_text, (call.arrival_s, call.departure_s))
                no_service = int((train, at) not in self._served)
                yield (
                    trip,
                    *times,
                    self._platform_id(*self._platform(call)),
                    sequence,
                    no_service,
                    no_service,
                    1,
                )


def _one_line(text: str) -> str:
    """GTFS allows no tab or line break in a value, nor spaces around it."""
    return _CONTROL.sub(" ", text).strip()


def _archive(tables: Mapping[str, Table]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, rows in tables.items():
            text = io.StringIO()
            csv.writer(text).writerows([_one_line(str(cell)) for cell in row] for row in rows)
            # A member of its own has no time of writing, so equal feeds are equal files.
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, text.getvalue(), zipfile.ZIP_DEFLATED)
    return data.getvalue()

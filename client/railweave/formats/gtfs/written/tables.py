"""Puts a feed's tables together, each after those that it refers to."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from railweave.formats.gtfs.publication import Publication
from railweave.formats.gtfs.values import WEEKDAYS, date_text
from railweave.formats.gtfs.written.originals import Originals
from railweave.formats.gtfs.written.references import References
from railweave.formats.gtfs.written.related import Tables, fare_calendars, feed_info, related_tables
from railweave.formats.gtfs.written.routes import Routes
from railweave.formats.gtfs.written.rows import Ids, Notes, Row
from railweave.formats.gtfs.written.shapes import shapes
from railweave.formats.gtfs.written.stop_times import stop_time_rows, trip_row
from railweave.formats.gtfs.written.stops import Stops
from railweave.formats.gtfs.written.transfers import Transfers
from railweave.formats.gtfs.written.translations import translations
from railweave.formats.gtfs.written.trips import Trip
from railweave.formats.weekdays import days_text
from railweave.v1.problem_pb2 import Problem, Train
from railweave.v1.timetable_pb2 import Timetable

_SERVICE = "timetable"


@dataclass(frozen=True)
class FeedTables:
    problem: Problem
    timetable: Timetable
    publication: Publication
    source: Originals
    notes: Notes

    def make(
        self, trips: Mapping[str, Trip], routes: Routes, stops: Stops, blocks: Mapping[str, str]
    ) -> Tables:
        """`trips` and `blocks` go by the train's id."""
        source, notes, ids = self.source, self.notes, Ids()
        positions = {station.id: self.publication.position_of(station) for station in self.problem.stations}
        shaped, shape_rows = shapes(trips.values(), positions, source, notes)
        trip_rows, stop_times = {}, []
        for train, trip in trips.items():
            own = {"route_id": routes.ids[routes.of_train[train]], "trip_id": ids.of(train, train)}
            own |= {"block_id": blocks[train]} if train in blocks else {}
            own |= {"shape_id": shaped[train]} if train in shaped else {}
            destination = stops.name(trip.destination.timed.station)
            trip_rows[train] = trip_row(trip, own, destination, notes, keeps_shape=train in shaped)
            stop_times += stop_time_rows(trip, own["trip_id"], notes, keeps_shape=train in shaped)
        references = self._references(trips, trip_rows, routes, stops)
        transfers = Transfers(trips, trip_rows, stops.rows, self.publication, notes)
        pathways = references.follow(source.rows("pathways.txt"))
        tables = {
            "agency.txt": routes.agency_rows(source),
            "routes.txt": routes.rows(source),
            "stops.txt": sorted(stops.rows.values(), key=lambda row: bool(row.get("parent_station"))),
            "trips.txt": list(trip_rows.values()),
            "stop_times.txt": [row for row, _ in stop_times],
            "shapes.txt": shape_rows,
            "transfers.txt": transfers.rows(
                self.problem, self.timetable, source.rows("transfers.txt"), references
            ),
            "pathways.txt": [row for row in pathways if not stops.is_rebuilt(row.get("from_stop_id", ""))],
        }
        tables |= related_tables(tables, references, source, notes)
        self._add_days(tables, trips, trip_rows)
        tables["translations.txt"] = translations(tables, stop_times, references, source, notes)
        return tables

    def _references(
        self, trips: Mapping[str, Trip], trip_rows: Mapping[str, Row], routes: Routes, stops: Stops
    ) -> References:
        references, trains = References(), defaultdict(list)
        for train, trip in trips.items():
            if trip.original:
                trains[trip.original.id].append(trip_rows[train]["trip_id"])
        references.rename("trip_id", trains)
        references.rename("route_id", {route.id: [routes.ids[route]] for route in routes.lent})
        references.rename("agency_id", routes.agency_ids())
        references.keep("stop_id", (row for stop, row in stops.rows.items() if stop in self.source.stops))
        return references

    def _add_days(self, tables: Tables, trips: Mapping[str, Trip], trip_rows: Mapping[str, Row]) -> None:
        calendars, services = fare_calendars(tables, self.source), dict[str, Row]()
        ids = Ids(row["service_id"] for rows in calendars.values() for row in rows)
        first, last = map(date_text, self.publication.period)
        for train, trip in trips.items():
            days = self.publication.weekdays_of(trip.train)
            name = _SERVICE
            if days != self.publication.weekdays_of(Train()):
                name = days_text([day + 1 for day in days]).replace(", ", "+")
            service = trip_rows[train]["service_id"] = ids.of(name, name)
            runs = {weekday: str(int(day in days)) for day, weekday in enumerate(WEEKDAYS)}
            services[service] = {"service_id": service, **runs, "start_date": first, "end_date": last}
        calendars["calendar.txt"][:0] = services.values()
        tables |= calendars
        tables["feed_info.txt"] = list(feed_info(tables.get("feed_info.txt", ()), first, last, self.notes))

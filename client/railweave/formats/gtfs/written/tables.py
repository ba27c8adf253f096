"""Puts a feed's tables together, each after those that it refers to. Routes and blocks are made here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from railweave.formats.gtfs.publication import Publication
from railweave.formats.gtfs.routes import AGENCY_COLUMNS, ROUTE_COLUMNS, Route
from railweave.formats.gtfs.values import date_text
from railweave.formats.gtfs.written.originals import Originals, OriginalTrip
from railweave.formats.gtfs.written.related import (
    References,
    Tables,
    fare_calendars,
    feed_info,
    related_tables,
    translations,
)
from railweave.formats.gtfs.written.rows import Notes, Row, UniqueIds, one_line
from railweave.formats.gtfs.written.shapes import shapes
from railweave.formats.gtfs.written.stop_times import stop_time_rows, trip_row
from railweave.formats.gtfs.written.stops import Stops
from railweave.formats.gtfs.written.transfers import Transfers
from railweave.formats.gtfs.written.trips import RunningTrip
from railweave.formats.spelling import WEEKDAYS
from railweave.formats.weekdays import days_text
from railweave.timetables.joins import holds, running_paths
from railweave.v1.problem_pb2 import Problem, Train
from railweave.v1.timetable_pb2 import Timetable

_UNTYPED = "Train"
_SERVICE = "timetable"


class RouteTable:
    """The trains' routes.

    Attributes:
        of_train: By the train's id.
        ids: The id in the feed of each.
        lent: Those that are the source's.
    """

    def __init__(self, trains: Iterable[Train], publication: Publication) -> None:
        self._publication, source = publication, publication.source
        lent = {train.id: (train, source.route_of(train.id)) for train in trains}
        named: dict[str, set[Route]] = defaultdict(set)
        for _, route in lent.values():
            if route and route.short_name:
                named[route.short_name].add(route)
        self.of_train = {key: self._route(train, route, named) for key, (train, route) in lent.items()}
        self.lent = {route for _, route in lent.values() if route} & set(self.of_train.values())
        # The source's come first, and so keep their ids.
        routes = sorted(dict.fromkeys(self.of_train.values()), key=lambda route: route not in self.lent)
        ids = UniqueIds()
        self.ids = {route: ids.of(route, route.id) for route in routes}

    def _route(self, train: Train, own: Route | None, named: Mapping[str, set[Route]]) -> Route:
        """A train that is added, or has changed its type, joins the one route named as its line or type."""
        known_as = train.line or train.type
        if len(namesakes := named.get(known_as, ())) == 1 and not (own and own.train_type == train.type):
            return next(iter(namesakes))
        name = one_line(known_as) or _UNTYPED
        return own or Route(name, self._publication.route_type, "", name, "")

    def rows(self, originals: Originals) -> list[Row]:
        sources, rows = originals.by_key("routes.txt"), []
        for route, key in self.ids.items():
            written = route._replace(
                id=key,
                agency=self._publication.agency_of(route).id,
                short_name=route.short_name or ("" if route.long_name else route.id),
            )
            source = sources.get(route.id, {}) if route in self.lent else {}
            rows.append(source | dict(zip(ROUTE_COLUMNS, map(str, written), strict=True)))
        return rows

    def agency_ids(self) -> dict[str, list[str]]:
        """What each of the source's agencies is in the feed."""
        ids = {route: self._publication.agency_of(route).id for route in self.ids}
        return {source: [key] for route, key in ids.items() for source in (route.agency, key)}

    def agency_rows(self, originals: Originals) -> list[Row]:
        sources = {row.get("agency_id") or "agency": row for row in originals.rows("agency.txt")}
        agencies = dict.fromkeys(map(self._publication.agency_of, self.ids))
        return [sources.get(a.id, {}) | dict(zip(AGENCY_COLUMNS, a, strict=True)) for a in agencies]


@dataclass(frozen=True)
class FeedTables:
    problem: Problem
    timetable: Timetable
    publication: Publication
    source: Originals
    notes: Notes

    def make(
        self, trips: Mapping[str, RunningTrip], routes: RouteTable, stops: Stops, blocks: Mapping[str, str]
    ) -> Tables:
        """`trips` and `blocks` go by the train's id."""
        source, notes, ids = self.source, self.notes, UniqueIds()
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
        self, trips: Mapping[str, RunningTrip], trip_rows: Mapping[str, Row], routes: RouteTable, stops: Stops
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

    def _add_days(
        self, tables: Tables, trips: Mapping[str, RunningTrip], trip_rows: Mapping[str, Row]
    ) -> None:
        calendars, services = fare_calendars(tables, self.source), dict[str, Row]()
        ids = UniqueIds(row["service_id"] for rows in calendars.values() for row in rows)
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


def blocks(
    problem: Problem,
    timetable: Timetable,
    trips: Mapping[str, RunningTrip],
    originals: Mapping[str, OriginalTrip],
    notes: Notes,
) -> dict[str, str]:
    """The block_id of each train that has one. `originals` include those of the trains that do not run."""
    paths, held = running_paths(timetable), holds(problem, timetable)
    forms = {}
    for train, hold in held.items():
        if hold.departure_s != paths[hold.to_train].calls[0].departure_s:
            continue
        if hold.start_s <= hold.end_s:
            forms[train] = hold.to_train
        elif train in trips and hold.to_train in trips:
            notes.add("Turnarounds are left out, as their trips overlap", f"{train} to {hold.to_train}")
    names = {train: name for train, trip in originals.items() if (name := trip.row.get("block_id"))}
    turned, alone = {hold.to_train for hold in held.values()}, []
    days = {train.id: frozenset(train.days) for train in problem.trains}
    for block in _source_blocks(names, originals, days):
        kept = [train for train in block if train in trips]
        alone += kept[:1]
        for one, other in pairwise(kept):
            is_next = block.index(other) == block.index(one) + 1
            if (
                one not in held
                and other not in turned
                and _leads_to(trips[one], trips[other], is_next=is_next)
            ):
                forms[one] = other
            elif forms.get(one) != other:
                notes.add("Blocks of the source are split, as no set can run both", f"{one} and {other}")
    formed, ids, found = set(forms.values()), UniqueIds(), dict[str, str]()
    for first in dict.fromkeys(train for train in (*alone, *forms) if train not in formed):
        train, name = first, ids.of(first, names.get(first, first))
        while train not in found:
            found[train], train = name, forms.get(train, train)
    return found


def _source_blocks(
    names: Mapping[str, str], originals: Mapping[str, OriginalTrip], days: Mapping[str, frozenset[int]]
) -> Iterator[list[str]]:
    """The trains of each that have the same days, in the source's order of time."""
    members = defaultdict(list)
    for train, name in names.items():
        trip = originals[train]
        members[name, days[train]].append(
            (trip.shift_s + sum(each.departure_s or 0 for each in trip.stop_times[:1]), train)
        )
    return ([train for _, train in sorted(trains)] for trains in members.values())


def _leads_to(one: RunningTrip, other: RunningTrip, *, is_next: bool) -> bool:
    """The source may have a set run empty between two trips, but that is known only of their own ends."""
    last, first = one.last.timed, other.first.timed
    if last.station != first.station and not (is_next and one.keeps_end and other.keeps_start):
        return False
    # A train that runs on under another trip's id may have the whole stop in both.
    is_one_stop = (last.arrival_s, last.departure_s) == (first.arrival_s, first.departure_s)
    return is_one_stop or last.departure_s <= first.arrival_s

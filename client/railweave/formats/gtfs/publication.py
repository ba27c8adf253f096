"""What a feed says beyond the timetable, the files that lend it, and whether all of it is known."""

import datetime
import os
import re
import zoneinfo
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise

from railweave._arguments import checked
from railweave.errors import FileError
from railweave.formats.csv_text import RowError
from railweave.formats.files import FilePath
from railweave.formats.gtfs.defaults import Defaults
from railweave.formats.gtfs.feed import lone_file, open_feed
from railweave.formats.gtfs.routes import Agency, Route, check_route_type, read_agencies, read_routes
from railweave.formats.gtfs.stops import Place, Position, read_position, read_stops, stations_of
from railweave.formats.scalars import nearest, shown
from railweave.formats.spelling import WEEKDAYS
from railweave.formats.tables.text import tidy
from railweave.v1.problem_pb2 import Problem, Station, Train
from railweave.v1.validate_pb2 import Finding
from railweave.wording import examples

_ALIASES = {
    **dict.fromkeys(("id", "station_id", "stop_id"), "station"),
    **dict.fromkeys(("lat", "stop_lat"), "latitude"),
    **dict.fromkeys(("lon", "lng", "long", "stop_lon"), "longitude"),
}
_URL = re.compile(r"https?://[^\s/.]+\.[^\s/]+(/\S*)?", re.IGNORECASE)
_STATIONS_NAMED = 10
_NO_AGENCY = Agency("", "", "", "")


@dataclass(frozen=True)
class Source:
    """What a feed can lend to an export.

    Attributes:
        positions: By the id of a stop, and by its name where that names one station.
        agencies: By id.
        routes: By the id of a trip.
        path: Where the feed is. It may be huge, so an export reads there what else it says of its trips.
    """

    positions: Mapping[str, Position] = field(default_factory=dict)
    agencies: Mapping[str, Agency] = field(default_factory=dict)
    routes: Mapping[str, Route] = field(default_factory=dict)
    path: FilePath | None = None

    def route_of(self, train: str) -> Route | None:
        return self.routes.get(train) or self.routes.get(train.rpartition("@")[0])


@checked
def read_source(path: FilePath) -> Source:
    """Read the feed that a problem was imported from, or any other with its stations."""
    with open_feed(path) as feed:
        stops, agencies = read_stops(feed), read_agencies(feed)
        routes = read_routes(feed, agencies)
        with feed.rows("trips.txt", ("trip_id", "route_id")) as rows:
            trips = {trip: routes[route] for trip, route in rows if trip and route in routes}
    stations = stations_of(stops, stops, Defaults().merge_radius_m).values()
    by_id = {place.id: place.position for place in (*stations, *stops.values()) if place.position}
    return Source(_by_unique_name(stations) | by_id, agencies, trips, os.path.abspath(path))


def _by_unique_name(stations: Iterable[Place]) -> dict[str, Position]:
    named = defaultdict(set)
    for station in stations:
        if station.name and station.position:
            named[station.name].add(station.position)
    return {name: positions.pop() for name, positions in named.items() if len(positions) == 1}


@checked
def read_coordinates(path: FilePath) -> dict[str, Position]:
    """Read a CSV file with the columns station (an id or a name), latitude and longitude."""
    positions: dict[str, Position] = {}
    with lone_file(path).rows("", ("station", "latitude", "longitude"), aliases=_ALIASES) as rows:
        for station, latitude, longitude in rows:
            if not station:
                raise RowError("the station is empty")
            position = read_position(latitude, longitude)
            if position and positions.setdefault(station, position) != position:
                raise RowError(f"station {shown(station)} already has another position")
            if position:
                # As a table would read it too, since a name that was pasted may hold a non-breaking space.
                positions.setdefault(tidy(station), position)
    return positions


@checked
@dataclass(frozen=True)
class Publication:
    """What to publish with a timetable.

    Attributes:
        first_day: The first service day. Required.
        last_day: The last one. Default: the first, or the seventh if the trains have days.
        weekdays: The days between them on which trains run, each on its own days only; Monday is 0.
        source: Lends all that it says of the trips, stops, routes and agencies that are exported.
        coordinates: Latitude and longitude by a station's id or name. They go before the source's.
        agency_name: Makes this the only agency.
        agency_url: Replaces the source's.
        timezone: An IANA name. Replaces the source's.
        route_type: Of the routes that are made from lines and train types.
        without_types: Train types to leave out.
        passing_times: Whether to list the stations that a train passes, with no pickup and no drop-off.
        platforms: Whether to publish the tracks as platforms.
    """

    first_day: datetime.date | None = None
    _: KW_ONLY
    last_day: datetime.date | None = None
    weekdays: Collection[int] = range(len(WEEKDAYS))
    source: Source = field(default_factory=Source)
    coordinates: Mapping[str, Position] = field(default_factory=dict)
    agency_name: str = ""
    agency_url: str = ""
    timezone: str = ""
    route_type: int = 2
    without_types: Collection[str] = ()
    passing_times: bool = False
    platforms: bool = False

    def __post_init__(self) -> None:
        check_route_type(self.route_type)

    @property
    def period(self) -> tuple[datetime.date, ...]:
        """The first and last day; empty if they are unknown."""
        return (self.first_day, self.last_day or self.first_day) if self.first_day else ()

    @property
    def has_successive_days(self) -> bool:
        """Whether the trains run on the day after some service day."""
        return any(today and tomorrow for today, tomorrow in pairwise(_first_days(self)))

    def for_problem(self, problem: Problem) -> "Publication":
        """With the last day that suits it, if none is given."""
        if self.last_day or not self.first_day or not any(train.days for train in problem.trains):
            return self
        days = min(len(WEEKDAYS) - 1, (datetime.date.max - self.first_day).days)
        return replace(self, last_day=self.first_day + datetime.timedelta(days))

    def weekdays_of(self, train: Train) -> tuple[int, ...]:
        return tuple(
            day
            for day in range(len(WEEKDAYS))
            if day in self.weekdays and (not train.days or day + 1 in train.days)
        )

    def has_day_for(self, train: Train) -> bool:
        """True too if there is no service day at all, which is an error of its own."""
        first = self.period[0].weekday() if self.period else 0
        served = {day % len(WEEKDAYS) for day, runs in enumerate(_first_days(self), first) if runs}
        return not (served and served.isdisjoint(self.weekdays_of(train)))

    def position_of(self, station: Station) -> Position | None:
        tables = (self.coordinates, self.source.positions)
        return next((t[key] for t in tables for key in (station.id, station.name) if key and key in t), None)

    def agency_of(self, route: Route) -> Agency:
        first = next(iter(self.source.agencies.values()), _NO_AGENCY)
        lent = first if self.agency_name else self.source.agencies.get(route.agency, first)
        url = self.agency_url or lent.url or first.url
        # All agencies of a feed must share one time zone.
        return Agency(
            lent.id or "agency", self.agency_name or lent.name, url, self.timezone or first.timezone
        )


def check_complete(
    path: FilePath, publication: Publication, stations: Iterable[Station], routes: Iterable[Route]
) -> None:
    """Raises a FileError that asks for all that is missing, by the flags of `railweave export gtfs`."""
    agencies = dict.fromkeys(map(publication.agency_of, routes))
    lacks = [*_date_lacks(publication), *(lack for agency in agencies for lack in _agency_lacks(agency))]
    if unplaced := [shown(station.id) for station in stations if not publication.position_of(station)]:
        lacks.append(
            f"needs the coordinates of {examples(unplaced, _STATIONS_NAMED)}: give --feed with a feed that "
            "has them, or --coordinates with a CSV file of station, latitude, longitude"
        )
    if lacks:
        findings = [Finding(message=lack) for lack in dict.fromkeys(lacks)]
        raise FileError(path, "is not written", findings=findings)


def _first_days(publication: Publication) -> list[bool]:
    """Whether the trains run, for each day of the first week and the day after it."""
    if not publication.period:
        return []
    first, last = publication.period
    days = range(first.weekday(), first.weekday() + min((last - first).days, len(WEEKDAYS)) + 1)
    return [day % len(WEEKDAYS) in publication.weekdays for day in days]


def _date_lacks(publication: Publication) -> Iterator[str]:
    if not publication.period:
        yield "needs the day on which the trains run: give --date YYYY-MM-DD"
        return
    first, last = publication.period
    if not any(_first_days(publication)):
        yield f"needs a day on which the trains run: --until and --weekdays leave none from {first} to {last}"


def _agency_lacks(agency: Agency) -> Iterator[str]:
    if not agency.name.strip():
        yield "needs the operator's name: give --agency-name"
    if not _URL.fullmatch(agency.url):
        found = f", not {shown(agency.url)}" if agency.url else ""
        yield f"needs the operator's web address, with https://{found}: give --agency-url"
    zones = zoneinfo.available_timezones()
    # Where the system has no list of time zones, any name has to do.
    if not agency.timezone or (zones and agency.timezone not in zones):
        found = f", not {shown(agency.timezone)}" if agency.timezone else ""
        example = nearest(agency.timezone, sorted(zones)) or "Europe/Istanbul"
        yield f"needs a time zone such as {example}{found}: give --timezone"

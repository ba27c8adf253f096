"""What an export needs and a problem does not hold: positions, agencies, routes and the rest."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from railweave._arguments import checked
from railweave.formats.csv_text import RowError
from railweave.formats.files import FilePath
from railweave.formats.gtfs.defaults import Defaults
from railweave.formats.gtfs.feed import lone_file, open_feed
from railweave.formats.gtfs.routes import Agency, Route, read_agencies, read_routes
from railweave.formats.gtfs.stops import Place, Position, read_position, read_stops, stations_of
from railweave.formats.scalars import shown

_ALIASES = {
    **dict.fromkeys(("id", "station_id", "stop_id"), "station"),
    **dict.fromkeys(("lat", "stop_lat"), "latitude"),
    **dict.fromkeys(("lon", "lng", "long", "stop_lon"), "longitude"),
}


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
    return positions

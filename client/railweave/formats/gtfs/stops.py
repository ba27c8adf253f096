"""From a feed's stops, which are often single platforms, to stations with their times to change trains."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from railweave.errors import FileError
from railweave.formats.gtfs.feed import Feed
from railweave.formats.gtfs.values import read_code, read_degrees, read_whole
from railweave.v1.problem_pb2 import Problem

_EARTH_RADIUS_M = 6_371_000
_PLATFORM = re.compile(
    r"[\s,(-]+((north|south|east|west|in|out)bound|(platform|track|gleis|voie|spoor|binario) \w{1,3})\)?$",
    re.IGNORECASE,
)
_LONGEST_PLATFORM = 40
# A boarding area lies in a platform, which lies in a station.
_PARENT_LEVELS = 2
# In transfers.txt.
_MINIMUM_TIME = 2
_STOPS = "from_stop_id", "to_stop_id"
# A row with one of these is about some trains only.
_PARTICULARS = "from_trip_id", "to_trip_id", "from_route_id", "to_route_id"


class Position(NamedTuple):
    latitude: float
    longitude: float


class Place(NamedTuple):
    """A stop or a station."""

    id: str
    name: str
    position: Position | None
    parent: str = ""
    is_parent: bool = False


def distance_m(start: Place, end: Place) -> float | None:
    """Along the great circle; None if a position is unknown."""
    if not (start.position and end.position):
        return None
    lat1, lon1, lat2, lon2 = map(math.radians, (*start.position, *end.position))
    half = (
        math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_M * math.asin(min(1.0, math.sqrt(half)))


def read_position(latitude: str, longitude: str) -> Position | None:
    if not (latitude or longitude):
        return None
    position = Position(
        read_degrees("the latitude", latitude, 90), read_degrees("the longitude", longitude, 180)
    )
    # Feeds write 0, 0 for a place that they cannot locate.
    return position if any(position) else None


def read_stops(feed: Feed) -> dict[str, Place]:
    optional = ("stop_name", "stop_lat", "stop_lon", "parent_station", "location_type")
    with feed.rows("stops.txt", ("stop_id",), optional) as rows:
        return {
            key: Place(key, name, read_position(latitude, longitude), parent, kind == "1")
            for key, name, latitude, longitude, parent, kind in rows
            if key
        }


def stations_of(stops: Mapping[str, Place], used: Collection[str], merge_radius_m: float) -> dict[str, Place]:
    """The station of each used stop: its parent, or else the first of its namesakes nearby."""
    stations = {}
    namesakes: dict[str, list[Place]] = defaultdict(list)
    for key in sorted(used):
        station = stop = stops[key]
        if stop.parent or stop.is_parent:
            station = _parent(stops, stop)
        elif stop.name and merge_radius_m:
            name = _without_platform(stop.name)
            others = namesakes[name.casefold()]
            near = (other for other in others if _is_within(other, stop, merge_radius_m))
            station = next(near, stop._replace(name=name))
            if station.id == key:
                others.append(station)
        stations[key] = station
    return stations


def _parent(stops: Mapping[str, Place], stop: Place) -> Place:
    for _ in range(_PARENT_LEVELS):
        if stop.parent:
            parent = stops.get(stop.parent) or Place(stop.parent, _without_platform(stop.name), None)
            stop = parent._replace(position=parent.position or stop.position)
    return stop


def _without_platform(name: str) -> str:
    suffix = _PLATFORM.search(name, max(1, len(name) - _LONGEST_PLATFORM))
    return name[: suffix.start()] if suffix else name


def _is_within(start: Place, end: Place, radius_m: float) -> bool:
    # Without positions, the name is all there is to go by.
    return (distance_m(start, end) or 0) <= radius_m


def read_change_times(feed: Feed) -> dict[tuple[str, str], int]:
    """From stop to stop. The trains do not depend on the file, so a fault in it is only a warning."""
    times_s: dict[tuple[str, str], int] = {}
    try:
        if feed.has("transfers.txt"):
            with feed.rows(
                "transfers.txt", ("transfer_type",), (*_STOPS, "min_transfer_time", *_PARTICULARS)
            ) as rows:
                for kind, start, end, time, *particulars in rows:
                    if (
                        time
                        and not any(particulars)
                        and read_code("transfer_type", kind or "0", *range(6)) == _MINIMUM_TIME
                    ):
                        times_s[start, end] = max(
                            read_whole("min_transfer_time", time), times_s.get((start, end), 0)
                        )
    except FileError as error:
        feed.warnings.append(f"No times to change trains are read: {error}")
        return {}
    return times_s


def add_change_times(
    problem: Problem, times_s: Mapping[tuple[str, str], int], stations: Mapping[str, Place]
) -> None:
    """Each station gets the longest between any of its stops. `stations` has that of each stop in use."""
    by_id = {station.id: station for station in problem.stations}
    for stops, time_s in times_s.items():
        start, end = (stations[stop].id if stop in stations else stop for stop in stops)
        if start == end and start in by_id:
            by_id[start].passenger_transfer_s = max(time_s, by_id[start].passenger_transfer_s)

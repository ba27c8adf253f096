"""The time that passengers need to change trains at a station, from transfers.txt."""

from collections.abc import Mapping

from railweave.errors import FileError
from railweave.formats.gtfs.feed import Feed
from railweave.formats.gtfs.stops import Place
from railweave.formats.gtfs.values import read_code, read_whole
from railweave.v1.problem_pb2 import Problem

_MINIMUM_TIME = 2
_STOPS = "from_stop_id", "to_stop_id"
# A row with one of these is about some trains only.
_PARTICULARS = "from_trip_id", "to_trip_id", "from_route_id", "to_route_id"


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

"""The source feed's own rows, with every column. It may be huge, so only those asked for are held."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple, TypeVar

from railweave.formats.gtfs.feed import Feed, open_feed
from railweave.formats.gtfs.publication import Source
from railweave.formats.gtfs.stops import Place, read_stops
from railweave.formats.gtfs.values import read_time, read_whole
from railweave.formats.gtfs.written.rows import Row, unique
from railweave.wording import DAY_S

# The files of the GTFS reference, each with a column that shows its header. A table's key, if it has one.
STANDARD_FILES = {
    "agency.txt": "agency_name",
    "areas.txt": "area_id",
    "attributions.txt": "organization_name",
    "booking_rules.txt": "booking_rule_id",
    "calendar.txt": "service_id",
    "calendar_dates.txt": "service_id",
    "fare_attributes.txt": "fare_id",
    "fare_leg_join_rules.txt": "from_network_id",
    "fare_leg_rules.txt": "fare_product_id",
    "fare_media.txt": "fare_media_id",
    "fare_products.txt": "fare_product_id",
    "fare_rules.txt": "fare_id",
    "fare_transfer_rules.txt": "fare_transfer_type",
    "feed_info.txt": "feed_publisher_name",
    "frequencies.txt": "trip_id",
    "levels.txt": "level_id",
    "location_group_stops.txt": "location_group_id",
    "location_groups.txt": "location_group_id",
    "networks.txt": "network_id",
    "pathways.txt": "pathway_id",
    "rider_categories.txt": "rider_category_id",
    "route_networks.txt": "route_id",
    "routes.txt": "route_id",
    "shapes.txt": "shape_id",
    "stop_areas.txt": "area_id",
    "stop_times.txt": "trip_id",
    "stops.txt": "stop_id",
    "timeframes.txt": "timeframe_group_id",
    "transfers.txt": "transfer_type",
    "translations.txt": "table_name",
    "trips.txt": "trip_id",
}
_REPETITION = re.compile(r"(.+)@([0-9]{2,3}:[0-5][0-9]:[0-5][0-9])")
# Spreadsheets save 1 as 1.0, and 40.5 as 40,5.
_WHOLE_COLUMN = re.compile(r".*_(type|sequence|accessible|allowed|boarding)|direction_id|timepoint")
_DECIMAL_COLUMN = re.compile(r".*_(lat|lon)")
_NEEDLESS_DECIMALS = re.compile(r"(?<=[0-9])\.0{1,2}$")

Made = TypeVar("Made")


class SourceStopTime(NamedTuple):
    row: Row
    sequence: int
    # Both are None where the row has no time.
    arrival_s: int | None
    departure_s: int | None

    @property
    def is_approximate(self) -> bool:
        return self.arrival_s is None or self.row.get("timepoint") == "0"


class OriginalTrip(NamedTuple):
    """A trip of the source, as one train runs it.

    Attributes:
        shift_s: From the trip's times to the train's, where the trip is repeated.
        keeps_only_headway: The source promises an interval for it, and no times.
    """

    row: Row
    stop_times: list[SourceStopTime]
    shift_s: int = 0
    keeps_only_headway: bool = False

    @property
    def id(self) -> str:
        return self.row["trip_id"]


class Originals:
    def __init__(self, feed: Feed) -> None:
        self.feed = feed

    def columns(self, name: str) -> list[str]:
        if not self.feed.has(name):
            return []
        with self.feed.rows(name, [STANDARD_FILES[name]] if name in STANDARD_FILES else []) as rows:
            return rows.columns

    def read(self, name: str, make: Callable[[Row], Made], keys: Collection[str] | None = None) -> list[Made]:
        """What `make` makes of each row, or of those with one of the keys. Its errors name the line."""
        if not (columns := self.columns(name)):
            return []
        wholes, decimals = (
            list(filter(kind.fullmatch, columns)) for kind in (_WHOLE_COLUMN, _DECIMAL_COLUMN)
        )
        made = []
        with self.feed.rows(name, [STANDARD_FILES.get(name, columns[0])], columns) as rows:
            for key, *cells in rows:
                if keys is None or key in keys:
                    row = dict(zip(columns, cells, strict=True))
                    row |= {column: _NEEDLESS_DECIMALS.sub("", row[column]) for column in wholes}
                    for column in decimals:
                        row[column] = row[column].replace(",", ".").replace("\N{MINUS SIGN}", "-")
                    made.append(make(row))
        return made

    def rows(self, name: str, keys: Collection[str] | None = None) -> list[Row]:
        return unique(self.read(name, dict, keys))

    def by_key(self, name: str, keys: Collection[str] | None = None) -> dict[str, Row]:
        return {row[STANDARD_FILES[name]]: row for row in self.read(name, dict, keys)}

    @cached_property
    def stops(self) -> dict[str, Row]:
        return self.by_key("stops.txt")

    @cached_property
    def places(self) -> dict[str, Place]:
        return read_stops(self.feed) if self.stops else {}

    def trips(self, trains: Collection[str]) -> dict[str, OriginalTrip]:
        """By train, for those that the source has as a trip or as a repetition of one."""
        repeated = {train: match for train in trains if (match := _REPETITION.fullmatch(train))}
        rows = self.by_key("trips.txt", {*trains, *(match[1] for match in repeated.values())})
        times, periods = defaultdict(list), defaultdict(list)
        for stop_time in self.read("stop_times.txt", _stop_time, rows):
            times[stop_time.row["trip_id"]].append(stop_time)
        for key, start_s, is_exact in self.read("frequencies.txt", _period, rows):
            periods[key].append((start_s, is_exact))
        trips = {trip: OriginalTrip(row, _in_order(times[trip])) for trip, row in rows.items()}
        found = {train: trips[train] for train in trains if train in trips}
        for train, match in repeated.items():
            if train not in found and match[1] in periods and times[match[1]]:
                trip, start_s = trips[match[1]], read_time("", match[2])
                _, is_exact = max((p for p in periods[trip.id] if p[0] <= start_s), default=(0, True))
                shift_s = start_s - (trip.stop_times[0].departure_s or 0)
                found[train] = trip._replace(shift_s=shift_s, keeps_only_headway=not is_exact)
        return found


@contextmanager
def open_originals(source: Source) -> Iterator[Originals]:
    if source.path is None:
        yield Originals(Feed("", {}))
        return
    with open_feed(source.path) as feed:
        yield Originals(feed)


def _period(row: Row) -> tuple[str, int, bool]:
    is_exact = row.get("exact_times", "").startswith("1")
    return row["trip_id"], read_time("start_time", row.get("start_time", "")), is_exact


def _stop_time(row: Row) -> SourceStopTime:
    times = [
        read_time(column, row[column]) for column in ("arrival_time", "departure_time") if row.get(column)
    ]
    sequence = read_whole("stop_sequence", row.get("stop_sequence", ""))
    return SourceStopTime(row, sequence, times[0] if times else None, times[-1] if times else None)


def _in_order(stop_times: list[SourceStopTime]) -> list[SourceStopTime]:
    """Without repeated rows, and with times that go on past midnight."""
    ordered: list[SourceStopTime] = []
    latest_s = 0
    for each in sorted(stop_times, key=attrgetter("sequence")):
        if ordered and each.row == ordered[-1].row:
            continue
        if each.arrival_s is not None and each.departure_s is not None:
            arrival_s = _not_before(latest_s, each.arrival_s)
            latest_s = _not_before(arrival_s, each.departure_s)
            each = each._replace(arrival_s=arrival_s, departure_s=latest_s)
        ordered.append(each)
    return ordered


def _not_before(earlier_s: int, time_s: int) -> int:
    """A time that is far earlier is the next day's. One that is a little earlier is approximate."""
    days = max(0, round((earlier_s - time_s) / DAY_S))
    return max(earlier_s, time_s + days * DAY_S)

"""Random feeds, compared with their exports column by column."""

import random
from collections import defaultdict

import pytest

from railweave.formats.gtfs import Publication, export_feed, read_source
from tests.gtfs.feeds import WEDNESDAY, imported, read_table, validator_errors
from tests.gtfs.test_random_feeds import random_feed

KEYS = {
    "agency": ["agency_id"],
    "routes": ["route_id"],
    "stops": ["stop_id"],
    "trips": ["trip_id"],
    "stop_times": ["trip_id", "stop_sequence"],
}
PLANNED = {"trip_id", "service_id", "arrival_time", "departure_time", "timepoint"}


def changed_columns(source, table, key):
    def key_of(row):
        return tuple(row[column].partition("@")[0] for column in key)

    originals = {key_of(row): row for row in read_table(source, table)}
    return {
        column
        for row in read_table("out.zip", table)
        for column, value in originals[key_of(row)].items()
        if row[column] != value.strip()
    }


def assert_only_planned_columns_differ(source):
    assert validator_errors("out.zip") == []
    assert set().union(*(changed_columns(source, *each) for each in KEYS.items())) <= PLANNED
    before, after = timepoints(source), timepoints("out.zip")
    for train, rows in after.items():
        trip, repeated, _ = train.partition("@")
        # None of these feeds has a frequency with exact times.
        assert rows == [(number, is_exact and not repeated) for number, is_exact in before[trip]]


def timepoints(feed):
    """For each trip, the number of each stop time and whether it is exact."""
    trips = defaultdict(list)
    for row in read_table(feed, "stop_times"):
        is_exact = row.get("timepoint") != "0" and bool(row["arrival_time"] or row["departure_time"])
        trips[row["trip_id"]].append((row["stop_sequence"], is_exact))
    return trips


@pytest.mark.parametrize("seed", range(30))
def test_random_feed_keeps_its_rows(seed):
    result = imported(random_feed(random.Random(seed)))
    source = Publication(WEDNESDAY, source=read_source("feed.zip"))
    export_feed(result.problem, result.timetable(), source, "out.zip")
    assert_only_planned_columns_differ("feed.zip")

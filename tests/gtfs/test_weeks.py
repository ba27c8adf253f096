"""A week of a feed, its calendar, and the time to change trains."""

import datetime
import random

import pytest

from railweave import FileError
from railweave.formats.gtfs import Defaults, Publication, export_feed, import_feed, read_source
from railweave.formats.weekdays import days_text
from tests.gtfs.feeds import (
    CALENDAR,
    LOCAL,
    WEDNESDAY,
    imported,
    read_table,
    tables,
    validator_errors,
    write_feed,
)

SERVICES = {"work": "1111100", "rest": "0000011", "sat": "0000010", "sun": "0000001", "all": "1111111"}
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"


def week(more=None, single_track=False, **trips):
    """A trip's id begins with its service."""
    rows = (f"{name},{','.join(days)},20260101,20261231\n" for name, days in SERVICES.items())
    files = tables(**trips) | {
        "calendar": CALENDAR + "".join(rows),
        "trips": "route_id,service_id,trip_id\n" + "".join(f"r,{t.split('_')[0]},{t}\n" for t in trips),
    }
    feed = write_feed("feed.zip", files | (more or {}))
    return import_feed(feed, WEDNESDAY, week=True, defaults=Defaults(single_track=single_track))


def days(result):
    return {train.id: days_text(train.days) for train in result.problem.trains}


def export(result, **fields):
    publication = Publication(WEDNESDAY, source=read_source("feed.zip"), **fields)
    exported = export_feed(result.problem, result.timetable(), publication, "out.zip")
    assert validator_errors("out.zip") == []
    return exported.warnings


def test_trips_that_differ_only_in_their_days_are_one_train():
    result = week(work=LOCAL, sat=LOCAL, sun="A 8:00, B 8:09, C 8:20", all="C 9:00, B 9:10")
    assert days(result) == {"work": "Mon-Sat", "sun": "Sun", "all": ""}
    assert (result.problem.period_s, len(result.problem.couplings)) == (86_400, 0)
    assert len(result.problem.sections) == 4


def test_trips_with_different_numbers_stay_apart_and_a_holiday_counts():
    more = {
        "trips": "route_id,service_id,trip_id,trip_short_name\nr,work,work,101\nr,rest,rest,201\n",
        "calendar_dates": "service_id,date,exception_type\nwork,20260316,2\nrest,20260316,1\n",
    }
    assert days(week(more, work=LOCAL, rest=LOCAL)) == {"work": "Tue-Fri", "rest": "Mon, Sat, Sun"}


@pytest.mark.parametrize(("night", "is_single"), [("sun", False), ("sat", True)])
def test_train_past_midnight_meets_the_next_days(night, is_single):
    result = week(single_track=True, work="B 0:05, A 0:15", **{night: "A 23:58, B 24:08"})
    assert result.problem.sections[0].single_track == is_single


@pytest.mark.parametrize("seed", range(12))
def test_published_week_keeps_the_rules(seed, client):
    rng, trips = random.Random(seed), {}
    for number in range(14):
        minute, calls = rng.choice((0, 1420, 1440)) + rng.randrange(0, 30, 5), []
        for stop in rng.choice(("ABCD", "DCBA", "ABC", "ACD", "DA")):
            calls.append(f"{stop} {minute // 60}:{minute % 60:02}")
            minute += rng.choice((10, 10, 15))
        trips[f"{rng.choice(list(SERVICES))}_{number}"] = ", ".join(calls)
    result = week(single_track=seed % 2 == 1, **trips)
    assert list(client.check(result.problem, result.timetable()).violations) == []


def test_export_writes_a_service_for_each_set_of_days():
    result = week(work=LOCAL, rest="A 9:00, B 9:10", all="C 9:00, B 9:10")
    assert export(result) == []
    assert days(import_feed("out.zip", WEDNESDAY, week=True)) == days(result)
    assert {row["service_id"] for row in read_table("out.zip", "calendar")} == {
        "Mon-Fri",
        "Sat+Sun",
        "timetable",
    }
    warnings = export(result, last_day=WEDNESDAY + datetime.timedelta(1))
    assert "Trains are left out, as none of their days is a service day of the feed: rest." in warnings
    with pytest.raises(FileError, match="no train runs on the days"):
        export(week(rest=LOCAL), last_day=WEDNESDAY)


def change_times(problem):
    return {s.id: s.passenger_transfer_s for s in problem.stations if s.HasField("passenger_transfer_s")}


def test_minimum_time_in_a_station_is_its_time_to_change_and_comes_back():
    rows = "B,B,2,180,,\nC,D,2,600,,\nD,D,2,60,one,two\n"
    result = imported(tables(one=LOCAL, two="D 8:40, C 8:50") | {"transfers": TRANSFERS + rows})
    assert change_times(result.problem) == {"B": 180}
    for station in result.problem.stations:
        if station.id in "BC":
            station.passenger_transfer_s = 240
    export(result)
    assert change_times(import_feed("out.zip", WEDNESDAY).problem) == {"B": 240, "C": 240}


def test_fault_in_the_transfers_is_a_warning():
    result = imported(tables(one=LOCAL) | {"transfers": TRANSFERS + "B,B,2,soon,,\n"})
    assert change_times(result.problem) == {}
    assert "transfers.txt, line 2" in result.warnings[0]

"""Technical stops, turnarounds and connections in a feed."""

import datetime
import zipfile

import pytest

from railweave.formats.gtfs import Publication, export_feed, import_feed, read_source
from tests.gtfs.feeds import WEDNESDAY, imported, read_table, tables, validator_errors

WEEK = {"last_day": WEDNESDAY + datetime.timedelta(6)}
OTHER_DAY = "Links are left out, as a feed cannot tie a trip to that repetition of another"


def shuttle():
    result = imported(
        tables(
            down="A 8:00, B 8:10-8:14, C 8:20",
            up="C 8:30, B 8:40-8:41, A 8:50",
            again="A 9:00, B 9:10, C 9:20",
            onward="C 8:26, D 8:40, E 8:50",
        )
    )
    return result.problem, result.timetable()


def export(problem, timetable, **days):
    publication = Publication(WEDNESDAY, source=read_source("feed.zip"), **days)
    exported = export_feed(problem, timetable, publication, "out.zip")
    assert validator_errors("out.zip") == []
    return exported.warnings


def transfers():
    if "transfers.txt" not in zipfile.ZipFile("out.zip").namelist():
        return []
    return [tuple(row.values()) for row in read_table("out.zip", "transfers")]


def blocks():
    return {row["trip_id"]: row["block_id"] for row in read_table("out.zip", "trips")}


def test_nobody_boards_at_a_technical_stop_and_it_comes_back_as_one():
    problem, timetable = shuttle()
    next(train for train in problem.trains if train.id == "down").calls[1].technical_stop = True
    problem.connections.add(from_train="down", to_train="up", station="B")
    export(problem, timetable)
    rows = [row for row in read_table("out.zip", "stop_times") if row["trip_id"] == "down"]
    assert [row["pickup_type"] + row["drop_off_type"] for row in rows] == ["00", "11", "00"]
    assert transfers() == []
    back = import_feed("out.zip", WEDNESDAY).problem
    assert [(t.id, c.station) for t in back.trains for c in t.calls if c.technical_stop] == [("down", "B")]


def test_trains_of_one_set_are_a_block_until_the_day_ends():
    problem, timetable = shuttle()
    problem.period_s = 86_400
    for one, other, later in (("up", "again", 0), ("down", "up", 0), ("again", "onward", 1)):
        problem.turnarounds.add(from_train=one, to_train=other, periods_later=later)
    export(problem, timetable)
    assert blocks() == {"down": "down", "up": "down", "again": "down", "onward": ""}
    next(path for path in timetable.paths if path.train == "again").cancelled = True
    export(problem, timetable)
    assert blocks() == {"down": "down", "up": "down", "onward": ""}


def test_connection_is_a_timed_transfer_while_both_trains_run():
    problem, timetable = shuttle()
    for to_train in ("onward", "onward", "up"):
        problem.connections.add(from_train="down", to_train=to_train, station="C", min_wait_s=180)
    next(path for path in timetable.paths if path.train == "up").cancelled = True
    export(problem, timetable)
    assert transfers() == [("C", "C", "down", "onward", "1")]


@pytest.mark.parametrize(("train", "at", "flag"), [("down", 1, "no_alighting"), ("up", 1, "no_boarding")])
def test_connection_that_nobody_may_use_is_left_out(train, at, flag):
    problem, timetable = shuttle()
    problem.connections.add(from_train="down", to_train="up", station="B")
    setattr(next(each for each in problem.trains if each.id == train).calls[at], flag, True)
    assert export(problem, timetable) == [
        "Connections are left out, as nobody may change trains there: down to up."
    ]
    assert transfers() == []


def test_connection_that_the_timetable_breaks_is_left_out():
    problem, timetable = shuttle()
    problem.connections.add(from_train="down", to_train="onward", station="C", min_wait_s=361)
    (warning,) = export(problem, timetable)
    assert (warning.endswith("does not keep them: down to onward."), transfers()) == (True, [])


@pytest.mark.parametrize("days", [{}, WEEK])
@pytest.mark.parametrize(
    ("feeder", "onward", "later", "is_one_day"),
    [
        ("A 23:30, B 23:50", "B 0:10, C 0:30", {"periods_later": 1}, False),
        ("A 23:30, B 23:50", "B 0:10, C 0:30", {}, False),
        ("A 23:50, B 24:05", "B 0:10, C 0:30", {}, False),
        ("A 0:00, B 0:05", "B 24:10, C 24:30", {}, False),
        ("A 8:00, B 8:10", "B 8:20, C 8:30", {"periods_later": 1}, False),
        ("A 23:30, B 23:50", "B 24:10, C 24:30", {}, True),
    ],
)
def test_timed_transfer_joins_only_trips_of_one_service_day(feeder, onward, later, is_one_day, days):
    result = imported(tables(feeder=feeder, onward=onward))
    result.problem.period_s = 86_400
    result.problem.connections.add(from_train="feeder", to_train="onward", station="B", **later)
    warnings = export(result.problem, result.timetable(), **days)
    expected = (
        ([("B", "B", "feeder", "onward", "1")], [])
        if is_one_day
        else ([], [f"{OTHER_DAY}: feeder to onward."])
    )
    assert (transfers(), warnings) == expected


@pytest.mark.parametrize("later", [{"periods_later": 1}, {}])
def test_set_that_stands_overnight_links_its_trips_if_there_is_a_next_day(later):
    problem, timetable = shuttle()
    problem.period_s = 86_400
    problem.turnarounds.add(from_train="up", to_train="down", **later)
    assert (export(problem, timetable, **WEEK), transfers()) == ([], [("A", "A", "up", "down", "5")])
    assert "block_id" not in read_table("out.zip", "trips")[0]
    for days in ({}, {**WEEK, "weekdays": [0, 2, 4]}):
        (warning,) = export(problem, timetable, **days)
        assert (warning.endswith("no two service days follow each other: up to down."), transfers()) == (
            True,
            [],
        )


def test_turnaround_that_would_be_read_as_one_of_the_same_day_is_left_out():
    problem, timetable = shuttle()
    problem.period_s = 86_400
    problem.turnarounds.add(from_train="down", to_train="up", periods_later=1)
    assert (export(problem, timetable, **WEEK), transfers()) == ([f"{OTHER_DAY}: down to up."], [])


def test_links_into_another_period_of_two_hours_are_named():
    problem, timetable = shuttle()
    problem.period_s = 7200
    problem.turnarounds.add(from_train="up", to_train="down", periods_later=1)
    problem.connections.add(from_train="again", to_train="onward", station="C", periods_later=1)
    assert export(problem, timetable, **WEEK) == [
        "The timetable repeats every 120 min, but the feed has each train once on each service day.",
        f"{OTHER_DAY}: again to onward, up to down.",
    ]
    assert transfers() == []


def test_goods_trains_in_a_feed_get_a_warning():
    problem, timetable = shuttle()
    (kind,) = problem.train_types
    kind.formations.add(id="wagons", freight_units=9)
    (warning,) = export(problem, timetable)
    assert warning.endswith(f'give --without-type for "{kind.id}".')
    kind.formations.add(id="mixed", seats=9)
    assert export(problem, timetable) == []

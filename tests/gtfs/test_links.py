"""Technical stops, turnarounds and connections in a feed."""

import zipfile

from railweave.formats.gtfs import Publication, export_feed, import_feed, read_source
from tests.gtfs.feeds import WEDNESDAY, imported, read_table, tables, validator_errors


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


def export(problem, timetable):
    exported = export_feed(
        problem, timetable, Publication(WEDNESDAY, source=read_source("feed.zip")), "out.zip"
    )
    assert validator_errors("out.zip") == []
    return exported.warnings


def blocks():
    return {row["trip_id"]: row["block_id"] for row in read_table("out.zip", "trips")}


def test_nobody_boards_at_a_technical_stop_and_it_comes_back_as_one():
    problem, timetable = shuttle()
    next(train for train in problem.trains if train.id == "down").calls[1].technical_stop = True
    problem.connections.add(from_train="down", to_train="up", station="B")
    export(problem, timetable)
    rows = [row for row in read_table("out.zip", "stop_times") if row["trip_id"] == "down"]
    assert [row["pickup_type"] + row["drop_off_type"] for row in rows] == ["00", "11", "00"]
    assert "transfers.txt" not in zipfile.ZipFile("out.zip").namelist()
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
    rows = [tuple(row.values()) for row in read_table("out.zip", "transfers")]
    assert rows == [("C:stop", "C:stop", "down", "onward", "1")]


def test_links_into_the_next_day_are_transfers_and_others_are_named():
    problem, timetable = shuttle()
    problem.period_s = 86_400
    problem.turnarounds.add(from_train="up", to_train="down", periods_later=1)
    problem.connections.add(from_train="again", to_train="onward", station="C", periods_later=1)
    assert export(problem, timetable) == []
    assert [tuple(row.values()) for row in read_table("out.zip", "transfers")] == [
        ("C:stop", "C:stop", "again", "onward", "1"),
        ("A:stop", "A:stop", "up", "down", "5"),
    ]
    problem.period_s = 7200
    assert export(problem, timetable) == [
        "The timetable repeats every 120 min, but the feed has each train once on each service day.",
        "Left out, as a feed can link a trip only to the same day or the next: again to onward, up to down.",
    ]
    assert "transfers.txt" not in zipfile.ZipFile("out.zip").namelist()


def test_goods_trains_in_a_feed_get_a_warning():
    problem, timetable = shuttle()
    (kind,) = problem.train_types
    kind.formations.add(id="wagons", freight_units=9)
    (warning,) = export(problem, timetable)
    assert warning.endswith(f'give --without-type for "{kind.id}".')
    kind.formations.add(id="mixed", seats=9)
    assert export(problem, timetable) == []

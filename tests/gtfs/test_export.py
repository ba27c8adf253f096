"""Timetables as feeds: what a validator says of them, and what comes back."""

import datetime
import random
from dataclasses import replace
from pathlib import Path

import pytest

from railweave import FileError, Problem, Timetable, write_json, write_problem
from railweave.formats.gtfs import (
    Position,
    Publication,
    export_feed,
    import_feed,
    read_coordinates,
    read_source,
)
from tests.cli.commands import run
from tests.gtfs.feeds import LOCAL, WEDNESDAY, imported, read_table, tables, validator_errors

NAMES = ["=1+1", 'a, "b"', "İzmir", "北京", "010", "NO", "x:stop", "x", "<b>", "a@08:00:00", "q;r", "'"]
PUBLICATION = Publication(
    WEDNESDAY, agency_name="Valley", agency_url="https://example.org", timezone="Europe/Istanbul"
)


def random_plan(rng):
    """Trains on a line. The first stops everywhere, and the others stop or pass."""
    problem, timetable = Problem(), Timetable()
    ids = rng.sample(NAMES, rng.randint(2, 8))
    for station in ids:
        problem.stations.add(id=station, name=rng.choice(NAMES))
    for number, train in enumerate(rng.sample(NAMES, rng.randint(1, 6))):
        problem.trains.add(id=train, type=rng.choice(NAMES))
        start, end = sorted(rng.sample(range(len(ids)), 2)) if number else (0, len(ids) - 1)
        route = ids[start : end + 1][:: rng.choice((1, -1))]
        calls, time_s = timetable.paths.add(train=train).calls, rng.randrange(100_000)
        for station in route:
            stops = not number or station in (route[0], route[-1]) or rng.random() < 0.5
            dwell_s = stops * rng.choice((0, 30, 61))
            calls.add(station=station, arrival_s=time_s, departure_s=time_s + dwell_s, stops=stops, track="1")
            time_s += dwell_s + rng.randint(200, 300)
    coordinates = {station: Position(40 + 0.05 * index, -3.5) for index, station in enumerate(ids)}
    return problem, timetable, replace(PUBLICATION, coordinates=coordinates, platforms=rng.random() < 0.5)


def described(problem, timetable, *, passing_times):
    def times(call):
        return (call.arrival_s, call.departure_s) if call.stops or passing_times else None

    return (
        {station.id: station.name for station in problem.stations},
        {train.id: train.type for train in problem.trains},
        {path.train: [(c.station, c.stops, times(c)) for c in path.calls] for path in timetable.paths},
    )


@pytest.mark.parametrize("passing_times", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_export_is_valid_and_imports_as_the_same_timetable(seed, passing_times):
    problem, timetable, publication = random_plan(random.Random(seed))
    export_feed(problem, timetable, replace(publication, passing_times=passing_times), "out.zip")
    assert validator_errors("out.zip") == []
    back = import_feed("out.zip", WEDNESDAY)
    expected = described(problem, timetable, passing_times=passing_times)
    assert described(back.problem, back.timetable(), passing_times=passing_times) == expected

    export_feed(
        back.problem, back.timetable(), Publication(WEDNESDAY, source=read_source("out.zip")), "again.zip"
    )
    for name in ("agency", "routes", "stops", "trips", "stop_times"):
        again, first = (
            sorted(sorted(row.items()) for row in read_table(f, name)) for f in ("again.zip", "out.zip")
        )
        assert again == first


def test_the_validator_rejects_a_bad_feed():
    imported(tables(local=LOCAL, broken="A 9:00, B 8:50"))
    assert validator_errors("feed.zip") != []


def test_all_that_is_missing_is_asked_for_at_once():
    result = imported(tables(local=LOCAL))
    with pytest.raises(FileError) as refusal:
        export_feed(result.problem, result.timetable(), Publication(), "out.zip")
    flags = ("--date", "--agency-name", "--agency-url", "--timezone", '"A", "B", "C", "D", "E": give --feed')
    assert [flag in f.message for flag, f in zip(flags, refusal.value.findings, strict=True)] == [True] * 5
    assert not Path("out.zip").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"timezone": "Europe/Istambul"}, "such as Europe/Istanbul"),
        ({"agency_url": "example.org"}, "with https://"),
        ({"last_day": datetime.date(2026, 3, 1)}, "leave none"),
        ({"weekdays": [5, 6]}, "leave none"),
        ({"without_types": ["R"]}, "no train is left"),
    ],
)
def test_what_would_make_a_feed_invalid_is_refused(change, message):
    result = imported(tables(local=LOCAL))
    publication = Publication(WEDNESDAY, source=read_source("feed.zip"), **change)
    with pytest.raises(FileError, match=message):
        export_feed(result.problem, result.timetable(), publication, "out.zip")


@pytest.mark.parametrize("route_type", [8, 13, 99, 118, 1799, -1])
def test_route_type_that_gtfs_does_not_define_is_refused(route_type):
    with pytest.raises(ValueError, match=f"GTFS defines no route_type {route_type};"):
        Publication(WEDNESDAY, route_type=route_type)


def test_the_command_takes_only_defined_route_types():
    problem, timetable, publication = random_plan(random.Random(0))
    export_feed(problem, timetable, publication, "first.zip")
    problem.trains[0].id = timetable.paths[0].train = problem.trains[0].type = "new"
    write_problem(problem, "line.json")
    write_json(timetable, "plan.json")
    command = "export gtfs line.json plan.json --feed first.zip --date 2026-03-11 --out out.zip --route-type"
    outcome = run(*command.split(), "8")
    assert (outcome.exit_code, "GTFS defines no route_type 8" in outcome.stderr) == (2, True)
    assert not Path("out.zip").exists()
    assert run(*command.split(), "106").exit_code == 0
    assert {row["route_id"]: row["route_type"] for row in read_table("out.zip", "routes")}["new"] == "106"


def test_timetable_of_another_problem_is_refused():
    other, result = imported(tables(other=LOCAL)), imported(tables(local=LOCAL))
    with pytest.raises(FileError, match='train "other" is not in the problem'):
        export_feed(result.problem, other.timetable(), PUBLICATION, "out.zip")


def test_trains_keep_their_source_route_and_cancelled_ones_are_left_out():
    result = imported(tables(local=LOCAL, gone=LOCAL, added="A 9:00, B 9:10"))
    problem, timetable = result.problem, result.timetable()
    timetable.paths[0].cancelled = True
    problem.trains[2].id = timetable.paths[2].train = "two\nlines"
    problem.trains[2].type = "r"
    exported = export_feed(
        problem, timetable, Publication(WEDNESDAY, source=read_source("feed.zip")), "out.zip"
    )
    trips = [(row["trip_id"], row["route_id"]) for row in read_table("out.zip", "trips")]
    assert (exported.trips, trips) == (2, [("local", "r"), ("two lines", "r (2)")])
    assert validator_errors("out.zip") == []


def test_coordinates_come_from_a_table_as_people_save_it():
    Path("places.csv").write_text("\ufeffStation;Lat;Lon\r\nA;40,5;-3,25\r\n\r\nB;;\r\n")
    assert read_coordinates("places.csv") == {"A": (40.5, -3.25)}
    Path("places.csv").write_text("station,latitude,longitude\nA,40,3\nA,41,3\n")
    with pytest.raises(FileError, match='line 3: station "A" already has another position'):
        read_coordinates("places.csv")
    Path("places.csv").write_text("station,latitude,longitude\n,40,3\n")
    with pytest.raises(FileError, match="line 2: the station is empty"):
        read_coordinates("places.csv")


def test_a_line_is_one_route_whatever_its_types():
    problem, timetable, publication = next(
        plan for plan in map(random_plan, map(random.Random, range(25))) if len(plan[0].trains) > 3
    )
    for train, line, kind in zip(problem.trains, ("RE", "RE", "RB", ""), "abaa", strict=False):
        train.line, train.type = line, kind
    export_feed(problem, timetable, publication, "out.zip")
    routes = {row["trip_id"]: row["route_id"] for row in read_table("out.zip", "trips")}
    assert [routes[train.id] for train in problem.trains[:4]] == ["RE", "RE", "RB", "a"]
    assert validator_errors("out.zip") == []


def test_pasted_name_has_its_position_under_a_plain_space_too(tmp_path):
    (tmp_path / "places.csv").write_text("station,lat,lon\nBad\u00a0Ems,50.3,7.7\n", "utf-8")
    assert read_coordinates(tmp_path / "places.csv")["Bad Ems"] == (50.3, 7.7)

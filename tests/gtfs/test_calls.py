"""What a feed says of a single stop: whether its time is exact, and who may board and alight."""

import pytest

from railweave import DemandKind, FileError
from tests.gtfs.feeds import LOCAL, imported, minutes_of, overtaking_places, tables


def with_columns(files, columns, cells):
    """`cells` are by trip and stop. Other rows are left blank."""
    header, *rows = files["stop_times"].splitlines()
    blank = "," * columns.count(",")
    rows = [f"{row},{cells.get(tuple(row.split(',')[::3]), blank)}" for row in rows]
    return files | {"stop_times": "\n".join([f"{header},{columns}", *rows])}


def approximate(files, **stops):
    return with_columns(files, "timepoint", {(trip, stop): 0 for trip in stops for stop in stops[trip]})


def test_approximate_time_is_a_stop_with_no_preferred_time_and_leaves_the_step_long():
    result = imported(approximate(tables(t="A 8:00, B 8:07:17, C 8:20"), t="B"))
    stop = result.problem.trains[0].calls[1]
    assert (result.problem.time_step_s, minutes_of(result, "t")) == (60, [0, 7, 20])
    assert (stop.HasField("arrival"), stop.HasField("departure"), stop.stop) == (False, False, 0)


def test_approximate_times_prove_no_overtaking_and_no_short_headway(client):
    trips = {"first": "A 8:00, B 8:13:20, C 8:20", "second": "A 8:03, B 8:12:50, C 8:23"}
    result = imported(approximate(tables(**trips), first="B"))
    problem = result.problem
    assert (overtaking_places(problem), len(problem.stations)) == ({}, 3)
    assert {(s.departure_headway_s, s.arrival_headway_s) for s in problem.sections} == {(120, 120)}
    assert [rule for station in problem.stations for rule in station.headway_rules] == []
    assert client.check(problem, result.timetable()).valid


def test_trip_of_only_approximate_times_is_held_by_its_ends_and_gives_way():
    trips = {"exact": "A 8:00, B 8:10, C 8:20", "rough": "A 8:00:41, B 8:09:41, C 8:21:11"}
    result = imported(approximate(tables(**trips), rough="ABC"))
    calls = result.problem.trains[1].calls
    assert (result.problem.time_step_s, minutes_of(result, "rough")) == (60, [2, 12, 22])
    assert (calls[0].departure.preferred_s, calls[2].arrival.preferred_s) == (28_920, 30_120)


@pytest.mark.parametrize(
    ("line", "stops", "minutes"),
    [
        ("A 8:00, B 8:11, C 8:10, D 8:20", "B", [0, 10, 10, 20]),
        ("A 8:00, B 8:10, C 8:09, D 8:20", "C", [0, 10, 10, 20]),
        ("A 23:50, B 0:00:20, C 0:10", "B", [950, 960, 970]),
    ],
)
def test_approximate_time_out_of_order_gives_way_to_the_exact_ones(line, stops, minutes):
    result = imported(approximate(tables(t=line), t=stops))
    assert (minutes_of(result, "t"), result.warnings) == (minutes, [])


def service(**cells):
    by_call = {("t", stop): types for stop, types in cells.items()}
    return with_columns(tables(t=LOCAL), "pickup_type,drop_off_type", by_call)


def test_only_type_1_forbids_and_the_ends_need_no_ban():
    calls = imported(service(A="0,1", B="0,1", C="1.0,", D="3,2", E="1,0")).problem.trains[0].calls
    assert [(call.no_boarding, call.no_alighting) for call in calls] == [
        (0, 0),
        (0, 1),
        (1, 0),
        (0, 0),
        (0, 0),
    ]


def test_nobody_boards_or_alights_where_the_feed_forbids_it(client):
    problem = imported(service(B="0,1", C="1,0", D="3,3")).problem
    problem.train_types[0].formations.add(id="set", seats=100)
    for way in ("AB", "BC", "CD", "DE"):
        kind = DemandKind.DEMAND_KIND_PASSENGER
        problem.demands.add(
            id=way, kind=kind, origin=way[0], destination=way[1], amount=1, unserved_penalty=9
        )
    assert {load.demand for load in client.solve(problem, time_limit_s=60).timetable.loads} == {"BC", "DE"}


@pytest.mark.parametrize("column", ["pickup_type", "drop_off_type", "timepoint"])
def test_a_code_that_gtfs_does_not_define_is_refused(column):
    with pytest.raises(FileError, match=f'stop_times.txt, line 3: {column} is "no"; expected 0 or 1'):
        imported(with_columns(tables(t=LOCAL), column, {("t", "B"): "no"}))

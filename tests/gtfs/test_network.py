"""The stations, sections, tracks and trains that are made of a feed."""

import pytest

from railweave import SolveStatus
from tests.gtfs.feeds import LOCAL, imported, minutes_of, overtaking_places, route_of, tables

BACK = "E 8:00, D 8:10, C 8:20, B 8:30, A 8:40"


def sections_of(result):
    return {section.from_station + section.to_station for section in result.problem.sections}


def test_platforms_are_one_station_by_parent_or_by_name_nearby():
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
        "A,Central,40,30,1,\nA1,One,40,30,0,A\nA2,Two,40,30,0,A\n"
        "B,Mill Northbound,40.09,30,,\nB2,MILL (southbound),40.091,30,,\nC,Mill,40.18,30,,\n"
    )
    files = tables(up="A1 8:00, B 8:10, C 8:20", down="C 9:00, B2 9:10, A2 9:20") | {"stops": stops}
    stations = imported(files).problem.stations
    assert [(s.id, s.name, round(s.km)) for s in stations] == [
        ("A", "Central", 0),
        ("B", "Mill", 10),
        ("C", "Mill", 20),
    ]
    assert len(imported(files, merge_radius_m=0).problem.stations) == 4


def test_express_passes_the_stations_of_a_local_in_the_other_direction():
    result = imported(tables(local="E 7:00, D 7:20, C 7:30, B 7:40, A 7:50", express="A 8:00, E 8:40"))
    assert (route_of(result, "express"), minutes_of(result, "express")) == ("AbcdE", [0, 8, 16, 24, 40])
    assert sections_of(result) == {"AB", "BC", "CD", "DE"}


def test_express_way_is_pieced_together_through_a_junction():
    result = imported(tables(main=LOCAL, branch="C 8:00, X 8:10, Y 8:20", express="A 9:00, Y 9:30"))
    assert route_of(result, "express") == "AbcxY"
    assert not any(station.HasField("km") for station in result.problem.stations)


def test_express_passes_the_stations_of_routes_that_are_not_imported():
    files = tables(local=LOCAL, express="A 9:00, E 9:30") | {
        "routes": "route_id,route_type\nr,2\nx,2\n",
        "trips": "route_id,service_id,trip_id\nr,week,local\nx,week,express\n",
    }
    assert route_of(imported(files, selection={"routes": ["x"]}), "express") == "AbcdE"


def test_express_is_rebuilt_without_coordinates():
    files = tables(local=LOCAL, express="A 9:00, E 9:30") | {"stops": "stop_id\nA\nB\nC\nD\nE\n"}
    assert route_of(imported(files), "express") == "AbcdE"


def test_express_follows_a_horseshoe_curve():
    positions = {"A": (40, 30), "B": (40.1, 30.01), "C": (40.08, 30.05)}
    result = imported(tables(positions, local="A 8:00, B 8:10, C 8:15", express="A 9:00, C 9:13"))
    assert route_of(result, "express") == "AbC"


def test_high_speed_line_is_a_section_of_its_own():
    assert route_of(imported(tables(local=LOCAL, fast="A 9:00, E 9:10")), "fast") == "AE"


def test_circle_line_keeps_its_last_section():
    positions = {"A": (40, 30), "B": (40.01, 30), "C": (40.005, 30.012)}
    assert route_of(imported(tables(positions, circle="A 8:00, B 8:02, C 8:04, A 8:06")), "circle") == "ABCA"


def test_every_station_has_one_track_each_way_unless_the_feed_shows_more():
    problem = imported(tables(local=LOCAL, back=BACK, express="A 9:00, E 9:30")).problem
    assert [[way for t in s.tracks for way in t.toward] for s in problem.stations[:2]] == [["B"], ["A", "C"]]
    assert overtaking_places(problem) == {}
    assert len(overtaking_places(imported(tables(local=LOCAL), tracks=2).problem)) == 8


@pytest.mark.parametrize(
    ("trips", "places"),
    [
        (
            {"local": "A 8:00, B 8:10, C 8:20-8:30, D 8:40", "express": "A 8:10, C 8:24-8:25, D 8:32"},
            {("C", "D"): 2},
        ),
        ({"local": "A 8:00, B 8:10, C 8:20-8:30, D 8:40", "express": "A 8:10, D 8:32"}, {("C", "D"): 2}),
        ({"local": LOCAL, "express": "A 8:07, E 8:35"}, {("C", "D"): 2}),
        ({"local": "A 8:00, B 8:10-8:15, C 8:25", "portion": "A 8:00, B 8:10-8:15, C 8:25"}, {}),
        # Only the estimated times cross: the express may have followed the local as far as D.
        (
            {
                "local": "A 8:00, B 8:10, C 8:20, D 8:30",
                "on": "D 7:00, E 7:10, F 7:20",
                "express": "A 8:03, F 8:43",
            },
            {},
        ),
    ],
)
def test_overtaking_place_needs_proof_in_the_published_times(trips, places):
    assert overtaking_places(imported(tables(**trips)).problem) == places


def test_wait_that_a_feed_hides_in_a_slow_run_marks_the_overtaking_place(client):
    trips = {
        "usual": "A 7:00, B 7:10, C 7:20, D 7:30, E 7:40",
        "held": "A 8:00, B 8:10, C 8:20, D 8:30, E 8:48",
        "express": "A 8:11, E 8:39",
    }
    result = imported(tables(**trips), recovery=0)
    assert overtaking_places(result.problem) == {("D", "E"): 2}
    assert [call.running.min_s for call in result.problem.trains[1].calls[1:]] == [600] * 4
    paths = client.solve(result.problem, time_limit_s=60).timetable.paths
    assert [path.calls[-1].arrival_s / 60 - 480 for path in paths] == [-20, 48, 39]


def test_terminus_has_a_track_for_each_train_that_is_there_at_once(client):
    result = imported(tables(up="A 8:00, B 8:10", down="B 8:05-8:15, A 8:25"))
    assert overtaking_places(result.problem) == {("B", "A"): 2}
    assert client.check(result.problem, result.timetable()).valid


def test_headway_is_as_close_as_published_unless_it_is_given():
    files = tables(first="A 8:00, B 8:10, C 8:20", second="A 8:01, B 8:11", portion="A 8:00, B 8:10, C 8:20")
    assert [section.departure_headway_s for section in imported(files).problem.sections] == [60, 120]
    given = imported(files, headway_s=90).problem
    assert ([section.departure_headway_s for section in given.sections], given.time_step_s) == ([90, 90], 30)


def test_single_track_is_only_where_no_trains_meet(client):
    result = imported(tables(local=LOCAL, back="E 8:05, D 8:15, C 8:25, B 8:35, A 8:45"), single_track=True)
    assert [section.single_track for section in result.problem.sections] == [True, True, False, True]
    assert client.check(result.problem, result.timetable()).valid


def test_published_times_are_preferred_with_room_around_them():
    files = tables(train="A 8:00, B 8:10-8:12, C 8:22")
    train = imported(files, max_early_s=60, max_delay_s=600, cancel_penalty=None).problem.trains[0]
    stop = train.calls[1]
    assert (stop.arrival.preferred_s, stop.arrival.latest_s, stop.min_dwell_s) == (29_400, 30_000, 120)
    assert (stop.departure.earliest_s, stop.departure.preferred_s) == (29_460, 29_520)
    assert ([call.running.min_s for call in train.calls[1:]], train.HasField("cancel_penalty")) == (
        [600, 540],
        False,
    )


def test_time_step_rounds_only_when_it_is_given():
    files = tables(train="A 8:00:10, B 8:10:40")
    assert imported(files).problem.time_step_s == 10
    assert minutes_of(imported(files, time_step_s=60), "train") == [0, 11]


def test_timetable_without_conflicts_is_its_own_optimum(client):
    result = imported(
        tables(local="A 8:00, B 8:10, C 8:20-8:30, D 8:40", express="A 8:10, D 8:32", back=BACK)
    )
    solved = client.solve(result.problem, time_limit_s=60)
    assert (solved.status, solved.objective_parts.deviation) == (SolveStatus.SOLVE_STATUS_OPTIMAL, 0)
    assert client.check(result.problem, result.timetable()).objective == solved.objective

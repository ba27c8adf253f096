"""What the import assumes where trains come close, so that their published times keep the rules."""

import pytest

from tests.gtfs.feeds import LOCAL, imported, minutes_of, overtaking_places, tables

SIDE_BY_SIDE = {"slow": "A 8:00, B 8:20, C 8:30", "quick": "A 8:05, B 8:15, C 8:25"}


def rules_of(problem):
    return [(s.id, r.leader_stops, r.headway_s) for s in problem.stations for r in s.headway_rules]


def assert_runs_as_published(result, client):
    assert (result.warnings, list(client.check(result.problem, result.timetable()).violations)) == ([], [])
    solved = client.solve(result.problem, time_limit_s=60)
    assert (solved.objective_parts.deviation, solved.objective_parts.cancellation) == (0, 0)


def test_estimated_passing_times_give_way_and_the_headways_stay(client):
    # At an even pace the express would pass C at 8:28.
    close = imported(tables(local="A 8:00, B 8:10, C 8:20-8:27, D 8:37", express="A 8:06, D 8:39"))
    assert (minutes_of(close, "express")[2], rules_of(close.problem)) == (29, [])
    assert overtaking_places(close.problem) == {}
    assert_runs_as_published(close, client)


def test_overtaking_at_a_stop_with_no_dwell_shortens_the_headway_only_there(client):
    result = imported(tables(local=LOCAL, express="A 8:07, E 8:35"))
    assert (minutes_of(result, "local"), minutes_of(result, "express")[2]) == ([0, 10, 20, 30, 40], 20)
    assert rules_of(result.problem) == [("C", False, 0), ("C", True, 0)]
    assert {(s.departure_headway_s, s.arrival_headway_s) for s in result.problem.sections} == {(120, 120)}
    assert any("Station C (0 s, trips" in line and '"express"' in line for line in result.assumptions)
    assert_runs_as_published(result, client)


def test_trains_that_change_order_between_two_stations_have_a_line_each(client):
    result = imported(tables(**SIDE_BY_SIDE))
    lines = ["A-B line 1", "A-B line 2"]
    assert [section.id for section in result.problem.sections] == [*lines, ""]
    assert [(station.id, round(station.km)) for station in result.problem.stations] == [
        ("A", 0),
        ("B", 10),
        ("C", 20),
    ]
    assert [train.calls[1].preferred_section for train in result.problem.trains] == lines
    assert [[call.section for call in path.calls] for path in result.timetable().paths] == [
        ["", line, ""] for line in lines
    ]
    assert 'from Station A to Station B, shown by trips "quick" and "slow"' in result.assumptions[0]
    assert_runs_as_published(result, client)


def test_trains_on_different_lines_shorten_no_headway(client):
    result = imported(tables(slow="A 8:00, B 8:20", quick="A 8:01, B 8:19"))
    assert [(s.departure_headway_s, s.arrival_headway_s) for s in result.problem.sections] == [(120, 120)] * 2
    assert_runs_as_published(result, client)


def test_a_train_takes_the_other_line_when_its_own_is_shut(client):
    problem = imported(tables(**SIDE_BY_SIDE)).problem
    problem.sections[1].closures.add(start_s=0, end_s=80_000)
    paths = client.solve(problem, time_limit_s=60).timetable.paths
    assert [path.calls[1].section for path in paths] == ["A-B line 1"] * 2


@pytest.mark.parametrize(
    ("rear", "ends"),
    [(LOCAL, "AE"), ("A 8:00, B 8:10, C 8:20-8:25, X 8:35", "AC"), ("X 8:05, C 8:15-8:20, D 8:30", "CD")],
)
def test_trips_with_the_same_times_are_coupled(rear, ends, client):
    result = imported(tables(front=LOCAL, rear=rear))
    assert [(c.host, c.unit, c.from_station + c.to_station) for c in result.problem.couplings] == [
        ("front", "rear", ends)
    ]
    assert rules_of(result.problem) == []
    assert_runs_as_published(result, client)


def test_a_given_headway_holds_everywhere_and_the_trips_that_break_it_are_named(client):
    result = imported(tables(first="A 8:00, B 8:10", second="A 8:02, B 8:13"), headway_s=180)
    assert (rules_of(result.problem), result.problem.sections[0].departure_headway_s) == ([], 180)
    assert result.warnings == [
        'Trips "first" and "second" are 120 s apart, which is less than the headway that was given '
        "(from Station A to Station B, leaving at 08:02:00)."
    ]
    assert not client.check(result.problem, result.timetable()).valid


def test_a_feed_that_contradicts_itself_gets_the_trips_and_the_place_named():
    result = imported(tables(**{f"t{n}": f"A 8:{3 * n:02}, B 8:{50 - 3 * n}" for n in range(5)}))
    assert result.warnings == [
        'Trips "t0" and "t4" overtake each other, and there is no further line for that '
        "(from Station A to Station B, leaving at 08:12:00)."
    ]


def test_trains_that_cross_in_the_same_minute_keep_single_track(client):
    result = imported(tables(up="A 8:00, B 8:10", down="B 8:10, A 8:20"), single_track=True)
    assert [(s.single_track, s.crossing_headway_s) for s in result.problem.sections] == [(True, 0)]
    assert_runs_as_published(result, client)


def test_only_a_run_that_is_longer_than_the_default_allows_gets_a_longest_time(client):
    trips = {"usual": "A 7:00, B 7:10, C 7:20", "held": "A 8:00, B 8:10, C 8:28", "express": "A 8:03, C 8:17"}
    result = imported(tables(**trips), recovery=0)
    runs = [(train.id, call.running) for train in result.problem.trains for call in train.calls]
    assert [(train, r.min_s, r.max_s) for train, r in runs if r.HasField("max_s")] == [("held", 600, 1080)]
    assert_runs_as_published(result, client)


def test_a_train_waits_at_a_station_for_a_closure_to_end(client):
    problem = imported(tables(local=LOCAL)).problem
    problem.sections[2].closures.add(start_s=29_000, end_s=32_400)
    calls = client.solve(problem, time_limit_s=60).timetable.paths[0].calls
    assert (calls[2].arrival_s, calls[2].departure_s) == (30_000, 32_400)

"""Of equally cheap timetables, the one that a planner would draw."""

import random
from itertools import pairwise

import pytest

from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status
from railweave_service.timetabling.plan import empty_plan, score
from railweave_service.timetabling.search.kernel.annealer import Annealer
from railweave_service.timetabling.search.kernel.packing import pack
from railweave_service.timetabling.solver import solve
from railweave_service.timetabling.tidying import (
    TrackWish,
    evened,
    in_first_periods,
    on_steady_lines,
    with_tracks,
)
from tests.builders import (
    MAY_STOP,
    PASSES,
    at,
    line,
    network,
    parse_problem,
    path,
    section,
    timetable,
    tracks,
    train,
    train_type,
    window,
)
from tests.situations import PLANNERS, Optimum, under_every_strategy
from tests.timetabling.generators import for_seeds, small_problem
from tests.timetabling.solving import assert_only_leaves_out, prepared, work

under_whole_search = pytest.mark.parametrize(
    "planner", [each for each in PLANNERS if each.id not in ("model", "kernel")]
)


@under_every_strategy
def test_a_train_that_must_wait_for_a_crossing_runs_at_speed_and_waits_in_the_station(planner):
    up = train("up", "ABC", (600, None), departs=at(0))
    down = train("down", "CB", departs=at(600), importance=10)
    optimum = planner.optimum(line("ABC", up, down, single_track=True))
    assert optimum.stay("up", "B") == (600, 1320)
    assert optimum.trip("up") == (0, 1920)


def test_a_train_that_returns_to_be_coupled_has_first_left_the_track_in_time_for_its_unit():
    host = train("host", "SPSQ", (120, 600), arrives=at(1980), P={"min_dwell_s": 60, "max_dwell_s": 60})
    host["calls"][2]["arrival"] = at(1800)
    unit = train("unit", "RSQ", 120, departs=at(1680))
    coupling = {"host": "host", "unit": "unit", "from_station": "S", "to_station": "Q"}
    data = network(
        ["SP", "RS", "SQ"],
        host,
        unit,
        S=tracks("1", headway_s=600),
        couplings=[coupling],
        weights={"travel_time": 0},
    )
    best = solve(parse_problem(data), SolveOptions(work_limit=1, time_limit_s=60)).best
    assert best.timetable.paths[0].calls[0].departure_s <= 1200


@under_whole_search
def test_goods_train_runs_at_speed_and_waits_two_hours_at_the_station_before_a_closure(planner):
    times = [{"from_station": a, "to_station": b, "min_s": 600} for a, b in ("AB", "BC")]
    goods = train_type("goods", accelerate_s=120, brake_s=60, running_times=times)
    sections = [section("A", "B"), section("B", "C", closures=[{"start_s": 36_000, "end_s": 43_200}])]
    slow = train("G1", "ABC", None, type="goods", departs=at(35_400), B=MAY_STOP)
    optimum = planner.optimum(line("ABC", slow, sections=sections, train_types=[goods]))
    assert (optimum.objective, optimum.stay("G1", "B")) == (8580, (36_180, 43_200))


def runs_s(optimum, name):
    return [b.arrival_s - a.departure_s for a, b in pairwise(optimum.paths[name].calls)]


@under_whole_search
def test_time_to_lose_is_spread_over_the_sections_by_their_lengths_and_makes_no_stop(planner):
    long_run = {"running": {"min_s": 1200}}
    easy = train(
        "easy", "ABCD", (600, 900), departs=at(0), arrives=at(2880), B=PASSES, C=MAY_STOP, D=long_run
    )
    optimum = planner.optimum(line("ABCD", easy))
    assert runs_s(optimum, "easy") == [720, 720, 1440]
    assert not optimum.call("easy", "C").stops


def hourly(route, first_s, taking_s, **calls):
    return [
        train(f"{route} {n}", route, (600, 900), departs=at(start_s), arrives=at(start_s + taking_s), **calls)
        for n, start_s in enumerate(range(first_s, 4 * 3600, 3600))
    ]


def as_series(trains):
    return {"trains": [each["id"] for each in trains], "interval_s": 3600}


def tidied_from(data, *paths):
    """The answer to a valid start that is as cheap as can be."""
    outcome = solve(
        parse_problem(data), SolveOptions(work_limit=20, time_limit_s=150), initial=timetable(*paths)
    )
    assert outcome.status is Status.OPTIMAL
    return Optimum(outcome.best)


@pytest.mark.parametrize(("at_b", "expected_s"), [({}, [600, 600]), (MAY_STOP, [720, 720])])
def test_series_runs_evenly_and_makes_no_needless_stop_though_its_trains_hold_each_other(at_b, expected_s):
    trains = hourly("ABC", 0, 1440, B=at_b)
    paths = [
        path(each["id"], "ABC", s, (s + 780, s + 840), s + 1440)
        for each, s in zip(trains, range(0, 4 * 3600, 3600), strict=True)
    ]
    optimum = tidied_from(line("ABC", *trains, series=[as_series(trains)]), *paths)
    assert [runs_s(optimum, each["id"]) for each in trains] == [expected_s] * 4
    assert {optimum.call(each["id"], "B").stops for each in trains} == {not at_b}


@under_whole_search
def test_each_series_keeps_to_one_platform_though_a_goods_train_takes_one_once(planner):
    up, down = hourly("ABC", 0, 1320), hourly("CBA", 1800, 1320)
    goods = [
        train(name, "ABC", departs=at(start_s), B={"min_dwell_s": 900, "track": track})
        for name, start_s, track in (("coal", 3000, "1"), ("ore", 8400, "2"))
    ]
    data = line("ABC", *up, *down, *goods, B=tracks("1", "2"), series=[as_series(up), as_series(down)])
    optimum = planner.optimum(data)
    assert [{optimum.call(each["id"], "B").track for each in one} for one in (up, down)] == [{"2"}, {"1"}]


def test_every_train_of_a_large_timetable_is_evened():
    stations = [f"S{n}" for n in range(20)]
    passes = dict.fromkeys(stations[1:-1], PASSES)
    trains = [
        train(f"T{n}", stations, (300, 600), departs=at(900 * n), arrives=at(900 * n + 19 * 360), **passes)
        for n in range(100)
    ]
    outcome = solve(parse_problem(line(stations, *trains)), SolveOptions(time_limit_s=150))
    assert {run_s for each in trains for run_s in runs_s(Optimum(outcome.best), each["id"])} == {360}


def test_series_uses_its_tolerance_only_where_it_must():
    trains = [train(f"T{n}", "AB", departs=None if n else at(0)) for n in range(4)]
    data = line("AB", *trains, series=[as_series(trains) | {"tolerance_s": 300}])
    paths = [path(f"T{n}", "AB", s, s + 600) for n, s in enumerate((0, 3300, 6900, 10_500))]
    assert [tidied_from(data, *paths).trip(f"T{n}")[0] for n in range(4)] == [0, 3600, 7200, 10_800]


def test_preferred_times_are_met_where_that_costs_no_more():
    easy = train("easy", "ABC", departs=window(preferred_s=600), arrives=window(preferred_s=2400))
    optimum = tidied_from(line("ABC", easy), path("easy", "ABC", 840, (1440, 1440), 2040))
    assert (optimum.objective, optimum.trip("easy")) == (1800, (600, 2400))


def test_train_that_may_run_in_any_hour_is_written_in_the_first():
    turn = {"from_train": "down", "to_train": "up", "min_wait_s": 300, "max_wait_s": 300}
    data = line(
        "AB", train("down", "AB", departs=at(1200)), train("up", "BA"), period_s=3600, turnarounds=[turn]
    )
    optimum = tidied_from(data, path("down", "AB", 1200, 1800), path("up", "BA", 128_100, 128_700))
    assert optimum.trip("up") == (2100, 2700)


def test_a_train_leaves_an_alternative_that_gains_nothing():
    either = train("T", "ABD", alternatives=[{"id": "by C", "calls": train("", "ACD")["calls"]}])
    data = line("ABCD", either, sections=[section(*ends) for ends in ("AB", "BD", "AC", "CD")])
    given = path("T", "ACD", 0, (600, 600), 1200)._replace(alternative="by C")
    assert tidied_from(data, given).paths["T"].alternative == ""


def test_a_train_leaves_the_wrong_line_where_that_gains_nothing():
    closure = {"start_s": 0, "end_s": 3600, "toward": "B"}
    half_shut = section("A", "B", wrong_line_s=0, crossing_headway_s=60, closures=[closure])
    data = line("AB", train("T", "AB", departs=window(3000)), sections=[half_shut])
    assert not tidied_from(data, path("T", "AB", 3300, 3900)).call("T", "B").wrong_line


@for_seeds(60, linked=120, infrastructure=60)
def test_tidying_keeps_every_rule_and_costs_nothing(seed):
    problem = small_problem(seed)
    instance, rides = prepared(problem)
    annealer = Annealer(instance, pack(instance, rides), seed)
    annealer.adopt(empty_plan(instance))
    annealer.anneal(20, work())
    plan, rng = annealer.snapshot().plan(), random.Random(seed)
    wishes = [
        TrackWish([(train, at)], rng.choice(instance.stations[call.station].tracks))
        for train, spec in enumerate(instance.trains)
        for at, call in enumerate(spec.calls)
        if plan.paths[train] and instance.stations[call.station].tracks
    ]
    tidy = on_steady_lines(instance, with_tracks(instance, plan, wishes, work()), work())
    tidy = evened(instance, in_first_periods(instance, tidy), work())
    assert_only_leaves_out(instance, tidy)
    assert score(instance, tidy).objective <= score(instance, plan).objective * (1 + 1e-12)


def test_a_train_that_moves_for_a_wider_buffer_does_not_stand_longer_at_its_ends():
    first, second = (train(name, "AB", departs=window(0, 3000)) for name in ("first", "second"))
    outcome = solve(parse_problem(line("AB", first, second)), SolveOptions(time_limit_s=5, threads=1))
    paths = outcome.best.timetable.paths
    assert abs(paths[0].calls[0].departure_s - paths[1].calls[0].departure_s) > 120
    assert {call.departure_s - call.arrival_s for path in paths for call in path.calls} == {0}

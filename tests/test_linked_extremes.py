"""Legal problems at the edges of the period, the links and express freight."""

import json
import threading
from itertools import permutations, product
from pathlib import Path

import pytest

from railweave_service.domain.options import SolveOptions, Strategy
from railweave_service.domain.outcome import Solution, Status
from railweave_service.timetabling.model import Scope, TimetableModel
from railweave_service.timetabling.search.kernel.packing import pack
from railweave_service.timetabling.solver import solve
from tests.builders import (
    at,
    formation,
    freight,
    line,
    parse_problem,
    passengers,
    section,
    tracks,
    train,
    train_type,
    window,
)
from tests.situations import Planner, under_every_strategy
from tests.timetabling.solving import checked_objective, prepared, solve_model


@under_every_strategy
@pytest.mark.beyond_the_kernel
def test_parcels_wait_at_the_junction_while_their_train_serves_the_branch(planner):
    data = line(
        "ABCD",
        train("pick-up", "ABCBD", departs=at(0), type="van"),
        sections=[section(*ends) for ends in ("AB", "BC", "BD")],
        train_types=[train_type("van", formation("van", 0, 10))],
        demands=[freight(ends, *ends, 10, unserved_penalty=1000) for ends in ("AD", "BC")],
        B={"transfer_s": 60},
    )
    assert planner.optimum(data).objective == 4 * 600


@under_every_strategy
@pytest.mark.beyond_the_kernel
def test_short_return_working_is_cancelled_so_that_the_set_can_be_long(planner):
    unit = train_type("unit", formation("short", 100, cost=100), formation("long", 200, cost=300))
    data = line(
        "AB",
        train("out", "AB", type="unit"),
        train("back", "BA", type="unit", formation="short", cancel_penalty=1000),
        train_types=[unit],
        demands=[passengers("fans", "A", "B", 200, unserved_penalty=100)],
        turnarounds=[{"from_train": "out", "to_train": "back"}],
    )
    assert planner.optimum(data).objective == 600 + 300 + 1000


@under_every_strategy
def test_headway_of_years_leaves_no_room_for_a_trains_own_repetition(planner):
    sections = [section("A", "B", headway_s=2_000_000_000)]
    data = line("AB", train("local", "AB"), sections=sections, period_s=600, horizon={"end_s": 7200})
    instance, _ = prepared(parse_problem(data))
    assert instance.resources[0].reach < 10 * instance.period
    planner.assert_infeasible(data)


def test_set_cannot_keep_the_platform_for_a_million_periods():
    data = line(
        "AB",
        train("out", "AB"),
        train("back", "BA", cancel_penalty=9000),
        B=tracks("1"),
        period_s=1800,
        horizon={"end_s": 7200},
        turnarounds=[{"from_train": "out", "to_train": "back", "periods_later": 1_000_000}],
    )
    instance, rides = prepared(parse_problem(data))
    assert len(TimetableModel(instance, rides, Scope.whole(instance)).builder.model.proto.constraints) < 1000
    assert Planner(Strategy.EXACT).optimum(data).objective == 600 + 9000


def test_search_makes_room_for_each_repetition_of_a_closure_once():
    works = section("A", "B", closures=[{"start_s": 300 * n, "end_s": 300 * n + 60} for n in range(12)])
    data = line("AB", train("local", "AB", 120), sections=[works], period_s=3600, horizon={"end_s": 720_000})
    instance, rides = prepared(parse_problem(data))
    assert len(pack(instance, rides).obstacles) < 4 * len(instance.resources[0].closures[0].spans)


def test_vast_consignment_that_was_due_long_before_the_horizon_is_priced():
    start_s = amount = 2_000_000_000
    data = line(
        "AB",
        *(train(f"van {n}", "AB", departs=at(start_s + 600 * n), type="van") for n in range(6)),
        train_types=[train_type("van", formation("van", 0, amount))],
        demands=[freight("ore", "A", "B", amount, due_s=1, late_penalty=0.001)],
        time_step_s=1,
        horizon={"start_s": start_s, "end_s": start_s + 7200},
    )
    instance, rides = prepared(parse_problem(data))
    lateness = amount * 0.001 * (start_s + 599) / 60
    assert checked_objective(instance, solve_model(instance, rides).plan) == pytest.approx(lateness)


def half_hourly_services(tolerance_s, good_enough=0):
    stations, count, minutes = "ABCDEFGH", 32, [6, 6, 5, 5, 5, 5, 5]
    trains = []
    for (way, order), n in product((("down", 1), ("up", -1)), range(count)):
        trains.append(train(f"{way} {n}", stations[::order], None, departs=window(1800 * n, 1800 * n + 1740)))
        for call, least in zip(trains[-1]["calls"][1:], minutes[::order], strict=True):
            call["running"] = {"min_s": 60 * least, "max_s": 60 * least + 180}
    data = line(
        stations,
        *trains,
        single_track=True,
        series=[
            {"trains": [f"{way} {n}" for n in range(count)], "interval_s": 1800, "tolerance_s": tolerance_s}
            for way in ("down", "up")
        ],
        turnarounds=[
            {"from_train": f"{way} {n}", "to_train": f"{back} {n + 3}", "min_wait_s": 600}
            for (way, back), n in product(permutations(("down", "up")), range(count - 3))
        ],
        **dict.fromkeys(stations, tracks("1", "2", headway_s=60) | {"min_dwell_s": 60}),
    )
    stop = threading.Event()

    def stop_if_good_enough(event):
        if isinstance(event, Solution) and event.objective <= good_enough:
            stop.set()

    options = SolveOptions(time_limit_s=150, work_limit=8)
    return solve(parse_problem(data), options, listener=stop_if_good_enough, stop=stop)


def test_half_hourly_services_on_single_track_are_interlaced_at_their_best():
    strict = half_hourly_services(0)
    assert strict.status == Status.OPTIMAL
    assert half_hourly_services(120, strict.best.objective).best.objective <= strict.best.objective


def test_problem_whose_model_has_repeated_intervals_is_answered():
    """CP-SAT's search for symmetries crashes on it."""
    data = json.loads((Path(__file__).parent / "cases" / "repeated-intervals.json").read_text())
    assert solve_model(*prepared(parse_problem(data))).is_infeasible

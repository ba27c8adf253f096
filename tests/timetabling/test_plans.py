"""Plans on parallel lines, the wrong line, junctions, short tracks and other routes."""

import random
from itertools import pairwise

import pytest

from railweave_service.checking import check
from railweave_service.domain.timetable import Load
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.plan import Ride, empty_plan, plan_of, running_paths, to_timetable
from railweave_service.timetabling.plan.occupancy import Occupancy
from railweave_service.timetabling.plan.precedence import PrecedenceGraph
from railweave_service.timetabling.search.context import lone_annealer
from railweave_service.timetabling.search.improvement import divide
from railweave_service.timetabling.search.salvage import salvage
from railweave_service.timetabling.search.wishes import wished_plan
from railweave_service.timetabling.tidying import TrackWish, evened, on_steady_lines, with_tracks
from tests.builders import (
    PASSES,
    at,
    formation,
    line,
    parse_problem,
    passengers,
    path,
    section,
    timetable,
    tracks,
    train,
    train_type,
    window,
)
from tests.timetabling.generators import for_seeds, small_problem
from tests.timetabling.solving import work


def read(data, *parts):
    given = timetable(*parts)
    instance = compile_problem(parse_problem(data), given)
    return instance, salvage(instance, given).plan


def on(written, *sections, wrong=False):
    runs = zip(written.calls[1:], sections, strict=True)
    calls = (call._replace(section=name, wrong_line=wrong) for call, name in runs)
    return written._replace(calls=(written.calls[0], *calls))


def four_tracks(stations, *trains, **fields):
    ends = pairwise(stations)
    sections = [section(a, b, id=f"{name} {a}") for a, b in ends for name in ("fast", "slow")]
    return line(stations, *trains, sections=sections, **fields)


def lines_of(instance, plan):
    paths = to_timetable(instance, plan).paths
    return {each.train: [call.section.split()[0] for call in each.calls[1:]] for each in paths}


def junction(*trains):
    """Trains from A conflict at B with trains from C."""
    first, second = ({"event": "EVENT_ARRIVAL", "from_station": name} for name in "AC")
    conflict = {"first": first, "second": second, "headway_s": 180}
    return line("ABC", *trains, B={"route_conflicts": [conflict]})


def test_a_busy_junction_adds_a_lag_for_each_train_and_not_for_each_pair():
    starts = {f"T{n}": ("AB" if n < 50 else "CB", 300 * n) for n in range(100)}
    trains = [train(name, route) for name, (route, _) in starts.items()]
    paths = [path(name, route, start_s, start_s + 600) for name, (route, start_s) in starts.items()]
    sizes = [
        len(PrecedenceGraph(instance, running_paths(plan), ()).lags)
        for instance, plan in (read(data, *paths) for data in (junction(*trains), line("ABC", *trains)))
    ]
    assert sizes[0] - sizes[1] == 50


def test_evening_keeps_the_headway_at_a_junction():
    late = train("late", "CB", departs=window(preferred_s=0), arrives=window(preferred_s=600))
    data = junction(train("first", "AB", departs=at(0)), late)
    instance, plan = read(data, path("first", "AB", 0, 600), path("late", "CB", 900, 1500))
    assert to_timetable(instance, evened(instance, plan, work())).paths[1].calls[1].arrival_s == 780


def half_shut(*trains):
    closure = {"start_s": 3600, "end_s": 7200, "toward": "B"}
    shut = section("A", "B", wrong_line_s=120, crossing_headway_s=60, closures=[closure])
    return line("AB", *trains, sections=[shut])


def test_evening_keeps_a_run_on_the_wrong_line_while_its_own_is_shut():
    data = half_shut(train("T", "AB", departs=window(preferred_s=0), arrives=window(preferred_s=600)))
    instance, plan = read(data, on(path("T", "AB", 4200, 4920), "", wrong=True))
    end = to_timetable(instance, evened(instance, plan, work())).paths[0].calls[1]
    assert (end.arrival_s, end.wrong_line) == (3660, True)


@pytest.mark.parametrize(
    ("start_s", "run_s", "is_flagged", "kept"),
    [(4200, 720, True, True), (4200, 720, False, True), (4200, 600, False, None), (0, 600, True, False)],
)
def test_the_times_of_a_given_run_say_whether_it_is_on_the_wrong_line(start_s, run_s, is_flagged, kept):
    instance, plan = read(
        half_shut(train("T", "AB")), on(path("T", "AB", start_s, start_s + run_s), "", wrong=is_flagged)
    )
    assert (plan.paths[0] and plan.paths[0].line(instance.trains[0], 0).is_wrong) == kept


def with_other_route(**fields):
    diverted = train(
        "T", "AB", type="unit", alternatives=[{"id": "round", "calls": train("", "ACB")["calls"]}]
    )
    sections = [section(*ends) for ends in ("AB", "AC", "CB")]
    types = [train_type("unit", formation("short", seats=10))]
    return line("ABC", diverted, sections=sections, train_types=types, **fields)


def test_a_given_path_keeps_its_alternative_and_the_loads_on_it():
    round_path = path("T", "ACB", 0, (600, 660), 1260, formation="short")._replace(alternative="round")
    given = round_path, Load("people", "T", 10, 0, 2)
    instance, plan = read(with_other_route(demands=[passengers("people", "A", "B", 10)]), *given)
    assert (plan.paths[0], plan.loads) == (None, {Ride(0, 1, 0, 2): 10})
    assert to_timetable(instance, plan) == timetable(*given)


def test_a_given_load_is_dropped_if_it_needs_a_formation_too_long_for_the_given_track():
    cars = formation("short", seats=5) | {"length_m": 100}, formation("long", seats=10) | {"length_m": 200}
    data = line(
        "AB",
        train("T", "AB", type="unit"),
        B=tracks({"id": "bay", "length_m": 100}, "main"),
        train_types=[train_type("unit", *cars)],
        demands=[passengers("people", "A", "B", 10)],
    )
    kept = [
        sum(read(data, path("T", "AB", 0, 600, B=track), Load("people", "T", 10, 0, 1))[1].loads.values())
        for track in ("bay", "main")
    ]
    assert kept == [0, 10]


def test_a_wish_for_a_platform_is_refused_if_the_formation_is_too_long_for_it():
    cars = formation("short") | {"length_m": 100}, formation("long") | {"length_m": 200}
    data = line(
        "AB",
        train("T", "AB", type="unit"),
        B=tracks({"id": "bay", "length_m": 100}, "main"),
        train_types=[train_type("unit", *cars)],
    )
    taken = []
    for name in ("short", "long"):
        instance, plan = read(data, path("T", "AB", 0, 600, formation=name, B="main"))
        moved = with_tracks(instance, plan, [TrackWish([(0, 1)], instance.stations[1].tracks[0])], work())
        taken.append(to_timetable(instance, moved).paths[0].calls[1].track)
    assert taken == ["bay", "main"]


def test_preferred_times_that_overtake_on_the_move_are_laid_down_on_parallel_lines():
    goods = train("goods", "AB", 1200, departs=window(preferred_s=0), arrives=window(preferred_s=1200))
    express = train("express", "AB", departs=window(preferred_s=300), arrives=window(preferred_s=900))
    instance = compile_problem(parse_problem(four_tracks("AB", goods, express)))
    assert lines_of(instance, wished_plan(instance)) == {"goods": ["fast"], "express": ["slow"]}


def test_a_train_does_not_hop_between_lines_unless_another_or_its_preference_makes_it():
    trains = [
        train("free", "ABCD", B=PASSES, C=PASSES),
        train("keen", "ABCD", B=PASSES, C=PASSES | {"preferred_section": "slow B"}),
    ]
    paths = [
        on(path(name, "ABCD", s, s + 600, s + 1200, s + 1800), "fast A", "slow B", "fast C")
        for name, s in (("free", 0), ("keen", 3600))
    ]
    instance, plan = read(four_tracks("ABCD", *trains), *paths)
    steady = lines_of(instance, on_steady_lines(instance, plan, work()))
    assert steady == {"free": ["fast"] * 3, "keen": ["slow"] * 3}


def test_a_series_takes_the_line_that_all_its_trains_can_have():
    trains = [train(f"T{n}", "AB") for n in range(3)]
    goods = train("goods", "AB", B={"sections": ["fast A"]})
    paths = [
        on(path(f"T{n}", "AB", 3600 * n, 3600 * n + 600), "slow A" if n == 2 else "fast A") for n in range(3)
    ]
    data = four_tracks("AB", *trains, goods, series=[{"trains": ["T0", "T1", "T2"], "interval_s": 3600}])
    instance, plan = read(data, *paths, on(path("goods", "AB", 7200, 7800), "fast A"))
    steady = lines_of(instance, on_steady_lines(instance, plan, work()))
    assert steady == {"T0": ["slow"], "T1": ["slow"], "T2": ["slow"], "goods": ["fast"]}


def test_a_train_takes_an_open_parallel_line_rather_than_the_wrong_line():
    data = half_shut(train("T", "AB", (600, 900)))
    data["sections"] = [data["sections"][0] | {"id": "fast"}, section("A", "B", id="slow")]
    instance, plan = read(data, on(path("T", "AB", 4200, 4920), "fast", wrong=True))
    end = to_timetable(instance, on_steady_lines(instance, plan, work())).paths[0].calls[1]
    assert (end.section, end.wrong_line) == ("slow", False)


def test_a_region_has_all_the_routes_of_a_train_and_all_the_trains_of_a_junction():
    def regions(data):
        instance = compile_problem(parse_problem(data))
        return sorted(map(sorted, divide(instance, empty_plan(instance), 2)))

    apart = train("down", "AB"), train("up", "CB")
    assert (regions(line("ABC", *apart)), regions(junction(*apart))) == ([[0], [1]], [[0, 1]])
    data = with_other_route()
    data["trains"].append(train("back", "BA"))
    assert regions(data) == [[0, 2], [1]]


@for_seeds(20, linked=40, infrastructure=100)
def test_occupancy_finds_an_obstacle_exactly_where_the_checker_finds_a_violation(seed):
    """Paths from two plans are mixed, one at a time."""
    problem = small_problem(seed).model_copy(update={"demands": ()})
    instance, plans = compile_problem(problem), []
    annealer = lone_annealer(instance)
    annealer.adopt(empty_plan(instance))
    for _ in range(2):
        annealer.anneal(200, work())
        plans.append(running_paths(annealer.snapshot().plan()))
    occupancy, others = Occupancy(instance, plans[0]), list(plans[1].items())
    random.Random(seed).shuffle(others)
    for other in others:
        occupancy.put(*other)
        mixed = to_timetable(instance, plan_of(instance, occupancy.paths, {}))
        absent = {each.train for each in mixed.paths if each.cancelled}
        broken = [each for each in check(problem, mixed).violations if not absent.issuperset(each.trains)]
        assert bool(broken) == any(map(occupancy.obstacles, occupancy.paths))

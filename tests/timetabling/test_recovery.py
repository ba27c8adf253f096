"""A re-plan is never dearer than waiting in turn, and leaves alone what the disturbance does not reach."""

import random
from itertools import pairwise

import pytest

from railweave_service.checking import check
from railweave_service.domain.options import SolveOptions, Strategy
from railweave_service.domain.outcome import Solution, StopReason
from railweave_service.domain.timetable import Load
from railweave_service.replanning.changes import ChangePrices, Changes, SectionClosure
from railweave_service.replanning.derivation import derive_replan
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.plan import score, to_timetable
from railweave_service.timetabling.search import strategies
from railweave_service.timetabling.search.context import lone_annealer
from railweave_service.timetabling.search.recovery import tournament
from railweave_service.timetabling.search.recovery.tournament import swept
from railweave_service.timetabling.search.recovery.waiting import waiting_in_turn
from railweave_service.timetabling.search.salvage import free_loads, salvage
from railweave_service.timetabling.solver import solve
from tests.builders import (
    MAY_STOP,
    PASSES,
    at,
    formation,
    left,
    line,
    parse_problem,
    passengers,
    path,
    section,
    timetable,
    tracks,
    train,
    train_type,
    was,
    window,
)
from tests.timetabling.generators import for_seeds, small_problem
from tests.timetabling.solving import assert_only_leaves_out

BRIEF = SolveOptions(work_limit=0.2, time_limit_s=150)


def waited(problem, published):
    instance = compile_problem(problem, published)
    given, loads = salvage(instance, published).given, list(free_loads(instance, published))
    return instance, waiting_in_turn(instance, given, loads)


def times_after_waiting(data, *paths):
    instance, plan = waited(parse_problem(data | {"now_s": data.get("now_s", 0)}), timetable(*paths))
    assert_only_leaves_out(instance, plan)
    return {
        each.train: [time_s for a, b in pairwise(each.calls) for time_s in (a.departure_s, b.arrival_s)]
        for each in to_timetable(instance, plan).paths
    }


def shut(start, end, start_s, end_s, **fields):
    return section(start, end, closures=[{"start_s": start_s, "end_s": end_s}], **fields)


def test_trains_wait_out_a_closure_in_their_order_and_one_that_cannot_stop_waits_at_its_start():
    trains = train("stopper", "ABC"), train("express", "ABC", B=PASSES)
    data = line("ABC", *trains, sections=[section("A", "B"), shut("B", "C", 0, 3600)])
    paths = path("stopper", "ABC", 0, (600, 660), 1260), path("express", "ABC", 900, 1500, 2100)
    assert times_after_waiting(data, *paths) == {
        "stopper": [0, 600, 3600, 4200],
        "express": [3120, 3720, 3720, 4320],
    }


def test_waiting_passes_through_a_junction_and_a_turnaround():
    first, second = ({"event": "EVENT_ARRIVAL", "from_station": name} for name in "AC")
    data = line(
        "ABC",
        train("late", "AB", departs=window(600)),
        train("crossing", "CB"),
        train("back", "BC"),
        B={"route_conflicts": [{"first": first, "second": second, "headway_s": 180}]},
        turnarounds=[{"from_train": "crossing", "to_train": "back", "min_wait_s": 300}],
    )
    paths = path("late", "AB", 0, 600), path("crossing", "CB", 300, 900), path("back", "BC", 1200, 1800)
    assert times_after_waiting(data, *paths) == {
        "late": [600, 1200],
        "crossing": [780, 1380],
        "back": [1680, 2280],
    }


def test_a_run_that_waits_until_its_own_line_is_open_leaves_the_wrong_one():
    closure = {"start_s": 0, "end_s": 1800, "toward": "B"}
    half_shut = section("A", "B", wrong_line_s=120, crossing_headway_s=60, closures=[closure])
    data = line("AB", train("T", "AB", departs=window(1800)), sections=[half_shut])
    start, end = (written := path("T", "AB", 600, 1320)).calls
    assert times_after_waiting(data, written._replace(calls=(start, end._replace(wrong_line=True)))) == {
        "T": [1800, 2400]
    }


def test_a_train_that_has_been_overtaken_already_follows():
    late = train("late", "AB", departs=window(1200))
    data = line("AB", late, train("gone", "AB", A=left(300)), now_s=360)
    paths = path("late", "AB", 0, 600), path("gone", "AB", 300, 900)
    assert times_after_waiting(data, *paths) == {"late": [1200, 1800], "gone": [300, 900]}


def test_of_trains_that_would_wait_for_each_other_for_ever_the_late_one_is_left_out():
    """The one in front has no place to let the other by."""
    late, ahead = train("late", "ABC", departs=window(1200)), train("ahead", "ABC", A=left(300), B=PASSES)
    data = line("ABC", late, ahead, now_s=360, B=tracks("only"))
    for call in data["trains"][1]["calls"][1:]:
        call["running"] = {"min_s": 600, "max_s": 900}
    paths = path("late", "ABC", 0, (600, 660), 1260), path("ahead", "ABC", 300, 900, 1500)
    assert times_after_waiting(data, *paths) == {"late": [], "ahead": [300, 900, 900, 1500]}


def test_a_set_that_stands_on_its_track_keeps_it_however_soon_it_came_after_another():
    """The train that it forms is listed before both."""
    data = line(
        "AB",
        train("back", "BA"),
        train("gone", "AB", A=left(0), B=left(600, track="1")),
        train("bringer", "AB", A=left(60), B=was(660, track="1")),
        B=tracks("1", headway_s=300),
        turnarounds=[{"from_train": "bringer", "to_train": "back", "min_wait_s": 60}],
        now_s=720,
    )
    paths = (
        path("back", "BA", 720, 1320, B="1"),
        path("gone", "AB", 0, 600, B="1"),
        path("bringer", "AB", 60, (660, 720), B="1"),
    )
    instance = compile_problem(parse_problem(data))
    annealer = lone_annealer(instance)
    annealer.adopt(salvage(instance, timetable(*paths)).plan)
    assert annealer.score().is_complete


def solutions(data, published, options=BRIEF):
    heard = []
    outcome = solve(parse_problem(data), options, initial=published, listener=heard.append)
    return [*(each for each in heard if isinstance(each, Solution)), outcome.best]


@pytest.mark.parametrize("strategy", Strategy)
@pytest.mark.parametrize("weights", [{}, {"travel_time": 0, "deviation": 0, "track_change": 0}])
def test_far_trains_keep_a_path_that_they_could_better(strategy, weights):
    """The slow one holds up the other, so neither can gain much alone."""
    trains = [train(name, "ABC", (600, 1200)) for name in ("struck", "slow", "held")]
    sections = [shut("A", "B", 0, 1800), section("B", "C")]
    data = line("ABC", *trains, sections=sections, B=tracks("1", "2"), now_s=0, weights=weights)
    far = (
        path("slow", "ABC", 20_040, (21_000, 21_300), 22_200, B="2"),
        path("held", "ABC", 20_160, (21_120, 21_420), 22_320, B="1"),
    )
    published = timetable(path("struck", "ABC", 0, (600, 600), 1200, B="1"), *far)
    found = solutions(data, published, BRIEF.model_copy(update={"strategy": strategy}))
    assert {each.timetable.paths[1:] for each in found} == {far}


def test_a_train_stops_for_stranded_passengers_though_nothing_is_in_its_way():
    """The passengers of a far train stay where they are."""
    trains = [
        train(name, "ABC", type="unit", departs=at(start_s), B=MAY_STOP, cancel_penalty=100_000)
        for name, start_s in (("struck", 0), ("next", 1800), ("far", 20_040))
    ]
    data = line(
        "ABC",
        *trains,
        sections=[shut("A", "B", 0, 900), section("B", "C")],
        train_types=[train_type("unit", formation("car", 20))],
        demands=[
            passengers("stranded", "B", "C", 5, departure=window(0, 3600)),
            passengers("settled", "A", "C", 5),
        ],
        now_s=0,
    )
    far = path("far", "ABC", 20_040, (20_640, 20_940), 21_540, formation="car")
    published = timetable(
        path("struck", "ABC", 0, (600, 660), 1260, formation="car"),
        path("next", "ABC", 1800, 2400, 3000, formation="car"),
        far,
        Load("stranded", "struck", 5, 1, 2),
        settled := Load("settled", "far", 5, 0, 2),
    )
    answer = solutions(data, published)[-1].timetable
    assert (answer.paths[2], set(answer.loads)) == (far, {settled, Load("stranded", "next", 5, 1, 2)})


def test_a_search_goes_on_from_an_earlier_answer_to_the_same_problem():
    """A client that has lost its server starts again from the last timetable that it heard."""
    data = line("AB", train("T", "AB", departs=window(preferred_s=600)), now_s=0)
    assert solutions(data, timetable(path("T", "AB", 6000, 6600)))[-1].objective == 600


def test_with_nothing_to_mend_the_search_ends_at_once():
    slow = train("T", "AB", (600, 900), departs=window(preferred_s=0), arrives=window(preferred_s=900))
    problem = parse_problem(line("AB", slow, now_s=0, weights={"deviation": 0.5}))
    published = timetable(path("T", "AB", 0, 900))
    outcome = solve(problem, SolveOptions(time_limit_s=150), initial=published)
    assert (outcome.best.timetable, outcome.stop_reason) == (published, StopReason.EXHAUSTED)


def test_a_queue_on_a_busy_line_is_cleared_sooner_than_by_waiting_and_later_trains_stay(monkeypatch):
    """Too large for a proof. Every third train is slow, so the order in the queue matters."""
    sweeps = []
    monkeypatch.setattr(tournament, "swept", lambda *given: sweeps.append(swept(*given)) or sweeps[-1])
    stations, starts_s = "ABCDEFGH", range(0, 36_000, 600)
    trains = [
        train(
            f"T{n}", stations, 300 if n % 3 else 360, departs=window(s, preferred_s=s), importance=1 + n % 3
        )
        for n, s in enumerate(starts_s)
    ]
    problem = parse_problem(line(stations, *trains))
    published = solve(problem, SolveOptions(work_limit=1, time_limit_s=150)).best.timetable
    closure = SectionClosure(from_station="C", to_station="D", start_s=3600, end_s=7200)
    derived = derive_replan(problem, published, Changes(now_s=3000, closures=(closure,)))
    best = solve(derived.problem, SolveOptions(work_limit=1.5, time_limit_s=150), initial=derived.start).best
    instance, waiting = waited(derived.problem, derived.start)
    (sweep,) = (check(derived.problem, to_timetable(instance, plan)) for plan in sweeps)
    assert sweep.is_valid
    assert max(best.objective, sweep.parts.total) < 0.95 * score(instance, waiting).objective
    assert best.timetable.paths[20:] == published.paths[20:]


@for_seeds(12, linked=12, infrastructure=24)
def test_a_replan_beats_waiting_and_changes_no_train_that_could_stay(seed, monkeypatch):
    rng = random.Random(seed)
    if rng.random() < 0.5:
        # As if it were too large for the exact model.
        monkeypatch.setattr(strategies, "_TINY", -1)
        monkeypatch.setattr(strategies, "_SMALL", -1)
    first = SolveOptions(work_limit=0.05, relative_gap=1, time_limit_s=150)
    while True:
        problem = small_problem(seed, may_have_past=False)
        if (best := solve(problem, first).best) and (paths := [p for p in best.timetable.paths if p.calls]):
            break
        seed += 1
    start, end = rng.choice(list(pairwise(rng.choice(paths).calls)))
    closure = SectionClosure(
        from_station=start.station,
        to_station=end.station,
        start_s=start.departure_s,
        end_s=end.arrival_s + 600,
    )
    changes = Changes(closures=(closure,), prices=ChangePrices(shift=rng.choice((0, 1, 1))))
    derived, published, *_ = derive_replan(problem, best.timetable, changes)
    instance, waiting = waited(derived, published)
    answer = solve(derived, first.model_copy(update={"relative_gap": 0}), initial=published).best
    if waiting and score(instance, waiting).is_complete:
        verdict = check(derived, to_timetable(instance, waiting))
        assert verdict.is_valid and answer.objective <= verdict.parts.total * (1 + 1e-9)
    for index, before in enumerate(published.paths if answer else ()):
        paths = list(answer.timetable.paths)
        if paths[index]._replace(formation=before.formation) != before:
            paths[index] = before
            verdict = check(derived, timetable(*paths, *answer.timetable.loads))
            assert not verdict.is_valid or verdict.parts.total > answer.objective

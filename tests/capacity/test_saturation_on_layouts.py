"""Saturation with parallel lines, the wrong line, junctions, lengths and alternatives, worked out on paper.

Headways are 2 minutes and runs take 10, unless a test says otherwise.
"""

import random

import pytest

from railweave_service.capacity.questions import (
    SaturateQuestion,
)
from railweave_service.capacity.saturation import search
from railweave_service.capacity.saturation.path_kinds import like
from railweave_service.domain.outcome import StopReason
from railweave_service.domain.problem import Train
from railweave_service.timetabling import solver
from tests.builders import (
    MAY_STOP,
    PASSES,
    line,
    parse_problem,
    section,
    timetable,
    tracks,
    train,
    window,
)
from tests.capacity.layouts import (
    BRANCH,
    CARS,
    CROSSING,
    DIVERTED,
    FAST,
    LOOP,
    TRIANGLE,
    closure,
    flat_junction,
    four_tracks,
    on,
    throat,
    with_alternative,
    worked,
)
from tests.capacity.lines import AMPLE, period, timed
from tests.capacity.test_links import is_valid_as_a_file
from tests.capacity.test_saturation import counts, departures, saturated
from tests.timetabling.generators import for_seeds


@pytest.fixture
def bounds(monkeypatch):
    """Those that need no solver."""
    found, real = [], search.most_paths
    monkeypatch.setattr(search, "most_paths", lambda *given: found.append(real(*given)) or found[-1])
    return found


def filled(bounds, *given, **asked):
    """How many paths fit, which the bound must know by itself."""
    found = saturated(*given, **asked)
    assert counts(found) == (bounds[-1], bounds[-1], StopReason.PROVED)
    return found


def test_added_paths_take_every_line_that_they_may(bounds):
    data = line("ABC", sections=four_tracks("ABC"))
    assert len(filled(bounds, data, kind=train("extra", "ABC")).added) == 10
    assert (
        len(filled(bounds, data, kind=train("extra", "ABC", B=PASSES, C={"sections": ["slow BC"]})).added)
        == 5
    )
    assert len(filled(bounds, line("AB", sections=four_tracks("AB"), B=throat(180))).added) == 4


def test_line_that_is_full_adds_nothing_to_the_bound_and_its_trains_stay_on_it(bounds):
    given = [on(timed(f"T{at}", "AB", at, at + 10), "fast") for at in range(0, 10, 2)]
    data = line("AB", *(train(path.train, "AB") for path in given), sections=four_tracks("AB"))
    assert len(filled(bounds, data, *given).added) == 5
    assert filled(bounds, data, *given, kind=train("extra", "AB", B={"sections": ["fast AB"]})).added == ()


def test_parallel_lines_for_one_train_each(bounds):
    sections = [section("A", "B", id=name, single_track=True, one_train_at_a_time=True) for name in "12"]
    assert len(filled(bounds, line("AB", sections=sections), periods=[(0, 24)]).added) == 4


def test_added_paths_share_the_other_track_with_opposing_trains(bounds):
    # They take 12 minutes, and must be in by 14 or leave from 28.
    data = line("AB", train("up", "BA"), sections=worked(closure(0, 60, toward="B")))
    found = filled(bounds, data, timed("up", "BA", 16, 26), periods=[(0, 29)])
    assert departures(found) == [0, 2, 28]
    assert [path.calls[1].wrong_line for path in found.timetable.paths] == [False, True, True, True]


def test_existing_train_on_the_wrong_line_is_in_the_way_of_opposing_paths(bounds):
    data = line("AB", train("up", "BA"), sections=worked(closure(0, 60, toward="A")))
    assert departures(filled(bounds, data, timed("up", "BA", 14, 26), periods=[(0, 29)])) == [0, 2, 28]


def test_added_paths_keep_clear_of_a_train_that_crosses(bounds):
    data, kind = line("WJEN", BRANCH, **flat_junction()), train("extra", "EJW", J=PASSES)
    assert departures(filled(bounds, data, CROSSING, kind=kind, periods=[(0, 11)])) == [0, 10]


@pytest.mark.parametrize(
    ("fields", "added"), [({}, 1), ({"length_m": 400}, 1), ({"length_m": 401}, 0), ({"formation": "long"}, 0)]
)
def test_path_waits_only_in_a_loop_that_is_long_enough(bounds, fields, added):
    data, kind = line("ABC", FAST, B=LOOP, train_types=CARS), train("extra", "ABC", type="goods", B=MAY_STOP)
    given = timed("fast", "ABC", 9, 14, 19, B="main")
    assert len(filled(bounds, data, given, kind=kind | fields, periods=[(0, 8)]).added) == added


def test_existing_train_is_as_long_as_its_formation_and_so_are_paths_like_it():
    data = line(
        "ABC", train("T", "ABC", type="goods"), B=tracks("1", {"id": "2", "length_m": 400}), train_types=CARS
    )
    given = timed("T", "ABC", 0, (10, 40), 50, B="1", formation="long")
    assert saturated(data, given, kind=train("extra", "ABC", B={"track": "1"}), periods=[(5, 6)]).added == ()
    assert like(parse_problem(data), "T", "kind", timetable(given)).length_m == 700


def test_added_paths_take_alternatives_and_existing_trains_keep_theirs(bounds):
    data = line("ABC", with_alternative("T", "AB", "ACB"), sections=TRIANGLE)
    found = filled(bounds, data, DIVERTED, kind=with_alternative("extra", "AB", "ACB"), periods=[(0, 9)])
    taken = [path.alternative for path in found.timetable.paths[1:]]
    assert (found.timetable.paths[0], taken.count(""), taken.count("round")) == (DIVERTED, 5, 3)


def test_paths_like_a_train_do_not_turn_short():
    trains = with_alternative("T", "AB", "ACB"), with_alternative("U", "ACB", "AC")
    problem = parse_problem(line("ABC", *trains, sections=TRIANGLE))
    assert [len(like(problem, name, "kind").alternatives) for name in "TU"] == [1, 0]


def test_bound_counts_the_part_that_all_routes_share_once(bounds):
    data = line("ABCD", sections=[*TRIANGLE, section("D", "A")])
    assert len(filled(bounds, data, kind=with_alternative("extra", "DAB", "DACB")).added) == 5


def crowded_case(seed):
    """A short period in which the lines, the junction and the routes all limit the paths."""
    rng = random.Random(seed)
    sections = [section(*ends, rng.choice((120, 180, 300))) for ends in ("AB", "BC", "BD", "DC")]
    for index, each in enumerate(rng.sample(sections, 2)):
        each["id"], is_single = f"old {index}", rng.random() < 0.4
        fields = {"single_track": is_single, "one_train_at_a_time": is_single and rng.random() < 0.5}
        sections.append(section(each["from_station"], each["to_station"], 240, id=f"new {index}", **fields))
    each, start = rng.choice(sections[:2]), rng.randint(0, 12)
    shut = closure(start, start + rng.randint(2, 12), toward=each[rng.choice(("from_station", "to_station"))])
    each |= {"wrong_line_s": 60, "crossing_headway_s": 60, "closures": [shut]}
    movements = [{"event": "EVENT_ARRIVAL", "from_station": name} for name in "ACD"]
    movements += [{"event": "EVENT_DEPARTURE", "to_station": name} for name in "ACD"]
    conflict = {"first": rng.choice(movements), "second": rng.choice(movements), "headway_s": 180}
    trains = [
        train(f"T{n}", rng.choice(("ABC", "CBA", "DBA")), 120, window(60 * rng.randint(0, 10)), B=MAY_STOP)
        for n in range(rng.randint(1, 3))
    ]
    fields = {
        "B": {"route_conflicts": [conflict]},
        "horizon": {"end_s": 2400},
        "period_s": rng.choice((None, 1800)),
    }
    problem = parse_problem(line("ABCD", *trains, sections=sections, **fields))
    given = solver.solve(problem, AMPLE.model_copy(update={"relative_gap": 1})).best.timetable
    kind = train("x", "ABC", 180, B=rng.choice((PASSES, PASSES, {"max_dwell_s": 120})))
    if rng.random() < 0.5:
        kind["alternatives"] = [{"id": "round", "calls": train("", "ABDC", 180, B=PASSES, D=PASSES)["calls"]}]
    question = SaturateQuestion(periods=[period(0, 7)], max_shift_s=rng.choice((0, 0, 60)), max_paths=5)
    return problem, given, Train.model_validate(kind), question


@for_seeds(6)
def test_bound_is_never_below_what_the_solver_proves_without_it(seed, monkeypatch):
    bounds, real = [], search.most_paths
    monkeypatch.setattr(search, "most_paths", lambda *given: bounds.append(real(*given)))
    found = search.saturate(*crowded_case(seed), AMPLE)
    assert found.stop_reason in (StopReason.PROVED, StopReason.EXHAUSTED)
    assert len(found.added) <= bounds[0] and is_valid_as_a_file(found)

"""Capacity with parallel lines, the wrong line, junctions, lengths and alternatives, worked out on paper.

Headways are 2 minutes and runs take 10, unless a test says otherwise.
"""

import random
from itertools import pairwise

import pytest

from railweave_service.capacity.compression.occupancy import compress
from railweave_service.capacity.estimating.estimate import estimate
from railweave_service.capacity.questions import (
    CompressQuestion,
    EstimateQuestion,
    RemediesQuestion,
    Remedy,
    SaturateQuestion,
)
from railweave_service.capacity.remedies.comparison import compare_remedies
from railweave_service.capacity.remedies.roles import assign_roles
from railweave_service.capacity.saturation import search
from railweave_service.capacity.saturation.kinds import like
from railweave_service.domain.outcome import StopReason
from railweave_service.domain.problem import Train
from railweave_service.domain.validation import parse_problem
from railweave_service.timetabling import solver
from tests.builders import (
    MAY_STOP,
    PASSES,
    formation,
    line,
    section,
    timetable,
    tracks,
    train,
    train_type,
    window,
)
from tests.capacity.lines import AMPLE, period, refused, timed
from tests.capacity.test_compression import HOUR, chain, compressed, entries, problem_for, rows
from tests.capacity.test_links import closure, is_valid_as_a_file, minutes
from tests.capacity.test_saturation import counts, departures, saturated
from tests.timetabling.generators import for_seeds


def four_tracks(stations):
    return [section(a, b, id=f"{name} {a}{b}") for a, b in pairwise(stations) for name in ("fast", "slow")]


def on(path, *names):
    """The path with these lines: one for all its runs, or one for each."""
    calls = list(path.calls)
    for index, name in enumerate(names * (len(calls) - 1) if len(names) == 1 else names, start=1):
        ends = "".join(sorted(call.station for call in calls[index - 1 : index + 1]))
        calls[index] = calls[index]._replace(section=name and f"{name} {ends}")
    return path._replace(calls=tuple(calls))


def lines(occupancies):
    return [(*each.line.section_ids, each.occupied_s / 60) for each in occupancies]


def worked(*closures):
    return [section("A", "B", wrong_line_s=120, crossing_headway_s=120, closures=list(closures))]


def flat_junction(headway_s=300):
    """Trains from W to N cross those from E."""
    first = {"event": "EVENT_DEPARTURE", "from_station": "W", "to_station": "N"}
    conflict = {"first": first, "second": {"event": "EVENT_ARRIVAL", "from_station": "E"}}
    return {
        "sections": [section(*ends) for ends in ("WJ", "JE", "JN")],
        "J": {"route_conflicts": [conflict | {"headway_s": headway_s}]},
    }


def with_alternative(name, own, other, **fields):
    return train(name, own, **fields) | {
        "alternatives": [{"id": "round", "calls": train("", other)["calls"]}]
    }


OVERTAKING = (
    on(timed("goods", "ABC", 0, 20, 40), "slow"),
    on(timed("x1", "ABC", 5, 10, 15), "fast"),
    on(timed("x2", "ABC", 30, 35, 40), "fast"),
)


@pytest.mark.parametrize("along", [None, "ABC"])
def test_each_parallel_line_has_its_own_order_and_occupancy(along):
    found = compressed("ABC", *OVERTAKING, along=along, sections=four_tracks("ABC"))
    assert lines(found) == [("fast AB", "fast BC", 4), ("slow AB", "slow BC", 2)]


def test_train_that_changes_lines_divides_them_and_joins_them_in_a_corridor():
    paths = *OVERTAKING, on(timed("weaver", "ABC", 45, 50, 55), "fast", "slow")
    problem = problem_for("ABC", paths, sections=four_tracks("ABC"))

    def asked(*named):
        return compress(problem, timetable(*paths), CompressQuestion(periods=HOUR, line_sections=named))

    # On slow BC, the weaver enters 17 after the goods train, to arrive 2 after it.
    assert lines(asked()) == [("fast AB", 6), ("slow AB", 2), ("fast BC", 4), ("slow BC", 19)]
    assert lines(asked({"stations": list("ABC")})) == [("fast AB", "slow AB", "fast BC", "slow BC", 19)]
    assert lines(asked({"stations": list("AB"), "sections": ["fast AB"]})) == [("fast AB", 6)]
    assert refused(lambda: asked({"stations": list("AB"), "sections": ["fast BC"]})) == [
        ("UNKNOWN_SECTION", "line_sections[0].sections[0]")
    ]


def test_closure_occupies_only_its_own_line():
    sections = four_tracks("ABC")
    sections[1]["closures"] = [closure(45, 55)]
    fast, slow = compressed("ABC", *OVERTAKING, sections=sections)
    assert (minutes([fast, slow]), [each.name for each, _ in slow.closures]) == ([4, 30], ["slow AB"])


def test_run_that_does_not_say_which_line_it_takes_is_refused():
    errors = refused(lambda: compressed("AB", timed("T", "AB", 0, 10), sections=four_tracks("AB")))
    assert errors == [("UNUSABLE_TIMETABLE", "timetable")]


def test_double_track_counts_as_single_while_trains_take_the_wrong_line():
    paths = timed("early", "AB", 0, 10), timed("up", "BA", 65, 75), timed("down", "AB", 77, 89)
    hours = [period(0, 60), period(60, 120)]
    found = compressed("AB", *paths, periods=hours, sections=worked(closure(60, 120, toward="B")))
    assert (rows(found), minutes(found), found[2].closed_s) == (["AB", "BA", "AB*"], [2, 0, 26], 0)
    assert chain(found[2]) == [("up", 12, "CROSSING", "A"), ("down", 14, "CROSSING", "B")]


def test_time_in_which_both_tracks_are_shut_is_occupied():
    shut = worked(closure(0, 40, toward="B"), closure(30, 50, toward="A"))
    (found,) = compressed("AB", timed("down", "AB", 0, 12), sections=shut)
    assert (found.closed_s / 60, minutes([found])) == (10, [22])


def test_trains_that_only_cross_the_line_hold_it_up():
    # main 1, then 5 to branch 1, its own line's 2 to branch 2, 5 to main 2, and 2 to main 1 again.
    main = timed("main 1", "EJW", 0, 10, 20), timed("main 2", "EJW", 40, 50, 60)
    branch = timed("branch 1", "WJN", 10, 20, 30), timed("branch 2", "WJN", 20, 30, 40)
    (found,) = compressed(
        "WJEN", *main, *branch, timed("free", "WJE", 0, 10, 20), along="EJ", **flat_junction()
    )[:1]
    assert (minutes([found]), entries(found), found.crossing_trains) == (
        [14],
        [0, 12],
        ["branch 1", "branch 2"],
    )
    assert [(link.train, link.separation.name, link.station, link.only_crosses) for link in found.chain] == [
        ("main 1", "ROUTE_CONFLICT", "J", False),
        ("branch 1", "DEPARTURE_HEADWAY", "J", True),
        ("branch 2", "ROUTE_CONFLICT", "J", True),
        ("main 2", "DEPARTURE_HEADWAY", "E", False),
    ]


@pytest.mark.parametrize(("at_junction", "occupied"), [(30, 10), ((28, 30), 2)])
def test_conflict_beyond_the_end_of_a_line_section_binds_a_train_that_does_not_stop(at_junction, occupied):
    paths = timed("main", "EJ", 0, 10), timed("branch", "WJN", 18, at_junction, 40)
    assert minutes(compressed("WJEN", *paths, along="WJ", **flat_junction())) == [occupied]


def test_crossing_train_counts_in_the_repetition_that_meets_the_period():
    paths = timed("main", "EJ", 0, 10), timed("branch", "WJN", 70, 80, 90)
    assert minutes(compressed("WJEN", *paths, along="EJ", **flat_junction())) == [2]
    assert minutes(compressed("WJEN", *paths, along="EJ", period_s=3600, **flat_junction())) == [10]


TRIANGLE = [section(*ends) for ends in ("AB", "AC", "CB")]
DIVERTED = timed("T", "ACB", 3, (13, 13), 23)._replace(alternative="round")


def test_path_along_an_alternative_occupies_that_route():
    problem = parse_problem(line("ABC", with_alternative("T", "AB", "ACB"), sections=TRIANGLE))
    assert rows(compress(problem, timetable(DIVERTED), CompressQuestion(periods=HOUR))) == ["ACB"]


def estimated(built, stations="ABC", names="ABC", times=(), fields=None, **asked):
    usual = [{"from_station": a, "to_station": b, "min_s": 600} for a, b in pairwise(stations)]
    types = [train_type("slow", running_times=usual), train_type("fast", running_times=list(times))]
    problem = parse_problem(line(names, sections=built, train_types=types, **(fields or {})))
    return estimate(EstimateQuestion(stations=list(stations), slow_type="slow", **asked), problem)


def codes(found):
    return [warning.code for warning in found.warnings]


def test_formulas_count_the_lines_that_run_the_whole_corridor():
    sections = four_tracks("ABC")
    sections[0] |= {"arrival_headway_s": 240, "closures": [closure(0, 240)]}
    found = estimated(sections)
    assert (found.max_paths, codes(found)) == (720 + 300, [])
    assert found.lines == ((("slow AB", "fast BC"), 120, 0, 720), (("fast AB", "slow BC"), 240, 14_400, 300))
    assert estimated(sections, "AB", sections=["fast AB"]).max_paths == 300
    narrow = estimated(sections[:3])
    assert (narrow.max_paths, codes(narrow)) == (720, ["PARALLEL_LINES"])


def test_formulas_say_what_they_leave_out():
    own_line = [{"from_station": "A", "to_station": "B", "min_s": 360, "section": "fast AB"}]
    found = estimated(four_tracks("AB"), "AB", times=own_line, fast_type="fast")
    assert (found.overtaking.differences_s, codes(found)) == ((240,), ["PARALLEL_LINES"])
    found = estimated(worked(closure(0, 240, toward="B")), "AB")
    assert (found.max_paths, codes(found)) == (600, ["WRONG_LINE"])
    layout = flat_junction()
    sections = layout.pop("sections")
    assert codes(estimated(sections, "EJW", "WJEN", fields=layout)) == ["ROUTE_CONFLICTS"]
    assert codes(estimated(sections, "WJE", "WJEN", fields=layout)) == []


def throat(headway_s):
    arrival = {"event": "EVENT_ARRIVAL"}
    return {"route_conflicts": [{"first": arrival, "second": arrival, "headway_s": headway_s}]}


def test_conflict_between_following_trains_is_a_headway_for_all_lines():
    assert estimated(four_tracks("AB"), "AB", fields={"B": throat(180)}).max_paths == 480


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


BRANCH = train("branch", "WJN", J=PASSES)
CROSSING = timed("branch", "WJN", 5, 15, 25)


def test_added_paths_keep_clear_of_a_train_that_crosses(bounds):
    data, kind = line("WJEN", BRANCH, **flat_junction()), train("extra", "EJW", J=PASSES)
    assert departures(filled(bounds, data, CROSSING, kind=kind, periods=[(0, 11)])) == [0, 10]


LOOP = tracks({"id": "main", "use": "TRACK_USE_PASS"}, {"id": "loop", "length_m": 400})
CARS = [train_type("goods", formation("long", cost=1) | {"length_m": 700}, formation("short", cost=2))]
FAST = train("fast", "ABC", 300, B=PASSES)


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


def remedied(data, *given, **asked):
    problem, present = parse_problem(data), timetable(*given)
    question = RemediesQuestion(**{"liners": ["liner"], "periods": [period(0, 10)]} | asked)
    roles = assign_roles(problem, present, None, question)
    outcomes, _ = compare_remedies(problem, present, roles, question, AMPLE)
    assert all(is_valid_as_a_file(each.effects.saturation) for each in outcomes if each.effects)
    return {outcome.remedy: outcome for outcome in outcomes}


def gains(outcome):
    return len(outcome.effects.saturation.added), outcome.effects.liners[0].journey_time_s / 60


def test_flyover_frees_the_paths_that_a_crossing_train_took():
    data = line("WJEN", BRANCH, train("liner", "EJW", J=PASSES), **flat_junction())
    found = remedied(data, CROSSING, timed("liner", "EJW", 0, 10, 20))
    assert list(found)[-2:] == [Remedy.LINER_PRIORITY, Remedy.FLYOVER]
    assert (gains(found[Remedy.NONE]), gains(found[Remedy.FLYOVER])) == ((0, 20), (4, 20))
    assert found[Remedy.FLYOVER].works == (("J", "", "", 0),)


def test_longer_loop_lets_a_long_path_be_overtaken():
    data = line("ABC", FAST, train("liner", "ABC", type="goods", B=MAY_STOP), B=LOOP, train_types=CARS)
    given = (
        timed("fast", "ABC", 9, 14, 19, B="main"),
        timed("liner", "ABC", 30, 40, 50, B="main", formation="long"),
    )
    found = remedied(data, *given, remedies=[Remedy.LONGER_LOOPS])
    assert [gains(each)[0] for each in found.values()] == [0, 1]
    assert found[Remedy.LONGER_LOOPS].works == (("B", "", "loop", 700),)
    assert (
        remedied(data, *given, remedies=[Remedy.LONGER_LOOPS], build_at=["A"])[Remedy.LONGER_LOOPS].works
        == ()
    )
    assert refused(lambda: remedied(data, *given, build_at=["X"])) == [("UNKNOWN_STATION", "build_at[0]")]


def test_extra_tracks_let_the_express_overtake_on_the_move():
    data = line("ABC", train("liner", "ABC", B=MAY_STOP), FAST, B=LOOP)
    given = timed("liner", "ABC", 2, (12, 16), 26, B="loop"), timed("fast", "ABC", 9, 14, 19, B="main")
    found = remedied(data, *given, remedies=[Remedy.EXTRA_TRACKS])
    built = found[Remedy.EXTRA_TRACKS]
    assert (gains(found[Remedy.NONE]), gains(built)[1], built.effects.passenger_loss.delay_s) == (
        (0, 24),
        20,
        0,
    )
    # Four more on the new line. On the old one, one can wait in the loop for the express.
    assert gains(built)[0] == 5
    assert [work.id for work in built.works] == ["new A-B", "new B-C", "new to C", "new to A"]


def test_equal_speeds_slow_only_the_trains_that_share_a_line_with_the_freight():
    trains = train("liner", "AB", B={"sections": ["slow AB"]}), train("x1", "AB", 300), train("x2", "AB", 300)
    given = (
        timed("liner", "AB", 0, 10),
        on(timed("x1", "AB", 20, 25), "fast"),
        on(timed("x2", "AB", 30, 35), "slow"),
    )
    found = remedied(line("AB", *trains, sections=four_tracks("AB")), *given, remedies=[Remedy.EQUAL_SPEEDS])
    assert found[Remedy.EQUAL_SPEEDS].effects.passenger_loss[:2] == (1, 300)


def test_remedies_keep_a_diverted_train_of_a_series_on_its_route():
    trains = train("liner", "AB"), *(with_alternative(name, "AB", "ACB") for name in "TU")
    data = line("ABC", *trains, sections=TRIANGLE, series=[{"trains": ["T", "U"], "interval_s": 1800}])
    given = timed("liner", "AB", 0, 10), DIVERTED, timed("U", "AB", 33, 43)
    found = remedied(data, *given, remedies=[Remedy.LATER_START])
    assert found[Remedy.LATER_START].effects.saturation.timetable.paths[1].calls == DIVERTED.calls

"""Re-planning with parallel sections, the wrong line, station tracks, lengths and junctions.

Unless a type says otherwise, a run takes 600 s, and a headway 120 s.
"""

import pytest

from railweave_service.domain.problem import DAY_S
from tests.builders import (
    arrival,
    closure,
    conflict,
    departure,
    line,
    network,
    over,
    parse_problem,
    path,
    section,
    timetable,
    tracks,
    train,
    train_type,
)
from tests.replanning.test_changes import Replanned, between, derived, late
from tests.replanning.test_links import refusal

FOUR_TRACKS = [section("A", "B", id="fast"), section("A", "B", id="slow")]
TIMES = [
    {"from_station": "A", "to_station": "B", "section": "fast", "min_s": 480, "supplement_s": 120},
    {"from_station": "A", "to_station": "B", "section": "slow", "min_s": 660, "supplement_s": 120},
]


def parallel(**fields):
    """Two trains on the fast line, at 600 and 3600."""
    trains = [train(name, "AB", None, type="express") for name in ("one", "two")]
    types = [train_type("express", running_times=TIMES)]
    paths = path("one", "AB", 600, 1200), path("two", "AB", 3600, 4200)
    problem = parse_problem(network(FOUR_TRACKS, *trains, train_types=types, **fields))
    return problem, timetable(*(over(each, "fast") for each in paths))


def shut(name, end_s):
    return [{"section": name, "end_s": end_s}]


def test_train_keeps_its_section_until_that_is_shut():
    assert Replanned(*parallel()).objective == 0
    best = Replanned(*parallel(), closures=shut("fast", 3000))
    assert (best.changed, best.call("one", "B").section, best.trip("one")) == ({"one"}, "slow", (600, 1260))
    assert best.objective == 60 + 2 * 60


def test_closure_with_no_section_shuts_all_between_its_stations():
    assert Replanned(*parallel(), closures=between("B", "A", end_s=3000)).trip("one") == (3000, 3480)


def test_run_under_way_stays_on_its_section():
    best = Replanned(*parallel(), now_s=900, closures=shut("fast", 9000))
    assert best.problem.trains[0].calls[1].sections == ("fast",)
    assert [best.call(name, "B").section for name in ("one", "two")] == ["fast", "slow"]


def test_pinned_section_holds_in_the_next_replan_until_it_is_released():
    fixed = Replanned(*parallel(), pin_all=True)
    again = fixed.problem, fixed.timetable
    assert Replanned(*again, closures=shut("fast", 3000)).trip("one")[0] == 3000
    assert Replanned(*again, closures=shut("fast", 3000), release_pins=True).trip("one") == (600, 1260)


def test_release_never_opens_a_section_that_the_problem_forbids():
    only_fast = {"sections": ["fast"], "preferred_section": "fast"}
    problem = parse_problem(network(FOUR_TRACKS, train("one", "AB", B=only_fast)))
    fixed = Replanned(problem, timetable(path("one", "AB", 600, 1200)), pin_all=True, release_pins=True)
    freed = Replanned(fixed.problem, fixed.timetable, closures=shut("fast", 3000), release_pins=True)
    assert freed.trip("one") == (3000, 3600)


def test_late_train_spends_its_sections_supplement_and_an_added_one_keeps_it():
    extra = train("extra", "AB", None, type="express", departs={"earliest_s": 9000, "preferred_s": 9000})
    best = Replanned(*parallel(), delays=late("one", 300), added_trains=[extra])
    assert (best.trip("one"), best.trip("extra")) == ((900, 1380), (9000, 9600))


@pytest.mark.parametrize(
    ("slowdown", "sections", "arrivals_s"),
    [
        ({"section": "fast", "extra_s": 900}, ["slow", "slow"], [1260, 4260]),
        ({"section": "fast", "extra_s": 900, "end_s": 3000}, ["slow", "fast"], [1260, 4200]),
        ({"section": "fast", "extra_s": 900, "trains": ["two"]}, ["fast", "slow"], [1200, 4260]),
        ({"from_station": "B", "to_station": "A", "extra_s": 300}, ["fast", "fast"], [1380, 4380]),
    ],
)
def test_slowdown_is_added_to_each_sections_own_time(slowdown, sections, arrivals_s):
    best = Replanned(*parallel(), slowdowns=[slowdown])
    calls = [best.call(name, "B") for name in ("one", "two")]
    assert ([call.section for call in calls], [call.arrival_s for call in calls]) == (sections, arrivals_s)


def test_slowdown_of_one_section_leaves_a_trains_own_time_on_the_other():
    problem = parse_problem(network(FOUR_TRACKS, train("one", "AB")))
    plan = problem, timetable(over(path("one", "AB", 600, 1200), "fast"))
    best = Replanned(*plan, slowdowns=[{"section": "fast", "extra_s": 300}])
    assert (best.call("one", "B").section, best.trip("one")) == ("slow", (600, 1200))


def test_headway_rule_of_a_type_holds_for_the_copy_that_has_its_new_times():
    rule = {"leader_type": "express", "follower_type": "express", "headway_s": 900}
    changes = {"delays": late("one", 2700), "closures": shut("slow", 9000)}
    best = Replanned(*parallel(A={"headway_rules": [rule]}), **changes)
    assert abs(best.trip("two")[0] - best.trip("one")[0]) == 900


def double_track(**fields):
    problem = parse_problem(network([section("A", "B", **fields)], train("down", "AB"), train("up", "BA")))
    return problem, timetable(path("down", "AB", 900, 1500), path("up", "BA", 600, 1200))


@pytest.mark.parametrize(
    ("more", "trip"),
    [
        ({}, (9000, 9600)),
        ({"wrong_line_s": 180}, (1320, 2100)),
        ({"wrong_line_s": 0, "crossing_headway_s": 300}, (1500, 2100)),
    ],
)
def test_with_one_track_shut_a_train_takes_the_other_only_if_that_is_allowed(more, trip):
    best = Replanned(*double_track(), closures=between("A", "B", toward="B", end_s=9000, **more))
    assert (best.changed, best.trip("down")) == ({"down"}, trip)
    assert best.call("down", "B").wrong_line == bool(more)


def test_run_that_has_begun_on_the_wrong_line_still_keeps_opposing_trains_out():
    changes = {"closures": between("A", "B", toward="B", end_s=9000, wrong_line_s=180)}
    one = Replanned(*double_track(), **changes)
    extra = train("extra", "BA", departs={"earliest_s": 1500, "preferred_s": 1500})
    two = Replanned(one.problem, one.timetable, now_s=1500, added_trains=[extra])
    assert (two.problem.trains[0].calls[1].actual_wrong_line, two.trip("extra")[0]) == (True, 2220)


def test_published_run_is_on_the_wrong_line_without_saying_so():
    problem, _ = double_track(wrong_line_s=0, crossing_headway_s=0, closures=[closure(0, 9000, "B")])
    published = timetable(path("down", "AB", 1200, 1800), path("up", "BA", 600, 1200))
    assert derived(problem, published, now_s=1500).problem.trains[0].calls[1].actual_wrong_line


def through_b(*listed, **fields):
    trains = train("one", "ABC", **fields), train("two", "ABC", **fields)
    paths = (
        path(name, "ABC", s, (s + 600, s + 900), s + 1500, B="1") for name, s in (("one", 0), ("two", 1200))
    )
    return parse_problem(line("ABC", *trains, B=tracks(*listed))), timetable(*paths)


def test_train_on_a_closed_track_leaves_and_the_next_takes_another():
    best = Replanned(
        *through_b("1", "2"), now_s=700, track_closures=[{"station": "B", "track": "1", "end_s": 9000}]
    )
    assert (best.changed, best.call("two", "B").track, best.objective) == ({"two"}, "2", 60)


def test_long_train_waits_for_a_closed_track_rather_than_stop_on_a_short_one():
    plan = through_b("1", {"id": "2", "length_m": 200}, length_m=400)
    best = Replanned(*plan, now_s=700, track_closures=[{"station": "B", "track": "1", "end_s": 3000}])
    assert (best.call("two", "B").track, best.call("two", "B").arrival_s) == ("1", 3000)


def test_late_train_keeps_clear_of_a_conflicting_movement():
    crossing = {"route_conflicts": [conflict(arrival("A"), departure(onward="C"), 300)]}
    problem = parse_problem(network(["AB", "BC"], train("in", "AB"), train("out", "BC"), B=crossing))
    published = timetable(path("in", "AB", 0, 600), path("out", "BC", 900, 1500))
    assert Replanned(problem, published, delays=late("in", 120)).trip("out")[0] == 1020


def test_run_over_midnight_has_the_time_of_its_own_section():
    problem, _ = parallel(period_s=DAY_S)
    paths = (
        over(path("one", "AB", DAY_S - 120, DAY_S + 660), "slow"),
        over(path("two", "AB", 3600, 4200), "fast"),
    )
    best = Replanned(problem, timetable(*paths), now_s=60, delays=late("two", 60))
    before = next(each for each in best.problem.trains if each.id == "one (-1)").calls[1]
    assert (before.sections, before.running.min_s, best.trip("one (-1)")[1]) == (("slow",), 540, 660)


def test_timetable_that_does_not_name_its_section_is_refused():
    problem, published = parallel()
    unnamed = published._replace(paths=(over(published.paths[0], ""), published.paths[1]))
    assert refusal(problem, unnamed) == [("UNUSABLE_TIMETABLE", "timetable.paths[0].calls[1].section")]


@pytest.mark.parametrize(
    ("fields", "code", "name"),
    [
        ({"section": "fsat"}, "UNKNOWN_SECTION", "section"),
        ({"from_station": "A", "to_station": "B", "section": "relief"}, "UNKNOWN_SECTION", "section"),
        ({"from_station": "A"}, "MISSING_FIELD", "to_station"),
        ({}, "MISSING_FIELD", "from_station"),
        ({"section": "fast", "toward": "C"}, "NOT_AN_END", "toward"),
        ({"section": "fast", "wrong_line_s": 60}, "INAPPLICABLE_FIELD", "wrong_line_s"),
        (
            {"section": "fast", "toward": "B", "crossing_headway_s": 60},
            "INAPPLICABLE_FIELD",
            "crossing_headway_s",
        ),
    ],
)
def test_closure_that_cannot_be_is_refused_at_its_field(fields, code, name):
    assert refusal(*parallel(), closures=[{"end_s": 900, **fields}]) == [
        (code, f"changes.closures[0].{name}")
    ]


@pytest.mark.parametrize(
    ("fields", "code", "name"),
    [
        ({"station": "Z"}, "UNKNOWN_STATION", "station"),
        ({"station": "A"}, "UNKNOWN_TRACK", "track"),
        ({"track": "9"}, "UNKNOWN_TRACK", "track"),
        ({"start_s": 900}, "EMPTY_CLOSURE", "end_s"),
    ],
)
def test_track_closure_that_cannot_be_is_refused_at_its_field(fields, code, name):
    change = {"station": "B", "track": "1", "end_s": 900} | fields
    assert refusal(*through_b("1"), track_closures=[change]) == [(code, f"changes.track_closures[0].{name}")]

"""Compression with parallel lines, the wrong line, junctions and alternatives, worked out on paper.

Headways are 2 minutes and runs take 10, unless a test says otherwise.
"""

import pytest

from railweave_service.capacity.compression.occupancy import compress
from railweave_service.capacity.questions import (
    CompressQuestion,
)
from tests.builders import (
    line,
    parse_problem,
    timetable,
)
from tests.capacity.layouts import (
    DIVERTED,
    TRIANGLE,
    closure,
    flat_junction,
    four_tracks,
    on,
    with_alternative,
    worked,
)
from tests.capacity.lines import period, refused, timed
from tests.capacity.test_compression import HOUR, chain, compressed, entries, problem_for, rows
from tests.capacity.test_links import minutes

OVERTAKING = (
    on(timed("goods", "ABC", 0, 20, 40), "slow"),
    on(timed("x1", "ABC", 5, 10, 15), "fast"),
    on(timed("x2", "ABC", 30, 35, 40), "fast"),
)


def lines(occupancies):
    return [(*each.line.section_ids, each.occupied_s / 60) for each in occupancies]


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


def test_path_along_an_alternative_occupies_that_route():
    problem = parse_problem(line("ABC", with_alternative("T", "AB", "ACB"), sections=TRIANGLE))
    assert rows(compress(problem, timetable(DIVERTED), CompressQuestion(periods=HOUR))) == ["ACB"]

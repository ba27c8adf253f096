"""The formulas with parallel lines, the wrong line and junctions, worked out on paper.

Headways are 2 minutes and runs take 10, unless a test says otherwise.
"""

from itertools import pairwise

from railweave_service.capacity.estimating.estimate import estimate
from railweave_service.capacity.questions import (
    EstimateQuestion,
)
from tests.builders import (
    line,
    parse_problem,
    train_type,
)
from tests.capacity.layouts import (
    closure,
    flat_junction,
    four_tracks,
    throat,
    worked,
)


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


def test_conflict_between_following_trains_is_a_headway_for_all_lines():
    assert estimated(four_tracks("AB"), "AB", fields={"B": throat(180)}).max_paths == 480

"""The paper's formulas, and where solved timetables part from them."""

import random
from itertools import product

import pytest

from railweave_service.capacity.estimating.estimate import estimate
from railweave_service.capacity.estimating.formulas import Overtaking
from railweave_service.capacity.questions import EstimateQuestion
from railweave_service.domain.outcome import Status
from railweave_service.timetabling import solver
from tests.builders import line, parse_problem, section, train_type
from tests.capacity.lines import AMPLE, refused


def estimated(differences, headway=6, safety=(3, 3)):
    return estimate(
        EstimateQuestion(
            headway_s=60 * headway,
            arrival_safety_s=60 * safety[0],
            departure_safety_s=60 * safety[1],
            differences_s=[60 * difference for difference in differences],
        )
    )


def solved(found):
    """The gap and the liner's wait in the best timetable."""
    outcome = solver.solve(parse_problem(found.trial.model_dump(mode="json")), AMPLE)
    assert outcome.status is Status.OPTIMAL
    liner = next(path for path in outcome.best.timetable.paths if path.train == "liner")
    return outcome.best.objective / 60, sum(call.departure_s - call.arrival_s for call in liner.calls) / 60


@pytest.mark.parametrize(
    ("headway", "maintenance", "paths"), [(6, 0, 240), (6, 240, 200), (7, 0, 205), (6, 1440, 0)]
)
def test_uniform_traffic(headway, maintenance, paths):
    found = estimate(EstimateQuestion(headway_s=60 * headway, maintenance_s=60 * maintenance))
    assert (found.max_paths, found.overtaking) == (paths, None)


@pytest.mark.parametrize(
    ("differences", "paper", "timetable"),
    [
        # Two sections: (d12 + 3) + (3 + 6 - d12).
        ([4, 4], 12, 12),
        ([2, 2], 12, 10),
        ([8, 8], 12, 16),
        # Three: (d12 + 3) + (3 + 12 - d12 - d23).
        ([4, 5, 3], 13, 13),
        ([2, 2, 2], 16, 12),
        # Ten stations: d + 6 + 8 (6 - d).
        ([0] * 9, 54, 6),
        ([3] * 9, 33, 12),
        # Five: d + 6 + 3 (6 - d).
        ([5] * 4, 14, 14),
        ([8] * 4, 8, 18),
    ],
)
def test_paper_against_solved_timetables(differences, paper, timetable):
    found = estimated(differences)
    assert found.overtaking.paper_gap_s == 60 * paper
    assert solved(found)[0] == found.overtaking.least_gap_s / 60 == timetable


def test_liner_waits_as_the_paper_says_over_three_sections_and_less_over_two():
    three, two = estimated([5, 5, 5]), estimated([5, 5])
    assert three.overtaking.liner_wait_s == two.overtaking.liner_wait_s == 60 * (3 + 3 + 6 - 5)
    assert solved(three)[1] == 3 + 3 + 6 - 5
    assert solved(two)[1] == 3 + 3


def test_later_start():
    cases = [estimated(differences).overtaking for differences in ([2, 4, 9], [3, 4], [3])]
    assert [case.later_start_avoids_overtaking for case in cases] == [True, False, None]
    assert [case.later_start_s / 60 for case in cases] == [8, 9, 9]


@pytest.mark.parametrize("seed", range(25))
def test_least_gap_is_the_solvers(seed):
    rng = random.Random(seed)
    differences = [rng.randint(0, 9) for _ in range(rng.randint(1, 4))]
    found = estimated(differences, rng.randint(3, 8), (rng.randint(0, 4), rng.randint(0, 4)))
    assert 60 * solved(found)[0] == found.overtaking.least_gap_s


def gaps(*differences, headway=12):
    case = Overtaking(headway, 6, 6, differences)
    return case.paper_gap_s, case.least_gap_s


def test_docs_say_exactly_where_the_formula_for_two_sections_holds():
    for first, second in product(range(13), repeat=2):
        paper, least = gaps(first, second)
        assert least == 12 + min(12, first + second)
        assert (paper == least) == (first + second >= 12)


@pytest.mark.parametrize("sections", range(2, 10))
def test_docs_say_exactly_where_the_formulas_hold_for_equal_differences(sections):
    for difference in range(121):
        paper, least = gaps(*[difference] * sections, headway=60)
        assert (paper == least) == (60 * (sections - 1) <= difference * sections <= 60 * sections)
        assert (paper < least) == (difference > 60)


def mixed_line(**fields):
    def kind(name, *minutes):
        runs = zip("AB", "BC", minutes, strict=True)
        return train_type(
            name, running_times=[{"from_station": a, "to_station": b, "min_s": 60 * m} for a, b, m in runs]
        )

    rules = [{"event": "EVENT_ARRIVAL", "follower_type": "fast", "headway_s": 420}]
    closed = (
        [{"start_s": 0, "end_s": 3600}],
        [{"start_s": 1800, "end_s": 7200}, {"start_s": 86_000, "end_s": 90_000}],
    )
    sections = [
        section("A", "B", 300, closures=closed[0]),
        section("B", "C", 360, closures=closed[1], **fields),
    ]
    types = [kind("slow", 14, 15), kind("fast", 10, 12)]
    return parse_problem(line("ABC", B={"headway_rules": rules}, sections=sections, train_types=types))


def test_numbers_come_from_the_problem_unless_they_are_given():
    question = EstimateQuestion(stations=list("ABC"), slow_type="slow", fast_type="fast")
    found = estimate(question, mixed_line())
    assert (found.maintenance_s, found.max_paths) == (7600, (86_400 - 7600) // 360)
    assert found.overtaking == Overtaking(360, 420, 360, (240, 180))
    given = estimate(question.model_copy(update={"headway_s": 600, "maintenance_s": 0}), mixed_line())
    assert (given.max_paths, given.warnings) == (144, ())
    assert [w.code for w in estimate(question, mixed_line(single_track=True)).warnings] == ["SINGLE_TRACK"]


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"stations": list("AC")}, ("NO_SECTION", "stations[1]")),
        ({"stations": list("ABX")}, ("UNKNOWN_STATION", "stations[2]")),
        ({"stations": list("ABA")}, ("SAME_STATION", "stations[2]")),
        ({"stations": []}, ("TOO_FEW_STATIONS", "stations")),
        ({"slow_type": ""}, ("MISSING_FIELD", "slow_type")),
        ({"fast_type": "fats"}, ("UNKNOWN_TRAIN_TYPE", "fast_type")),
        (
            {"stations": list("AB"), "slow_type": "fast", "fast_type": "slow"},
            ("NEGATIVE_NUMBER", "fast_type"),
        ),
        ({"differences_s": [60]}, ("CONFLICTING_FIELDS", "differences_s")),
    ],
)
def test_bad_corridor(fields, error):
    question = EstimateQuestion(**{"stations": list("ABC"), "slow_type": "slow"} | fields)
    assert refused(lambda: estimate(question, mixed_line())) == [error]


def test_numbers_alone_have_no_defaults_and_a_huge_trial_is_left_out():
    errors = refused(lambda: estimate(EstimateQuestion(differences_s=[60], departure_safety_s=0)))
    assert errors == [("MISSING_FIELD", "headway_s"), ("MISSING_FIELD", "arrival_safety_s")]
    assert estimated([1440] * 9, headway=1).trial is None

import pytest

from railweave.v1 import solve_pb2
from railweave_service.domain.findings import Finding
from railweave_service.domain.outcome import (
    Counters,
    Outcome,
    Phase,
    Progress,
    Solution,
    Status,
    StopReason,
    Unplaced,
)
from railweave_service.domain.timetable import ObjectiveParts, Timetable
from railweave_service.server.conversion.timetables import read_timetable
from railweave_service.server.conversion.timetabling_responses import (
    check_response,
    progress_message,
    result_message,
    solution_message,
)
from tests.builders import line, path, timetable, tracks, train
from tests.checking.judging import verdict

SOLUTION = Solution(timetable(path("T", "AB", 0, 600)), ObjectiveParts(1, 2, 3, 4, 5, 6), bound=20)
WARNING = Finding("ZERO_HEADWAY", "problem.sections[0].arrival_headway_s", "0", "Is that meant?")


@pytest.mark.parametrize(
    ("ours", "api"),
    [(Phase, solve_pb2.Phase), (Status, solve_pb2.SolveStatus), (StopReason, solve_pb2.StopReason)],
)
def test_outcomes_have_the_apis_names(ours, api):
    assert set(ours) == {name for name, number in api.items() if number}


def test_solution_and_result_carry_the_timetable_and_its_costs():
    outcome = Outcome(Status.FEASIBLE, StopReason.WORK_LIMIT, SOLUTION, 20, Counters(solutions=3))
    result = result_message(outcome, 1.5, [WARNING])
    for sent in (solution_message(SOLUTION, 1.5), result):
        assert read_timetable(sent.timetable) == SOLUTION.timetable
        assert (sent.objective, sent.bound, sent.elapsed_s, sent.objective_parts.deviation) == (
            21,
            20,
            1.5,
            3,
        )
    assert result.status == solve_pb2.SOLVE_STATUS_FEASIBLE
    assert result.stop_reason == solve_pb2.STOP_REASON_WORK_LIMIT
    assert (result.counters.solutions, result.warnings[0].field) == (3, WARNING.field)


def test_empty_timetable_that_costs_nothing_is_still_present():
    best = Solution(Timetable(), ObjectiveParts(), 0)
    result = result_message(Outcome(Status.OPTIMAL, StopReason.PROVED, best, 0, Counters()), 0, [])
    assert all(map(result.HasField, ("timetable", "objective", "bound")))


def test_result_without_a_timetable_names_what_is_unplaced():
    unplaced = Unplaced(("T",), (("coal", 4),))
    result = result_message(
        Outcome(Status.INFEASIBLE, StopReason.PROVED, None, None, Counters(), unplaced), 0, []
    )
    assert not any(map(result.HasField, ("timetable", "objective", "bound")))
    assert list(result.unplaced_trains) == ["T"]
    assert [(left.demand, left.amount) for left in result.unplaced_demands] == [("coal", 4)]


def test_progress_has_no_objective_before_the_first_timetable():
    sent = progress_message(Progress(Phase.CONSTRUCTING, None, 7, Counters()), 1)
    assert (sent.phase, sent.bound, sent.HasField("objective")) == (solve_pb2.PHASE_CONSTRUCTING, 7, False)


def test_verdict_lists_violations_up_to_the_limit_and_counts_all():
    data = line("AB", *(train(name, "AB") for name in "TUV"), B=tracks("1", headway_s=600))
    paths = [path(name, "AB", 120 * index, 120 * index + 600, B="1") for index, name in enumerate("TUV")]
    sent = check_response(verdict(data, *paths, max_violations=1), [])
    (listed,) = sent.violations
    assert (sent.valid, sent.violation_count, sent.objective) == (False, 3, 1800)
    assert (listed.rule, listed.trains, listed.stations, listed.track) == ("R9", ["T", "U"], ["B"], "1")
    assert listed.times_s == [600, 600, 720]


def test_flood_of_warnings_does_not_swell_a_verdict():
    sent = check_response(verdict({}), [WARNING] * 20_000)
    *listed, rest = sent.warnings
    assert sent.ByteSize() < 300_000
    assert (rest.code, int(rest.value)) == ("MORE_FINDINGS", 20_000 - len(listed))

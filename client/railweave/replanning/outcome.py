"""What `Client.replan` returns."""

from dataclasses import dataclass

from railweave.replanning.differences import Differences, as_derived, compare_timetables, with_start
from railweave.v1.problem_pb2 import Problem
from railweave.v1.replan_pb2 import DeriveReplanResponse
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable
from railweave.v1.validate_pb2 import Finding


@dataclass(frozen=True)
class Replan:
    """A new plan, and how it differs from the published one.

    Attributes:
        problem: The derived one, which the result answers and the next re-plan starts from.
        differences: From the published timetable. None if the result has no timetable.
        warnings: About the changes and the published timetable.
    """

    problem: Problem
    result: Result
    differences: Differences | None
    warnings: tuple[Finding, ...]


def replan_of(published: Timetable, derived: DeriveReplanResponse, result: Result) -> Replan:
    differences, start = None, as_derived(published, derived)
    if result.HasField("timetable"):
        differences = compare_timetables(start, result.timetable, derived.problem)
    return Replan(derived.problem, with_start(result, published, start), differences, tuple(derived.warnings))

"""A search's terms, for a job that is given its Assignment."""

from collections.abc import Sequence

from railweave_service.domain.findings import Finding
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import StopReason
from railweave_service.domain.problem import Problem
from railweave_service.server.jobs.harness import Search, withholding_invalid_solutions
from railweave_service.server.streaming.events import Terms
from railweave_service.server.workers.child import Assignment

__all__ = ["accept", "real_reason", "withholding_invalid_solutions"]


def accept(
    assignment: Assignment, terms: Terms, problem: Problem, asked: SolveOptions, warnings: Sequence[Finding]
) -> SolveOptions:
    return Search(assignment, terms).accept(problem, asked, warnings)


def real_reason(reason: StopReason, terms: Terms, asked: SolveOptions) -> StopReason:
    if reason is StopReason.TIME_LIMIT and terms.latest_end < terms.started + asked.time_limit_s:
        return StopReason.DEADLINE
    return StopReason.DRAINING if reason is StopReason.CANCELLED else reason

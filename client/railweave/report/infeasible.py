"""The report of a problem that has no timetable: why, and what would help."""

from functools import partial

from railweave._relaxing import relax
from railweave.formats.places import Origin, describe_fields
from railweave.report.templates import page_environment
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result
from railweave.wording.outcomes import outcome


def render_infeasible(problem: Problem, result: Result, origin: Origin | None) -> str:
    template = page_environment().get_template("infeasible.html")
    return template.render(
        title=problem.name or "No timetable",
        result=result,
        outcome=outcome(result),
        describe=partial(describe_fields, origin=origin),
        is_stale=_is_stale(problem, result),
    )


def _is_stale(problem: Problem, result: Result) -> bool:
    """Only the proposed changes can tell: they hold the values that they replace."""
    try:
        relax(problem, result.relaxation.changes)
        relax(problem, result.infrastructure_relaxation.changes)
    except ValueError:
        return True
    return False

"""Solves as the service does, and holds what it offers to the checker and to another solve."""

from google.protobuf.json_format import MessageToDict

from railweave import relax
from railweave_service.checking import check
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status
from railweave_service.server.conversion.timetabling_responses import result_message
from railweave_service.timetabling.explaining import solve_and_explain
from railweave_service.timetabling.solver import solve
from tests.builders import message, parse_problem

# The work limit ends at the same point however loaded the machine is.
AMPLE = SolveOptions(work_limit=20, time_limit_s=150)


def explained(data, **options):
    return solve_and_explain(parse_problem(data), AMPLE.model_copy(update=options))


def relaxed(data, outcome, offer="relaxation"):
    """Through the messages and the client, as a caller would."""
    problem = relax(message(data), getattr(result_message(outcome, 0, ()), offer))
    return parse_problem(MessageToDict(problem, preserving_proto_field_name=True))


def infeasible(data, **options):
    """The outcome, once its relaxation is seen to work."""
    outcome = explained(data, **options)
    assert outcome.status is Status.INFEASIBLE
    assert_relaxation_solves(data, outcome)
    if outcome.infrastructure_relaxation:
        assert_relaxation_solves(data, outcome, "infrastructure_relaxation")
    return outcome


def assert_relaxation_solves(data, outcome, offer="relaxation"):
    problem = relaxed(data, outcome, offer)
    assert check(problem, getattr(outcome, offer).timetable).violations == ()
    assert solve(problem, AMPLE.model_copy(update={"relative_gap": 1})).best


def kinds(outcome):
    return sorted(requirement.kind for requirement in outcome.conflict.requirements)


def changes(outcome, offer="relaxation"):
    return {change.field.removeprefix("problem."): change.value for change in getattr(outcome, offer).changes}

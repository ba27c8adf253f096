"""PlanTrainFormation, EvaluateTrainFormation and CompareTechnologies."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from railweave import train_formation as api
from railweave.v1.solve_pb2 import Result
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.server.conversion import yard_plans as conversion
from railweave_service.server.errors import CallError, Reason
from railweave_service.server.jobs.searching import accept, real_reason, serialise_warnings
from railweave_service.server.solving.events import Finished, Found, Terms
from railweave_service.server.workers.child import Assignment
from railweave_service.train_formation.checking import PlanChecker
from railweave_service.train_formation.comparison import Outcomes, compare_technologies
from railweave_service.train_formation.forming import form_plan
from railweave_service.train_formation.hierarchy import with_roles
from railweave_service.train_formation.planning import InvalidPlanError, PlanOutcome, find_plan
from railweave_service.train_formation.validation import network_warnings
from railweave_service.train_formation.ways import Ways

_log = logging.getLogger(__name__)


@collector_paused()
def evaluation(assignment: Assignment) -> bytes:
    network, given = conversion.read_evaluation(assignment.request(api.EvaluateTrainFormationRequest))
    plan = given or form_plan(network, with_roles(network.hierarchy), Ways(network))
    violations, warnings = PlanChecker(network).check(plan), network_warnings(network)
    return conversion.evaluation_response(plan, violations, warnings, with_plan=not given).SerializeToString()


def preview_planning(assignment: Assignment) -> bytes:
    network, _ = conversion.read_search(assignment.request(api.PlanTrainFormationRequest), assignment.limits)
    return serialise_warnings(network_warnings(network))


def planning(assignment: Assignment, terms: Terms) -> Finished:
    network, asked = conversion.read_search(
        assignment.request(api.PlanTrainFormationRequest), assignment.limits
    )
    options = accept(assignment, terms, None, asked, network_warnings(network))

    def report(outcome: PlanOutcome) -> None:
        assignment.send(Found(b"", conversion.outcome_message(outcome).SerializeToString()))

    with _withholding_invalid_plans():
        outcome = find_plan(network, options, report, assignment.stop)
    assert outcome.stop_reason
    reason = real_reason(outcome.stop_reason, terms, asked)
    answer = conversion.outcome_message(outcome).SerializeToString()
    return _finished(outcome.status, reason, answer, outcome)


def preview_comparison(assignment: Assignment) -> bytes:
    network, _ = conversion.read_search(assignment.request(api.CompareTechnologiesRequest), assignment.limits)
    return serialise_warnings(network_warnings(network))


def comparison(assignment: Assignment, terms: Terms) -> Finished:
    network, asked = conversion.read_search(
        assignment.request(api.CompareTechnologiesRequest), assignment.limits
    )
    options = accept(assignment, terms, None, asked, network_warnings(network))

    def serialised(outcomes: Outcomes) -> bytes:
        told = {
            technology: each._replace(
                stop_reason=each.stop_reason and real_reason(each.stop_reason, terms, asked)
            )
            for technology, each in outcomes.items()
        }
        return conversion.comparison_message(told).SerializeToString()

    with _withholding_invalid_plans():
        outcomes, reason = compare_technologies(
            network, options, lambda so_far: assignment.send(Found(b"", serialised(so_far))), assignment.stop
        )
    status = min((each.status for each in outcomes.values()), key=list(Status).index)
    if status is Status.OPTIMAL and reason is not StopReason.PROVED:
        status = Status.FEASIBLE
    return _finished(status, real_reason(reason, terms, asked), serialised(outcomes))


@contextmanager
def _withholding_invalid_plans() -> Iterator[None]:
    try:
        yield
    except InvalidPlanError:
        _log.exception("the checker rejected a plan from the search")
        message = (
            "The search made a plan that the checker does not pass, which was withheld. Please report this."
        )
        raise CallError(Reason.INVALID_SOLUTION, message) from None


def _finished(
    status: Status, reason: StopReason, answer: bytes, outcome: PlanOutcome | None = None
) -> Finished:
    """The summary is for the metrics and the log."""
    summary: dict[str, Any] = {"status": status.value, "stop_reason": reason.value}
    if outcome and outcome.plan:
        summary |= {"objective": outcome.plan.costs.total, "bound": outcome.bound}
    return Finished(Result(**summary).SerializeToString(), answer, b"")

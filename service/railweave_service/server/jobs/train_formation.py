"""The methods of TrainFormationService."""

from railweave import train_formation as api
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.server.conversion import train_formation_requests as requests
from railweave_service.server.conversion import train_formation_responses as responses
from railweave_service.server.conversion.findings import warning_messages
from railweave_service.server.jobs.searching import (
    accept,
    final_answer,
    real_reason,
    send_interim,
    withholding_invalid_solutions,
)
from railweave_service.server.streaming.events import Finished, Terms
from railweave_service.server.workers.child import Assignment
from railweave_service.train_formation import comparison
from railweave_service.train_formation.checking import PlanChecker
from railweave_service.train_formation.direct_trains import direct_trains
from railweave_service.train_formation.estimate import estimate
from railweave_service.train_formation.forming import form_plan
from railweave_service.train_formation.hierarchy import with_roles
from railweave_service.train_formation.planning import PlanOutcome, find_plan
from railweave_service.train_formation.routing import router
from railweave_service.train_formation.validation import flow_warnings, network_warnings
from railweave_service.train_formation.ways import Ways


def estimate_main_yards(assignment: Assignment) -> api.EstimateMainYardsResponse:
    region = requests.read_estimate_request(assignment.request(api.EstimateMainYardsRequest))
    return responses.estimate_response(estimate(region))


@collector_paused()
def route_flows(assignment: Assignment) -> api.RouteFlowsResponse:
    network, options = requests.read_routing_request(assignment.request(api.RouteFlowsRequest))
    return responses.routing_response(router.route_flows(network, options), flow_warnings(network))


def plan_train_formation(assignment: Assignment, terms: Terms) -> Finished:
    request = assignment.request(api.PlanTrainFormationRequest)
    network, asked = requests.read_search_request(request, assignment.limits)
    options = accept(assignment, terms, None, asked, network_warnings(network))

    def report(outcome: PlanOutcome) -> None:
        send_interim(assignment, responses.outcome_message(outcome))

    with withholding_invalid_solutions():
        outcome = find_plan(network, options, report, assignment.stop)
    assert outcome.stop_reason
    reason = real_reason(outcome.stop_reason, terms, asked)
    cost = outcome.plan.costs.total if outcome.plan else None
    return final_answer(responses.outcome_message(outcome), outcome.status, reason, cost, outcome.bound)


@collector_paused()
def evaluate_train_formation(assignment: Assignment) -> api.EvaluateTrainFormationResponse:
    network, given = requests.read_evaluation_request(assignment.request(api.EvaluateTrainFormationRequest))
    plan = given or form_plan(network, with_roles(network.hierarchy), Ways(network))
    violations, warnings = PlanChecker(network).check(plan), network_warnings(network)
    return responses.evaluation_response(plan, violations, warnings, assignment.limits, with_plan=not given)


def compare_technologies(assignment: Assignment, terms: Terms) -> Finished:
    request = assignment.request(api.CompareTechnologiesRequest)
    network, asked = requests.read_search_request(request, assignment.limits)
    options = accept(assignment, terms, None, asked, network_warnings(network))

    def answer(outcomes: comparison.Outcomes) -> api.TechnologyComparison:
        told = {
            technology: each._replace(
                stop_reason=each.stop_reason and real_reason(each.stop_reason, terms, asked)
            )
            for technology, each in outcomes.items()
        }
        return responses.comparison_message(told)

    with withholding_invalid_solutions():
        outcomes, reason = comparison.compare_technologies(
            network, options, lambda so_far: send_interim(assignment, answer(so_far)), assignment.stop
        )
    status = min((each.status for each in outcomes.values()), key=list(Status).index)
    if status is Status.OPTIMAL and reason is not StopReason.PROVED:
        status = Status.FEASIBLE
    return final_answer(answer(outcomes), status, real_reason(reason, terms, asked))


@collector_paused()
def derive_problem(assignment: Assignment) -> api.DeriveProblemResponse:
    request, limits = assignment.request(api.DeriveProblemRequest), assignment.limits
    network, plan, base, wishes = requests.read_problem_request(request, limits)
    response = responses.problem_response(request.base, direct_trains(network, plan, base, wishes, limits))
    # Refused unless Solve would accept the problem.
    response.warnings.extend(warning_messages(requests.read_base(response.problem, limits).warnings))
    return response

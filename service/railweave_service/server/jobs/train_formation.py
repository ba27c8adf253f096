"""The methods of TrainFormationService."""

from railweave import train_formation as api
from railweave_service.domain.findings import Finding
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import Limits
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.server.conversion.fields import message_data
from railweave_service.server.conversion.findings import warning_messages
from railweave_service.server.conversion.reading import RequestReader
from railweave_service.server.conversion.writing import message_of, problem_message
from railweave_service.server.jobs import harness
from railweave_service.server.streaming.events import Finished
from railweave_service.train_formation import comparison, flow_routing, validation
from railweave_service.train_formation.checking import PlanChecker, overloads
from railweave_service.train_formation.direct_trains import DirectTrainWishes, direct_trains
from railweave_service.train_formation.estimate import Region, estimate
from railweave_service.train_formation.flow_routing import RoutingOptions
from railweave_service.train_formation.forming import form_plan
from railweave_service.train_formation.network import Network, Technology, with_roles
from railweave_service.train_formation.plan import TrainFormationPlan
from railweave_service.train_formation.planning import PlanOutcome, find_plan
from railweave_service.train_formation.ways import YardWays

_MOST_PLAN_ENTRIES = 1_000_000


@harness.query
def estimate_main_yards(
    request: api.EstimateMainYardsRequest, limits: Limits
) -> api.EstimateMainYardsResponse:
    reader = RequestReader(request, limits, required=())
    region = reader.question(Region)
    reader.refuse()
    found = estimate(region)
    return message_of(
        api.EstimateMainYardsResponse,
        found.best,
        first_estimate=found.first_estimate,
        minimum_at=found.minimum_at,
        curve=found.curve,
    )


@harness.query
def route_flows(request: api.RouteFlowsRequest, limits: Limits) -> api.RouteFlowsResponse:
    too_large = validation.network_size_errors(request.network)
    reader = RequestReader(request, limits, required=["network"], too_large=too_large)
    validation.check_for_routing(reader, network := reader.part(Network, "network"))
    reader.refuse()
    routing = flow_routing.route_flows(
        network, RoutingOptions(*(getattr(request, n) for n in RoutingOptions._fields))
    )
    warnings = [*validation.flow_warnings(network), *routing.warnings]
    return message_of(api.RouteFlowsResponse, routing, warnings=warnings)


@harness.solve
def plan_train_formation(request: api.PlanTrainFormationRequest, search: harness.Search) -> Finished:
    network, options = _accept(request, search)
    outcome = find_plan(
        network, options, lambda so_far: search.send_interim(_outcome_message(so_far)), search.stop
    )
    assert outcome.stop_reason
    cost = outcome.plan.costs.total if outcome.plan else None
    return search.finished(
        _outcome_message(outcome), outcome.status, outcome.stop_reason, objective=cost, bound=outcome.bound
    )


@harness.query
def evaluate_train_formation(
    request: api.EvaluateTrainFormationRequest, limits: Limits
) -> api.EvaluateTrainFormationResponse:
    too_large = [*validation.network_size_errors(request.network), *_plan_size_errors(request.plan)]
    reader = RequestReader(request, limits, required=["network"], too_large=too_large)
    has_plan = request.HasField("plan")
    validation.check_for_planning(reader, network := reader.part(Network, "network"), whole=not has_plan)
    plan = reader.part(TrainFormationPlan, "plan")
    reader.refuse()
    if not has_plan:
        plan = form_plan(network, with_roles(network.hierarchy), YardWays(network))
    violations = PlanChecker(network).check(plan)
    return message_of(
        api.EvaluateTrainFormationResponse,
        valid=not violations,
        violations=violations[: limits.max_violations],
        violation_count=len(violations),
        plan=None if has_plan else plan,
        overloads=overloads(plan),
        warnings=validation.network_warnings(network),
    )


@harness.solve
def compare_technologies(request: api.CompareTechnologiesRequest, search: harness.Search) -> Finished:
    network, options = _accept(request, search)

    def answer(outcomes: comparison.Outcomes) -> api.TechnologyComparison:
        told = {
            technology: _outcome_message(
                each._replace(stop_reason=each.stop_reason and search.real_reason(each.stop_reason))
            )
            for technology, each in outcomes.items()
        }
        return message_of(
            api.TechnologyComparison,
            continuous=told.get(Technology.CONTINUOUS),
            night_jump=told.get(Technology.NIGHT_JUMP),
            figures=[comparison.key_figures(each.plan) for each in outcomes.values() if each.plan],
            cheaper=comparison.proved_cheaper(outcomes),
        )

    outcomes, reason = comparison.compare_technologies(
        network, options, lambda so_far: search.send_interim(answer(so_far)), search.stop
    )
    status = min((each.status for each in outcomes.values()), key=list(Status).index)
    if status is Status.OPTIMAL and reason is not StopReason.PROVED:
        status = Status.FEASIBLE
    return search.finished(answer(outcomes), status, reason)


@harness.query
def derive_problem(request: api.DeriveProblemRequest, limits: Limits) -> api.DeriveProblemResponse:
    too_large = [*validation.network_size_errors(request.network), *_train_size_errors(request.plan, limits)]
    reader = RequestReader(request, limits, required=["network", "plan"], too_large=too_large)
    validation.check_for_routing(reader, network := reader.part(Network, "network"))
    plan = reader.read(TrainFormationPlan, message_data(request.plan, only=("technology", "trains")), "plan")
    base = reader.problem(reader.expanded("base"), name="base")
    wishes = reader.question(DirectTrainWishes)
    reader.refuse()
    added, horizon = direct_trains(network, plan, base if request.HasField("base") else None, wishes, limits)
    response = api.DeriveProblemResponse(
        problem=request.base, added_trains=[train.id for train in added.trains]
    )
    response.problem.MergeFrom(problem_message(added))
    response.problem.horizon.start_s, response.problem.horizon.end_s = horizon.start_s, horizon.end_s
    # Refused unless Solve would accept the problem.
    reader = RequestReader(api.DeriveProblemRequest(base=response.problem), limits, required=())
    reader.problem(reader.expanded("base"), name="base")
    reader.refuse()
    response.warnings.extend(warning_messages(reader.warnings()))
    return response


@collector_paused()
def _accept(
    request: api.PlanTrainFormationRequest | api.CompareTechnologiesRequest, search: harness.Search
) -> tuple[Network, SolveOptions]:
    too_large = validation.search_size_errors(request.network)
    reader = RequestReader(request, search.limits, required=["network"], too_large=too_large)
    validation.check_for_planning(reader, network := reader.part(Network, "network"), whole=False)
    reader.refuse()
    return network, search.accept(None, reader.options, validation.network_warnings(network))


@collector_paused()
def _outcome_message(outcome: PlanOutcome) -> api.PlanOutcome:
    return message_of(api.PlanOutcome, outcome, overloads=overloads(outcome.plan) if outcome.plan else ())


def _plan_size_errors(plan: api.TrainFormationPlan) -> list[Finding]:
    entries = len(plan.hierarchy) + len(plan.trains) + len(plan.chains) + len(plan.yards) + len(plan.lines)
    if entries <= _MOST_PLAN_ENTRIES:
        entries += sum(len(train.route) for train in plan.trains)
        entries += sum(len(yard.shifts) for yard in plan.yards)
        entries += sum(len(chain.trains) + len(chain.sorted_at) for chain in plan.chains)
    return over_limit("plan", entries, _MOST_PLAN_ENTRIES, "entries in all lists")


def _train_size_errors(plan: api.TrainFormationPlan, limits: Limits) -> list[Finding]:
    most = limits.max_other_entries
    return over_limit("plan.trains", len(plan.trains), most // 10, "entries") or over_limit(
        "plan.trains", sum(len(train.route) for train in plan.trains), most, "stations on routes"
    )

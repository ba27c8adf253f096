"""The requests of TrainFormationService."""

from collections.abc import Iterable
from dataclasses import replace

from railweave import train_formation as api
from railweave.v1 import problem_pb2
from railweave_service.domain.findings import Finding, InvalidRequestError, refuse
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import Limits
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.problem import Problem
from railweave_service.domain.validation import Examined, examine_options
from railweave_service.domain.validation.fields import read_fields
from railweave_service.domain.validation.sizes import over_limit, problem_size_errors
from railweave_service.server.conversion.fields import (
    absence_errors,
    message_data,
    own_data,
    unknown_field_errors,
)
from railweave_service.server.conversion.lines import Expanded
from railweave_service.train_formation import validation
from railweave_service.train_formation.direct_trains import Wishes
from railweave_service.train_formation.estimate import Region
from railweave_service.train_formation.network import Network
from railweave_service.train_formation.plan import TrainFormationPlan
from railweave_service.train_formation.routing.answer import RoutingOptions

_MOST_PLAN_ENTRIES = 1_000_000


def read_estimate_request(request: api.EstimateMainYardsRequest) -> Region:
    region, errors = read_fields(Region, message_data(request), "")
    refuse([*unknown_field_errors(request), *errors])
    return region


def read_routing_request(request: api.RouteFlowsRequest) -> tuple[Network, RoutingOptions]:
    refuse(absence_errors(request, "network") or validation.network_size_errors(request.network))
    network, errors = _examine_for_routing(request.network)
    refuse([*unknown_field_errors(request), *errors])
    return network, RoutingOptions(*(getattr(request, name) for name in RoutingOptions._fields))


@collector_paused()
def read_search_request(
    request: api.PlanTrainFormationRequest | api.CompareTechnologiesRequest, limits: Limits
) -> tuple[Network, SolveOptions]:
    refuse(absence_errors(request, "network") or validation.search_size_errors(request.network))
    network, errors = _examine_for_planning(request.network, whole=False)
    options, option_errors = examine_options(message_data(request.options), limits)
    refuse([*unknown_field_errors(request), *errors, *option_errors])
    return network, options


def read_evaluation_request(
    request: api.EvaluateTrainFormationRequest,
) -> tuple[Network, TrainFormationPlan | None]:
    refuse(absence_errors(request, "network"))
    refuse([*validation.network_size_errors(request.network), *_plan_size_errors(request.plan)])
    has_plan = request.HasField("plan")
    network, errors = _examine_for_planning(request.network, whole=not has_plan)
    plan, plan_errors = read_fields(TrainFormationPlan, message_data(request.plan), "plan")
    refuse([*unknown_field_errors(request), *errors, *plan_errors])
    return network, plan if has_plan else None


def read_problem_request(
    request: api.DeriveProblemRequest, limits: Limits
) -> tuple[Network, TrainFormationPlan, Problem | None, Wishes]:
    """Of the plan, only its technology and its trains are read."""
    refuse(absence_errors(request, "network", "plan"))
    too_large = [*validation.network_size_errors(request.network), *_train_size_errors(request.plan, limits)]
    refuse([*too_large, *_in_base(problem_size_errors(request.base, limits))])
    network, errors = _examine_for_routing(request.network)
    trains = api.TrainFormationPlan(technology=request.plan.technology, trains=request.plan.trains)
    plan, plan_errors = read_fields(TrainFormationPlan, message_data(trains), "plan")
    wishes, wish_errors = read_fields(Wishes, own_data(request, Wishes), "")
    base, base_errors, _ = _examine_base(request.base, limits)
    refuse([*unknown_field_errors(request), *errors, *plan_errors, *_in_base(base_errors), *wish_errors])
    return network, plan, base if request.HasField("base") else None, wishes


def read_base(base: problem_pb2.Problem, limits: Limits) -> Examined:
    refuse(_in_base(problem_size_errors(base, limits)))
    problem, errors, warnings = _examine_base(base, limits)
    refuse(_in_base(errors))
    return Examined(problem, (), _in_base(warnings))


def _examine_base(base: problem_pb2.Problem, limits: Limits) -> Examined:
    try:
        return Expanded(base, limits).examine()
    except InvalidRequestError as refusal:
        raise InvalidRequestError(_in_base(refusal.errors)) from None


def _in_base(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Findings about a problem, under the name that the request has for it."""
    return tuple(replace(each, field="base" + each.field.removeprefix("problem")) for each in findings)


def _examine_for_routing(message: api.Network) -> tuple[Network, list[Finding]]:
    network, errors = read_fields(Network, message_data(message), "network")
    return network, errors + validation.network_errors(network, errors)


def _examine_for_planning(message: api.Network, *, whole: bool) -> tuple[Network, list[Finding]]:
    network, errors = read_fields(Network, message_data(message), "network")
    return network, errors + validation.planning_errors(network, errors, whole=whole)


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

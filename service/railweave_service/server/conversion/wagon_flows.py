"""The requests and responses of EstimateMainYards, RouteFlows and DeriveProblem."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from railweave import train_formation as api
from railweave.v1 import problem_pb2
from railweave_service.domain.findings import Finding, InvalidRequestError
from railweave_service.domain.limits import Limits
from railweave_service.domain.problem import Horizon, Problem
from railweave_service.domain.validation import Examined, examine_problem
from railweave_service.domain.validation.fields import read_fields
from railweave_service.domain.validation.sizes import over_limit, problem_size_errors
from railweave_service.server.conversion.reading import message_data, unknown_field_errors
from railweave_service.server.conversion.responses import warning_messages
from railweave_service.train_formation.estimate import Estimate, Region
from railweave_service.train_formation.network import Network
from railweave_service.train_formation.plan import TrainFormationPlan
from railweave_service.train_formation.routing.answer import Routing
from railweave_service.train_formation.validation import network_errors, network_size_errors


def refuse(errors: Sequence[Finding]) -> None:
    if errors:
        raise InvalidRequestError(errors)


def read_region(request: api.EstimateMainYardsRequest) -> Region:
    region, errors = read_fields(Region, message_data(request), "")
    refuse([*unknown_field_errors(request), *errors])
    return region


def read_network(request: api.RouteFlowsRequest | api.DeriveProblemRequest) -> Network:
    refuse(network_size_errors(request.network))
    network, errors = read_fields(Network, message_data(request.network), "network")
    refuse([*unknown_field_errors(request), *errors, *network_errors(network, errors)])
    return network


def read_trains(plan: api.TrainFormationPlan, limits: Limits) -> TrainFormationPlan:
    """The plan with its trains alone."""
    refuse(over_limit("plan.trains", len(plan.trains), limits.max_other_entries // 10, "entries"))
    refuse(
        over_limit(
            "plan.trains",
            sum(len(each.route) for each in plan.trains),
            limits.max_other_entries,
            "stations on routes",
        )
    )
    data = message_data(api.TrainFormationPlan(technology=plan.technology, trains=plan.trains))
    trains, errors = read_fields(TrainFormationPlan, data, "plan")
    refuse(errors)
    return trains


def read_base(base: problem_pb2.Problem, limits: Limits) -> Examined:
    """Its findings name it as the request does."""

    def renamed(findings: Iterable[Finding]) -> tuple[Finding, ...]:
        return tuple(replace(each, field="base" + each.field.removeprefix("problem")) for each in findings)

    refuse(renamed(problem_size_errors(base, limits)))
    problem, errors, warnings = examine_problem(message_data(base), limits)
    refuse(renamed(errors))
    return Examined(problem, (), renamed(warnings))


def estimate_response(found: Estimate) -> api.EstimateMainYardsResponse:
    return api.EstimateMainYardsResponse(
        main_yards=found.best.main_yards,
        lost_hours=found.best.lost_hours,
        first_estimate=found.first_estimate,
        minimum_at=found.minimum_at,
        sorting_tracks=found.best.sorting_tracks,
        curve=_fields(found.curve),
    )


def routing_response(routing: Routing, warnings: Sequence[Finding]) -> api.RouteFlowsResponse:
    fields: dict[str, Any] = {
        **routing._asdict(),
        **{name: _fields(getattr(routing, name)) for name in ("routes", "shortfalls", "lines", "yards")},
        "bottlenecks": [each._asdict() | {"place": each.place._asdict()} for each in routing.bottlenecks],
        "empty_flows": [flow.model_dump() for flow in routing.empty_flows],
        "warnings": warning_messages([*warnings, *routing.warnings]),
    }
    return api.RouteFlowsResponse(**fields)


def problem_response(
    base: problem_pb2.Problem, added: Problem, horizon: Horizon, limits: Limits
) -> api.DeriveProblemResponse:
    """Refused unless Solve would accept the problem."""
    response = api.DeriveProblemResponse(problem=base, added_trains=[train.id for train in added.trains])
    response.problem.MergeFrom(problem_pb2.Problem(**added.model_dump(mode="json", exclude_defaults=True)))
    response.problem.horizon.start_s, response.problem.horizon.end_s = horizon.start_s, horizon.end_s
    response.warnings.extend(warning_messages(read_base(response.problem, limits).warnings))
    return response


def _fields(values: Iterable[NamedTuple]) -> list[Any]:
    return [value._asdict() for value in values]

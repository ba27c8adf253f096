"""The responses of TrainFormationService."""

from collections.abc import Iterable, Sequence
from typing import Any

from railweave import train_formation as api
from railweave.v1 import problem_pb2
from railweave_service.domain.findings import Finding
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import Limits
from railweave_service.server.conversion.fields import as_fields
from railweave_service.server.conversion.findings import warning_messages
from railweave_service.server.conversion.problems import problem_message
from railweave_service.train_formation.checking import overloads
from railweave_service.train_formation.comparison import Outcomes, key_figures, proved_cheaper
from railweave_service.train_formation.direct_trains import Additions
from railweave_service.train_formation.estimate import Estimate
from railweave_service.train_formation.network import Technology
from railweave_service.train_formation.plan import TrainFormationPlan, Violation
from railweave_service.train_formation.planning import PlanOutcome
from railweave_service.train_formation.routing.answer import Routing


def estimate_response(found: Estimate) -> api.EstimateMainYardsResponse:
    return api.EstimateMainYardsResponse(
        main_yards=found.best.main_yards,
        lost_hours=found.best.lost_hours,
        first_estimate=found.first_estimate,
        minimum_at=found.minimum_at,
        sorting_tracks=found.best.sorting_tracks,
        curve=as_fields(found.curve),
    )


def routing_response(routing: Routing, warnings: Sequence[Finding]) -> api.RouteFlowsResponse:
    fields: dict[str, Any] = {
        **routing._asdict(),
        **{name: as_fields(getattr(routing, name)) for name in ("routes", "shortfalls", "lines", "yards")},
        "bottlenecks": [each._asdict() | {"place": each.place._asdict()} for each in routing.bottlenecks],
        "empty_flows": [flow.model_dump() for flow in routing.empty_flows],
        "warnings": warning_messages([*warnings, *routing.warnings]),
    }
    return api.RouteFlowsResponse(**fields)


@collector_paused()
def outcome_message(outcome: PlanOutcome) -> api.PlanOutcome:
    fields: dict[str, Any] = outcome._asdict() | {"gap": outcome.gap, "reasons": _violations(outcome.reasons)}
    if outcome.plan:
        fields |= {
            "plan": outcome.plan.model_dump(mode="json"),
            "overloads": _violations(overloads(outcome.plan)),
        }
    return api.PlanOutcome(**fields)


def comparison_message(outcomes: Outcomes) -> api.TechnologyComparison:
    names = {Technology.CONTINUOUS: "continuous", Technology.NIGHT_JUMP: "night_jump"}
    fields: dict[str, Any] = {
        names[technology]: outcome_message(each) for technology, each in outcomes.items()
    }
    fields["figures"] = as_fields(key_figures(each.plan) for each in outcomes.values() if each.plan)
    fields["cheaper"] = proved_cheaper(outcomes)
    return api.TechnologyComparison(**fields)


def evaluation_response(
    plan: TrainFormationPlan,
    violations: Sequence[Violation],
    warnings: Sequence[Finding],
    limits: Limits,
    *,
    with_plan: bool,
) -> api.EvaluateTrainFormationResponse:
    return api.EvaluateTrainFormationResponse(
        valid=not violations,
        violations=_violations(violations[: limits.max_violations]),
        violation_count=len(violations),
        plan=api.TrainFormationPlan(**plan.model_dump(mode="json")) if with_plan else None,
        overloads=_violations(overloads(plan)),
        warnings=warning_messages(warnings),
    )


def problem_response(base: problem_pb2.Problem, additions: Additions) -> api.DeriveProblemResponse:
    added, horizon = additions
    response = api.DeriveProblemResponse(problem=base, added_trains=[train.id for train in added.trains])
    response.problem.MergeFrom(problem_message(added))
    response.problem.horizon.start_s, response.problem.horizon.end_s = horizon.start_s, horizon.end_s
    return response


def _violations(violations: Iterable[Violation]) -> list[api.Violation]:
    return [
        api.Violation(rule=rule.value, stations=stations, message=message)
        for rule, stations, message in violations
    ]

"""The requests and responses of PlanTrainFormation, EvaluateTrainFormation and CompareTechnologies."""

from collections.abc import Iterable
from typing import Any

from railweave import train_formation as api
from railweave_service.domain.findings import Finding
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import Limits
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.validation import examine_options
from railweave_service.domain.validation.fields import read_fields
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.server.conversion.reading import message_data, unknown_field_errors
from railweave_service.server.conversion.responses import warning_messages
from railweave_service.server.conversion.wagon_flows import refuse
from railweave_service.train_formation import validation
from railweave_service.train_formation.checking import overloads
from railweave_service.train_formation.comparison import Outcomes, key_figures, proved_cheaper
from railweave_service.train_formation.network import Network, Technology
from railweave_service.train_formation.plan import TrainFormationPlan, Violation
from railweave_service.train_formation.planning import PlanOutcome

_MOST_VIOLATIONS = 1000
_MOST_PLAN_ENTRIES = 1_000_000


@collector_paused()
def read_search(
    request: api.PlanTrainFormationRequest | api.CompareTechnologiesRequest, limits: Limits
) -> tuple[Network, SolveOptions]:
    refuse(validation.search_size_errors(request.network))
    network, errors = _examine(request.network, whole=False)
    options, option_errors = examine_options(message_data(request.options), limits)
    refuse([*unknown_field_errors(request), *errors, *option_errors])
    return network, options


def read_evaluation(request: api.EvaluateTrainFormationRequest) -> tuple[Network, TrainFormationPlan | None]:
    refuse([*validation.network_size_errors(request.network), *_plan_size_errors(request.plan)])
    has_plan = request.HasField("plan")
    network, errors = _examine(request.network, whole=not has_plan)
    plan, plan_errors = read_fields(TrainFormationPlan, message_data(request.plan), "plan")
    refuse([*unknown_field_errors(request), *errors, *plan_errors])
    return network, plan if has_plan else None


def _examine(message: api.Network, *, whole: bool) -> tuple[Network, list[Finding]]:
    network, errors = read_fields(Network, message_data(message), "network")
    return network, errors + validation.planning_errors(network, errors, whole=whole)


def _plan_size_errors(plan: api.TrainFormationPlan) -> list[Finding]:
    entries = len(plan.hierarchy) + len(plan.trains) + len(plan.chains) + len(plan.yards) + len(plan.lines)
    if entries <= _MOST_PLAN_ENTRIES:
        entries += sum(len(train.route) for train in plan.trains) + sum(
            len(yard.shifts) for yard in plan.yards
        )
        entries += sum(len(chain.trains) + len(chain.sorted_at) for chain in plan.chains)
    return over_limit("plan", entries, _MOST_PLAN_ENTRIES, "entries in all lists")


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
    fields["figures"] = [key_figures(each.plan)._asdict() for each in outcomes.values() if each.plan]
    fields["cheaper"] = proved_cheaper(outcomes)
    return api.TechnologyComparison(**fields)


def evaluation_response(
    plan: TrainFormationPlan, violations: list[Violation], warnings: list[Finding], *, with_plan: bool
) -> api.EvaluateTrainFormationResponse:
    return api.EvaluateTrainFormationResponse(
        valid=not violations,
        violations=_violations(violations[:_MOST_VIOLATIONS]),
        plan=api.TrainFormationPlan(**plan.model_dump(mode="json")) if with_plan else None,
        overloads=_violations(overloads(plan)),
        warnings=warning_messages(warnings),
    )


def _violations(violations: Iterable[Violation]) -> list[api.Violation]:
    return [
        api.Violation(rule=rule.value, stations=stations, message=message)
        for rule, stations, message in violations
    ]

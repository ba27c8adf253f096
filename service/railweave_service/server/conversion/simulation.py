"""The request and the response of Simulate."""

from collections.abc import Sequence

from railweave.v1 import simulate_pb2 as api
from railweave_service.domain.findings import Finding, InvalidRequestError, refuse
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.validation.fields import read_fields
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.server.conversion.fields import as_fields, own_data
from railweave_service.server.conversion.findings import warning_messages
from railweave_service.server.conversion.timetables import write_timetable
from railweave_service.server.conversion.timetabling_requests import CheckInput, read_check_request
from railweave_service.simulation.answering import Answer
from railweave_service.simulation.figures import Findings
from railweave_service.simulation.question import MAX_DISTURBANCES, Question


def read_simulate_request(
    request: api.SimulateRequest, limits: Limits = DEFAULT_LIMITS
) -> tuple[Question, CheckInput]:
    too_many = over_limit("delays", len(request.delays), limits.max_trains, "delays")
    refuse(too_many + over_limit("disturbances", len(request.disturbances), MAX_DISTURBANCES, "disturbances"))
    question, errors = read_fields(Question, own_data(request, Question), "")
    try:
        given = read_check_request(request, limits)
    except InvalidRequestError as refusal:
        raise InvalidRequestError([*errors, *refusal.errors]) from None
    refuse(errors)
    return question, given


def simulate_response(
    question: Question, answer: Answer, warnings: Sequence[Finding]
) -> api.SimulateResponse:
    found = answer.findings
    response = api.SimulateResponse(
        arrival_delay_s=found.figures.arrival_delay_s.mean,
        figures=_figures(found),
        days=found.days,
        periods=found.periods,
        disturbances=[api.Disturbance(**each.model_dump(mode="json")) for each in question.drawn],
        trains=as_fields(found.trains),
        places=as_fields(found.places),
        pairs=as_fields(found.pairs),
        missed_changes=as_fields(found.missed_changes),
        warnings=warning_messages([*answer.warnings, *warnings]),
    )
    if answer.improvement:
        timetable, response.improvement.objective, response.improvement.objective_before = answer.improvement
        write_timetable(timetable, response.improvement.timetable)
        response.improvement.before.CopyFrom(_figures(answer.before))
    return response


def _figures(found: Findings) -> api.DelayFigures:
    figures = api.DelayFigures(within_minutes=found.within_minutes)
    for name, estimate in found.figures._asdict().items():
        getattr(figures, name).CopyFrom(api.Estimate(**estimate._asdict()))
    return figures

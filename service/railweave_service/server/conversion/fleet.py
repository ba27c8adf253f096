"""The request and the response of Fleet."""

from collections.abc import Sequence

from railweave.v1.fleet_pb2 import FLEET_PROOF_COUNTING, FLEET_PROOF_FLOW, FleetRequest, FleetResponse
from railweave_service.domain.findings import Finding, InvalidRequestError, refuse
from railweave_service.domain.limits import Limits
from railweave_service.domain.problem import Turnaround
from railweave_service.domain.validation.fields import read_fields
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.fleet import Fleet, FleetQuestion
from railweave_service.server.conversion.fields import as_fields, own_data
from railweave_service.server.conversion.findings import warning_messages
from railweave_service.server.conversion.lines import Expanded
from railweave_service.server.conversion.timetabling_requests import CheckInput, read_check_request


def read_fleet_request(request: FleetRequest, limits: Limits) -> tuple[FleetQuestion, CheckInput]:
    count = len(request.station_turnarounds)
    refuse(over_limit("station_turnarounds", count, limits.max_other_entries, "stations"))
    question, errors = read_fields(FleetQuestion, own_data(request, FleetQuestion), "")
    try:
        given = read_check_request(request, limits)
    except InvalidRequestError as refusal:
        raise InvalidRequestError([*refusal.errors, *errors]) from None
    refuse(errors)
    return question, given


def fleet_response(fleet: Fleet, question: FleetQuestion, warnings: Sequence[Finding]) -> FleetResponse:
    empties_s = [
        leg.arrival_s - leg.departure_s for duty in fleet.duties for leg in duty.legs if not leg.train
    ]
    response = FleetResponse(
        counts=as_fields(fleet.counts),
        cycle_s=fleet.work.cycle_s,
        start_s=fleet.work.start_s,
        weekly=fleet.work.is_weekly,
        stocks=as_fields(fleet.stocks),
        under_way=len(fleet.duties) - sum(stock.sets for stock in fleet.stocks),
        empty_runs=len(empties_s),
        empty_s=sum(empties_s),
        turnarounds_kept=len(fleet.work.fixed),
        imbalances=as_fields(fleet.imbalances),
        warnings=warning_messages([*fleet.warnings, *warnings]),
    )
    for duty in fleet.duties:
        response.duties.add(**duty._asdict() | {"legs": as_fields(duty.legs)})
    if not fleet.imbalances:
        response.sets = len(fleet.duties)
        response.proof = FLEET_PROOF_FLOW if question.empty_runs else FLEET_PROOF_COUNTING
    return response


def write_back(
    request: FleetRequest, turnarounds: Sequence[Turnaround], response: FleetResponse, limits: Limits
) -> None:
    """The lines stay as written, unless their own turnarounds are set aside."""
    problem, lines = request.problem, request.problem.lines
    turns = any(line.HasField("turnaround") or line.HasField("back_turnaround") for line in lines)
    response.problem.CopyFrom(
        Expanded(problem, limits).message if turns and request.ignore_turnarounds else problem
    )
    if request.ignore_turnarounds:
        response.problem.ClearField("turnarounds")
    for each in turnarounds:
        response.problem.turnarounds.add(**each.model_dump())
    response.turnarounds_written = len(turnarounds)

"""The method Fleet of TimetableService."""

from collections.abc import Sequence

from railweave.v1.fleet_pb2 import FLEET_PROOF_COUNTING, FLEET_PROOF_FLOW, FleetRequest, FleetResponse
from railweave_service import checking
from railweave_service.domain.limits import Limits
from railweave_service.domain.problem import Turnaround
from railweave_service.fleet import FleetQuestion, plan_fleet
from railweave_service.server.conversion.lines import Expanded
from railweave_service.server.conversion.reading import RequestReader
from railweave_service.server.conversion.writing import message_of
from railweave_service.server.jobs import harness


@harness.query
def fleet(request: FleetRequest, limits: Limits) -> FleetResponse:
    reader = RequestReader(request, limits)
    question = reader.question(FleetQuestion)
    problem, timetable = reader.problem_and_timetable()
    reader.refuse()
    found = plan_fleet(problem, timetable, question)
    empties_s = [
        leg.arrival_s - leg.departure_s for duty in found.duties for leg in duty.legs if not leg.train
    ]
    response = message_of(
        FleetResponse,
        found,
        cycle_s=found.work.cycle_s,
        start_s=found.work.start_s,
        weekly=found.work.is_weekly,
        under_way=len(found.duties) - sum(stock.sets for stock in found.stocks),
        empty_runs=len(empties_s),
        empty_s=sum(empties_s),
        turnarounds_kept=len(found.work.fixed),
        violation_count=checking.check(problem, timetable, 0).violation_count,
        warnings=[*found.warnings, *reader.warnings()],
    )
    if not found.imbalances:
        response.sets = len(found.duties)
        response.proof = FLEET_PROOF_FLOW if question.empty_runs else FLEET_PROOF_COUNTING
        if question.write_back:
            _write_back(request, found.turnarounds, response, limits)
    return response


def _write_back(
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

"""The method Fleet of TimetableService."""

from railweave.v1.fleet_pb2 import FleetRequest, FleetResponse
from railweave_service import checking
from railweave_service.domain.garbage import collector_paused
from railweave_service.fleet import plan_fleet
from railweave_service.server.conversion.fleet import fleet_response, read_fleet_request, write_back
from railweave_service.server.workers.child import Assignment


@collector_paused()
def fleet(assignment: Assignment) -> FleetResponse:
    request = assignment.request(FleetRequest)
    question, given = read_fleet_request(request, assignment.limits)
    found = plan_fleet(given.problem, given.timetable, question)
    response = fleet_response(found, question, given.warnings)
    response.violation_count = checking.check(given.problem, given.timetable, 0).violation_count
    if question.write_back and not found.imbalances:
        write_back(request, found.turnarounds, response, assignment.limits)
    return response

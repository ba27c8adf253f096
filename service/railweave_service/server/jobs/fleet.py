"""The method Fleet of TimetableService."""

from railweave.v1.fleet_pb2 import FleetRequest, FleetResponse
from railweave_service.server.conversion.timetabling_requests import read_check_request
from railweave_service.server.workers.child import Assignment


def fleet(assignment: Assignment) -> FleetResponse:
    read_check_request(assignment.request(FleetRequest), assignment.limits)
    return FleetResponse()

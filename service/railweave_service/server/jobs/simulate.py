"""The method Simulate of TimetableService."""

from railweave.v1.simulate_pb2 import SimulateRequest, SimulateResponse
from railweave_service.server.conversion.timetabling_requests import read_check_request
from railweave_service.server.workers.child import Assignment


def simulate(assignment: Assignment) -> SimulateResponse:
    read_check_request(assignment.request(SimulateRequest), assignment.limits)
    return SimulateResponse()

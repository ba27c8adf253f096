"""The method Simulate of TimetableService."""

from railweave.v1.simulate_pb2 import SimulateRequest, SimulateResponse
from railweave_service.domain.garbage import collector_paused
from railweave_service.server.conversion.simulation import read_simulate_request, simulate_response
from railweave_service.server.workers.child import Assignment
from railweave_service.simulation.answering import answer


@collector_paused()
def simulate(assignment: Assignment) -> SimulateResponse:
    question, given = read_simulate_request(assignment.request(SimulateRequest), assignment.limits)
    found = answer(given.problem, given.timetable, question, assignment.limits)
    return simulate_response(question, found, given.warnings)

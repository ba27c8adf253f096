"""The methods of TimetableService."""

import dataclasses

from railweave.v1.check_pb2 import CheckRequest, CheckResponse
from railweave.v1.replan_pb2 import DeriveReplanRequest, DeriveReplanResponse
from railweave.v1.routes_pb2 import FindRoutesRequest, FindRoutesResponse
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.validate_pb2 import ValidateRequest, ValidateResponse
from railweave_service import checking, passenger_service, routing
from railweave_service.domain.garbage import collector_paused
from railweave_service.fleet.stated import sets_as_stated
from railweave_service.replanning import derivation
from railweave_service.server.conversion import timetabling_requests as requests
from railweave_service.server.conversion import timetabling_responses as responses
from railweave_service.server.conversion.line_explanations import explained_as_written
from railweave_service.server.jobs.reporter import TimetableReporter
from railweave_service.server.jobs.searching import accept, real_reason, withholding_invalid_solutions
from railweave_service.server.streaming.events import Finished, Terms
from railweave_service.server.workers.child import Assignment
from railweave_service.timetabling.explaining import solve_and_explain
from railweave_service.waiting import explain_waits


def solve(assignment: Assignment, terms: Terms) -> Finished:
    given = requests.read_solve_request(assignment.request(SolveRequest), assignment.limits)
    options = accept(assignment, terms, given.problem, given.options, given.warnings)
    with withholding_invalid_solutions(), TimetableReporter(assignment) as reporter:
        outcome = solve_and_explain(
            given.problem, options, initial=given.initial, listener=reporter.listen, stop=assignment.stop
        )
    outcome = explained_as_written(outcome, given.expanded)
    reason = real_reason(outcome.stop_reason, terms, given.options)
    passengers = passenger_service.assess(given.problem, outcome.best.timetable) if outcome.best else None
    return reporter.finish(dataclasses.replace(outcome, stop_reason=reason), passengers)


@collector_paused()
def check(assignment: Assignment) -> CheckResponse:
    request = assignment.request(CheckRequest)
    given = requests.read_check_request(request, assignment.limits)
    problem, timetable, warnings = given.problem, given.timetable, given.warnings
    verdict = checking.check(problem, timetable, assignment.limits.max_violations)
    if request.verdict_only or not verdict.is_valid:
        return responses.check_response(verdict, warnings)
    passengers, waiting = passenger_service.assess(problem, timetable), explain_waits(problem, timetable)
    sets = verdict.circulation.sets if verdict.circulation else sets_as_stated(problem, timetable)
    return responses.check_response(verdict, warnings, passengers, waiting, sets)


def validate(assignment: Assignment) -> ValidateResponse:
    return requests.validate(assignment.request(ValidateRequest), assignment.limits)


@collector_paused()
def derive_replan(assignment: Assignment) -> DeriveReplanResponse:
    given = requests.read_replan_request(assignment.request(DeriveReplanRequest), assignment.limits)
    with given.expanded.refusing_as_written():
        replan = derivation.derive_replan(given.problem, given.published, given.changes, assignment.limits)
    return responses.replan_response(replan)


@collector_paused()
def find_routes(assignment: Assignment) -> FindRoutesResponse:
    request = assignment.request(FindRoutesRequest)
    given = requests.read_routes_request(request, assignment.limits)
    found = routing.find_alternatives(given.problem, given.trains, given.wishes)
    # Only a single train has alternatives, so the lines stay as written unless one of theirs gets some.
    is_for_lines = any(found.get(each.slot.train) for each in given.expanded.sources.trains.values())
    problem = given.expanded.message if is_for_lines else request.problem
    return responses.routes_response(problem, found, given.warnings)

"""The methods of CapacityService."""

from google.protobuf.message import Message

from railweave import capacity as api
from railweave_service.capacity.compression import occupancy
from railweave_service.capacity.estimating.estimate import estimate
from railweave_service.capacity.remedies import comparison
from railweave_service.capacity.saturation import search
from railweave_service.capacity.validation import track_closure_warnings
from railweave_service.checking import Checker
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.server.conversion import capacity_requests as requests
from railweave_service.server.conversion import capacity_responses as responses
from railweave_service.server.jobs.searching import (
    accept,
    final_answer,
    real_reason,
    send_interim,
    withholding_invalid_solutions,
)
from railweave_service.server.streaming.events import Finished, Terms
from railweave_service.server.workers.child import Assignment


def estimate_capacity(assignment: Assignment) -> api.EstimateCapacityResponse:
    request = assignment.request(api.EstimateCapacityRequest)
    question, given = requests.read_estimate_request(request, assignment.limits)
    found = estimate(question, given.problem if request.HasField("problem") else None)
    return responses.estimate_response(found, given.warnings)


@collector_paused()
def compress(assignment: Assignment) -> api.CompressResponse:
    request, limits = assignment.request(api.CompressRequest), assignment.limits
    question, given = requests.read_compress_request(request, limits)
    occupancies = occupancy.compress(given.problem, given.timetable, question, limits)
    violations = Checker(given.problem).check(given.timetable, max_violations=0).violation_count
    warnings = [*given.warnings, *track_closure_warnings(given.problem)]
    return responses.compress_response(occupancies, violations, warnings)


def saturate(assignment: Assignment, terms: Terms) -> Finished:
    request, limits = assignment.request(api.SaturateRequest), assignment.limits
    question, kind, given = requests.read_saturate_request(request, limits)
    options = accept(assignment, terms, given.problem, given.options, given.warnings)
    with withholding_invalid_solutions():
        best = search.saturate(
            given.problem,
            given.timetable,
            kind,
            question,
            options,
            limits=limits,
            listener=lambda best: send_interim(assignment, responses.saturation_message(best)),
            stop=assignment.stop,
        )
    assert best.stop_reason
    return _finished(responses.saturation_message(best), real_reason(best.stop_reason, terms, given.options))


def compare_remedies(assignment: Assignment, terms: Terms) -> Finished:
    request, limits = assignment.request(api.CompareRemediesRequest), assignment.limits
    question, roles, given = requests.read_remedies_request(request, limits)
    options = accept(assignment, terms, given.problem, given.options, given.warnings)
    so_far = api.Comparison()

    def report(outcome: comparison.RemedyOutcome) -> None:
        responses.write_outcome(outcome, so_far.outcomes.add())
        send_interim(assignment, so_far)

    with withholding_invalid_solutions():
        _, reason = comparison.compare_remedies(
            given.problem,
            given.timetable,
            roles,
            question,
            options,
            limits=limits,
            listener=report,
            stop=assignment.stop,
        )
    return _finished(so_far, real_reason(reason, terms, given.options))


def _finished(answer: Message, reason: StopReason) -> Finished:
    return final_answer(answer, Status.OPTIMAL if reason is StopReason.PROVED else Status.FEASIBLE, reason)

"""All of the errors for which a method refuses a request, as a status has room for only a few."""

from railweave.v1.validate_pb2 import ValidateResponse
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.server.conversion.timetabling_responses import validate_response
from railweave_service.server.workers.child import Assignment, job_function


def list_errors(assignment: Assignment, job: str, *arguments: object) -> ValidateResponse:
    try:
        job_function(job)(assignment, *arguments)
    except InvalidRequestError as error:
        return validate_response(error.errors, (), assignment.limits)
    return ValidateResponse()

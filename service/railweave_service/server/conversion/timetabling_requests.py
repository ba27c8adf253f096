"""The requests of Solve, Check and Validate. A reader raises InvalidRequestError with all of their errors."""

from typing import NamedTuple

from railweave.v1.check_pb2 import CheckRequest
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.validate_pb2 import ValidateRequest, ValidateResponse
from railweave_service.domain.findings import Finding, InvalidRequestError
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.server.conversion.findings import validate_response
from railweave_service.server.conversion.lines import Expanded
from railweave_service.server.conversion.reading import RequestReader
from railweave_service.server.conversion.timetables import read_timetable


class SolveInput(NamedTuple):
    problem: Problem
    options: SolveOptions
    initial: Timetable | None
    warnings: tuple[Finding, ...]
    expanded: Expanded


class CheckInput(NamedTuple):
    problem: Problem
    timetable: Timetable
    warnings: tuple[Finding, ...]


@collector_paused()
def read_solve_request(request: SolveRequest, limits: Limits = DEFAULT_LIMITS) -> SolveInput:
    reader = RequestReader(request, limits)
    problem = reader.problem(expanded := reader.expanded())
    reader.refuse()
    initial = read_timetable(request.initial_timetable) if request.HasField("initial_timetable") else None
    return SolveInput(problem, reader.options, initial, reader.warnings(), expanded)


@collector_paused()
def read_check_request(request: CheckRequest, limits: Limits = DEFAULT_LIMITS) -> CheckInput:
    reader = RequestReader(request, limits)
    problem, timetable = reader.problem_and_timetable()
    reader.refuse()
    return CheckInput(problem, timetable, reader.warnings())


@collector_paused()
def validate(request: ValidateRequest, limits: Limits = DEFAULT_LIMITS) -> ValidateResponse:
    try:
        reader = RequestReader(request, limits)
        reader.problem(reader.expanded())
    except InvalidRequestError as refusal:
        return validate_response(refusal.errors, (), limits)
    return validate_response(reader.all_errors(), reader.warnings(), limits)

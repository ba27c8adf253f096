"""The requests of TimetableService. Each reader raises InvalidRequestError with all of a request's errors."""

from typing import NamedTuple

from railweave.v1.check_pb2 import CheckRequest
from railweave.v1.replan_pb2 import DeriveReplanRequest
from railweave.v1.routes_pb2 import FindRoutesRequest
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.validate_pb2 import ValidateRequest, ValidateResponse
from railweave_service.domain.findings import Code, Finding, InvalidRequestError
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.collector import Ids
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.replanning.changes import Changes
from railweave_service.routing import RouteWishes
from railweave_service.server.conversion.lines import Expanded
from railweave_service.server.conversion.reading import RequestReader
from railweave_service.server.conversion.timetables import read_timetable
from railweave_service.server.conversion.timetabling_responses import validate_response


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


class ReplanInput(NamedTuple):
    problem: Problem
    published: Timetable
    changes: Changes
    expanded: Expanded


class RoutesInput(NamedTuple):
    problem: Problem
    trains: frozenset[str]
    wishes: RouteWishes
    warnings: tuple[Finding, ...]
    expanded: Expanded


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


def read_replan_request(request: DeriveReplanRequest, limits: Limits = DEFAULT_LIMITS) -> ReplanInput:
    entries = sum(len(value) for field, value in request.changes.ListFields() if field.is_repeated)
    if not (too_large := over_limit("changes", entries, limits.max_trains, "changes")):
        calls = sum(len(train.calls) for train in request.changes.added_trains)
        too_large = over_limit("changes.added_trains", calls, limits.max_train_calls, "calls")
    reader = RequestReader(request, limits, too_large=too_large)
    # No warning about the problem is passed on, so no train is sought for any demand.
    problem = reader.problem(expanded := reader.expanded(), {demand.id for demand in request.problem.demands})
    changes = reader.part(Changes, "changes")
    reader.refuse()
    return ReplanInput(problem, reader.timetable(), changes, expanded)


def read_routes_request(request: FindRoutesRequest, limits: Limits = DEFAULT_LIMITS) -> RoutesInput:
    too_large = over_limit("trains", len(request.trains), limits.max_trains, "trains")
    reader = RequestReader(request, limits, too_large=too_large)
    problem = reader.problem(expanded := reader.expanded())
    wishes = reader.question(RouteWishes)
    trains = Ids(reader, Code.UNKNOWN_TRAIN, [train.id for train in problem.trains], "There is no train {}.")
    trains.refer_to_each("trains", request.trains)
    reader.refuse()
    return RoutesInput(
        problem, frozenset(request.trains) or trains.known, wishes, reader.warnings(), expanded
    )


@collector_paused()
def validate(request: ValidateRequest, limits: Limits = DEFAULT_LIMITS) -> ValidateResponse:
    try:
        reader = RequestReader(request, limits)
        reader.problem(reader.expanded())
    except InvalidRequestError as refusal:
        return validate_response(refusal.errors, (), limits)
    return validate_response(reader.all_errors(), reader.warnings(), limits)

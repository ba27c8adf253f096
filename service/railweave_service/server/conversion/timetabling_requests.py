"""The requests of TimetableService."""

from collections.abc import Container
from dataclasses import dataclass

from railweave.v1.check_pb2 import CheckRequest
from railweave.v1.fleet_pb2 import FleetRequest
from railweave.v1.replan_pb2 import DeriveReplanRequest
from railweave.v1.routes_pb2 import FindRoutesRequest
from railweave.v1.simulate_pb2 import SimulateRequest
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.validate_pb2 import ValidateRequest, ValidateResponse
from railweave_service.domain.findings import Code, Finding, InvalidRequestError, refuse
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation import Examined, examine_options
from railweave_service.domain.validation.fields import read_fields
from railweave_service.domain.validation.sizes import over_limit, problem_size_errors, timetable_size_errors
from railweave_service.domain.validation.suggestions import Suggester
from railweave_service.domain.wording import quoted
from railweave_service.replanning.changes import Changes
from railweave_service.routing import RouteWishes
from railweave_service.server.conversion.fields import (
    absence_errors,
    message_data,
    own_data,
    unknown_field_errors,
)
from railweave_service.server.conversion.lines import Expanded
from railweave_service.server.conversion.timetables import read_timetable
from railweave_service.server.conversion.timetabling_responses import validate_response

_WithTimetable = CheckRequest | FleetRequest | SimulateRequest
_Request = SolveRequest | _WithTimetable | ValidateRequest | DeriveReplanRequest | FindRoutesRequest


@dataclass(frozen=True)
class SolveInput:
    problem: Problem
    options: SolveOptions
    initial: Timetable | None
    warnings: tuple[Finding, ...]
    expanded: Expanded


@dataclass(frozen=True)
class CheckInput:
    problem: Problem
    timetable: Timetable
    warnings: tuple[Finding, ...]


@dataclass(frozen=True)
class ReplanInput:
    problem: Problem
    published: Timetable
    changes: Changes
    expanded: Expanded


@dataclass(frozen=True)
class RoutesInput:
    problem: Problem
    trains: frozenset[str]
    wishes: RouteWishes
    warnings: tuple[Finding, ...]
    expanded: Expanded


@collector_paused()
def read_solve_request(request: SolveRequest, limits: Limits = DEFAULT_LIMITS) -> SolveInput:
    options, option_errors = examine_options(message_data(request.options), limits)
    too_large = problem_size_errors(request.problem, limits)
    too_large += timetable_size_errors("initial_timetable", request.initial_timetable, limits)
    if too_large:
        raise InvalidRequestError([*too_large, *option_errors])
    expanded, (problem, errors, warnings) = _examine(request, limits)
    refuse([*option_errors, *errors])
    initial = read_timetable(request.initial_timetable) if request.HasField("initial_timetable") else None
    return SolveInput(problem, options, initial, warnings, expanded)


@collector_paused()
def read_check_request(request: _WithTimetable, limits: Limits = DEFAULT_LIMITS) -> CheckInput:
    too_large = problem_size_errors(request.problem, limits)
    too_large += timetable_size_errors("timetable", request.timetable, limits)
    refuse(too_large)
    timetable = read_timetable(request.timetable)
    _, (problem, errors, warnings) = _examine(request, limits, {load.demand for load in timetable.loads})
    refuse(errors)
    return CheckInput(problem, timetable, warnings)


def read_replan_request(request: DeriveReplanRequest, limits: Limits = DEFAULT_LIMITS) -> ReplanInput:
    given = request.changes
    entries = sum(len(value) for field, value in given.ListFields() if field.is_repeated)
    too_large = problem_size_errors(request.problem, limits)
    too_large += timetable_size_errors("timetable", request.timetable, limits)
    too_large += over_limit("changes", entries, limits.max_trains, "changes") or over_limit(
        "changes.added_trains",
        sum(len(train.calls) for train in given.added_trains),
        limits.max_train_calls,
        "calls",
    )
    refuse(too_large)
    # No warning about the problem is passed on, so no train is sought for any demand.
    expanded, (problem, errors, _) = _examine(
        request, limits, {demand.id for demand in request.problem.demands}
    )
    changes, change_errors = read_fields(Changes, message_data(given), "changes")
    refuse([*errors, *change_errors])
    return ReplanInput(problem, read_timetable(request.timetable), changes, expanded)


def read_routes_request(request: FindRoutesRequest, limits: Limits = DEFAULT_LIMITS) -> RoutesInput:
    too_large = problem_size_errors(request.problem, limits)
    refuse([*too_large, *over_limit("trains", len(request.trains), limits.max_trains, "trains")])
    expanded, (problem, errors, warnings) = _examine(request, limits)
    wishes, wish_errors = read_fields(RouteWishes, own_data(request, RouteWishes), "")
    known = frozenset(train.id for train in problem.trains)
    hint = Suggester(known).hint
    unknown = (
        Finding.of(
            Code.UNKNOWN_TRAIN, f"trains[{at}]", name, f"There is no train {quoted(name)}.{hint(name)}"
        )
        for at, name in enumerate(request.trains)
        if name not in known
    )
    refuse([*errors, *wish_errors, *unknown])
    return RoutesInput(problem, frozenset(request.trains) or known, wishes, warnings, expanded)


@collector_paused()
def validate(request: ValidateRequest, limits: Limits = DEFAULT_LIMITS) -> ValidateResponse:
    if too_large := problem_size_errors(request.problem, limits):
        return validate_response(too_large, (), limits)
    try:
        _, (_, errors, warnings) = _examine(request, limits)
    except InvalidRequestError as refusal:
        errors, warnings = refusal.errors, ()
    return validate_response(errors, warnings, limits)


def _examine(request: _Request, limits: Limits, loaded: Container[str] = ()) -> tuple[Expanded, Examined]:
    errors = [*unknown_field_errors(request), *absence_errors(request, "problem")]
    expanded = Expanded(request.problem, limits)
    examined = expanded.examine(loaded)
    return expanded, examined._replace(errors=(*errors, *examined.errors))

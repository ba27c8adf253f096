"""The responses of TimetableService."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from railweave.v1 import (
    check_pb2,
    problem_pb2,
    replan_pb2,
    routes_pb2,
    solve_pb2,
    timetable_pb2,
    validate_pb2,
)
from railweave_service.checking import Verdict
from railweave_service.domain.findings import Finding
from railweave_service.domain.limits import Limits
from railweave_service.domain.outcome import Counters, Outcome, Progress, Solution
from railweave_service.domain.timetable import ObjectiveParts
from railweave_service.passenger_service import PassengerService
from railweave_service.replanning.derivation import Replan
from railweave_service.routing import Diversion
from railweave_service.server.conversion.explanations import write_explanation
from railweave_service.server.conversion.findings import WARNING_BYTES, finding_messages, warning_messages
from railweave_service.server.conversion.passengers import passengers_message
from railweave_service.server.conversion.problems import problem_message
from railweave_service.server.conversion.timetables import write_timetable
from railweave_service.waiting import Waiting


def validate_response(
    errors: Sequence[Finding], warnings: Sequence[Finding], limits: Limits
) -> validate_pb2.ValidateResponse:
    room = max(limits.max_message_bytes * 2 // 5, WARNING_BYTES)
    return validate_pb2.ValidateResponse(
        errors=finding_messages(errors, room), warnings=finding_messages(warnings, room)
    )


def check_response(
    verdict: Verdict,
    warnings: Sequence[Finding],
    passengers: PassengerService | None = None,
    waiting: Waiting | None = None,
    sets: int | None = None,
) -> check_pb2.CheckResponse:
    response = check_pb2.CheckResponse(
        valid=verdict.is_valid,
        objective=verdict.parts.total,
        objective_parts=_parts_message(verdict.parts),
        violations=[check_pb2.Violation(**vars(each), meaning=each.meaning) for each in verdict.violations],
        violation_count=verdict.violation_count,
        warnings=warning_messages(warnings),
        passengers=passengers_message(passengers),
        sets=sets,
    )
    if waiting:
        _write_waiting(waiting, response)
    return response


def _write_waiting(waiting: Waiting, response: check_pb2.CheckResponse) -> None:
    response.waits_incomplete = waiting.waits_incomplete
    for train, call, start_s, end_s, reason in waiting.waits:
        response.waits.add(train=train, call=call, start_s=start_s, end_s=end_s, **reason._asdict())
    for times in waiting.load_times:
        response.load_times.add(**times._asdict())


def replan_response(replan: Replan) -> replan_pb2.DeriveReplanResponse:
    response = replan_pb2.DeriveReplanResponse(
        problem=problem_message(replan.problem), warnings=warning_messages(replan.warnings)
    )
    write_timetable(replan.start, response.initial_timetable)
    if any(replan.superseded):
        write_timetable(replan.superseded, response.superseded)
    return response


def routes_response(
    problem: problem_pb2.Problem, found: Mapping[str, Sequence[Diversion]], warnings: Sequence[Finding]
) -> routes_pb2.FindRoutesResponse:
    response = routes_pb2.FindRoutesResponse(problem=problem, warnings=warning_messages(warnings))
    for train in response.problem.trains:
        for alternative, stations, extra_s, missed in found.get(train.id, ()):
            train.alternatives.add(**alternative.model_dump(mode="json", exclude_defaults=True))
            response.routes.add(
                train=train.id,
                alternative=alternative.id,
                stations=stations,
                extra_s=extra_s,
                missed_stops=missed,
            )
    return response


def solution_message(solution: Solution, elapsed_s: float) -> solve_pb2.Solution:
    message = solve_pb2.Solution(bound=solution.bound, elapsed_s=elapsed_s)
    _write_solution(solution, message)
    return message


def progress_message(progress: Progress, elapsed_s: float) -> solve_pb2.Progress:
    return solve_pb2.Progress(
        elapsed_s=elapsed_s,
        phase=solve_pb2.Phase.Value(progress.phase.value),
        objective=progress.objective,
        bound=progress.bound,
        counters=_counters_message(progress.counters),
    )


def result_message(
    outcome: Outcome,
    elapsed_s: float,
    warnings: Sequence[Finding],
    passengers: PassengerService | None = None,
) -> solve_pb2.Result:
    message = solve_pb2.Result(
        status=solve_pb2.SolveStatus.Value(outcome.status.value),
        stop_reason=solve_pb2.StopReason.Value(outcome.stop_reason.value),
        bound=outcome.bound,
        elapsed_s=elapsed_s,
        warnings=warning_messages(warnings),
        counters=_counters_message(outcome.counters),
        passengers=passengers_message(passengers),
    )
    if outcome.best is not None:
        _write_solution(outcome.best, message)
    else:
        message.unplaced_trains.extend(outcome.unplaced.trains)
        for demand, amount in outcome.unplaced.demands:
            message.unplaced_demands.add(demand=demand, amount=amount)
    write_explanation(outcome, message)
    return message


def _write_solution(solution: Solution, message: solve_pb2.Solution | solve_pb2.Result) -> None:
    message.objective = solution.objective
    message.objective_parts.CopyFrom(_parts_message(solution.parts))
    write_timetable(solution.timetable, message.timetable)
    if circulation := solution.circulation:
        message.circulation.sets = circulation.sets
        for each in circulation.turnarounds:
            message.circulation.turnarounds.add(**each.model_dump(exclude_none=True))


def _parts_message(parts: ObjectiveParts) -> timetable_pb2.ObjectiveParts:
    return timetable_pb2.ObjectiveParts(**parts._asdict())


def _counters_message(counters: Counters) -> solve_pb2.SearchCounters:
    return solve_pb2.SearchCounters(**asdict(counters))

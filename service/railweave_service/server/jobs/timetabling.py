"""The methods of TimetableService."""

import dataclasses
from collections.abc import Sequence

from railweave.v1.check_pb2 import CheckRequest, CheckResponse
from railweave.v1.fleet_pb2 import FLEET_PROOF_COUNTING, FLEET_PROOF_FLOW, FleetRequest, FleetResponse
from railweave.v1.replan_pb2 import DeriveReplanRequest, DeriveReplanResponse
from railweave.v1.routes_pb2 import FindRoutesRequest, FindRoutesResponse, FoundRoute
from railweave.v1.simulate_pb2 import DelayFigures, SimulateRequest, SimulateResponse
from railweave.v1.solve_pb2 import SolveRequest
from railweave.v1.validate_pb2 import ValidateRequest, ValidateResponse
from railweave_service import checking, passenger_service, routing
from railweave_service.domain.days import WHOLE_WEEK, has_days
from railweave_service.domain.findings import Code
from railweave_service.domain.limits import Limits
from railweave_service.domain.problem import Turnaround
from railweave_service.domain.validation.collector import Ids
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.fleet import FleetQuestion, plan_fleet, sets_as_stated
from railweave_service.replanning import derivation
from railweave_service.replanning.changes import Changes
from railweave_service.server.conversion import timetabling_requests as requests
from railweave_service.server.conversion import timetabling_responses as responses
from railweave_service.server.conversion.line_explanations import explained_as_written
from railweave_service.server.conversion.lines import Expanded
from railweave_service.server.conversion.reading import RequestReader
from railweave_service.server.conversion.writing import message_of, without_defaults
from railweave_service.server.jobs import harness
from railweave_service.server.jobs.reporter import TimetableReporter
from railweave_service.server.streaming.events import Finished
from railweave_service.simulation.answering import answer
from railweave_service.simulation.figures import DelayReport
from railweave_service.simulation.question import Question
from railweave_service.timetabling.explaining import solve_and_explain
from railweave_service.waiting import explain_waits

# A solve counts its sets once its time is over, so only if that takes a few hundredths of a second.
_MOST_TRIPS_COUNTED = 5_000


@harness.solve
def solve(request: SolveRequest, search: harness.Search) -> Finished:
    problem, asked, initial, warnings, expanded = requests.read_solve_request(request, search.limits)
    digest = responses.problem_digest(request.problem)
    options = search.accept(problem, asked, warnings)
    with TimetableReporter(search.assignment) as reporter:
        outcome = solve_and_explain(
            problem, options, initial=initial, listener=reporter.listen, stop=search.stop
        )
    outcome = explained_as_written(outcome, expanded)
    reason = search.real_reason(outcome.stop_reason)
    passengers, sets = None, None
    if best := outcome.best:
        passengers = passenger_service.assess(problem, best.timetable)
        trips = len(problem.trains) * (len(WHOLE_WEEK) if has_days(problem) else 1)
        if not (best.circulation or trips > _MOST_TRIPS_COUNTED):
            sets = sets_as_stated(problem, best.timetable)
    return reporter.finish(dataclasses.replace(outcome, stop_reason=reason), passengers, sets, digest)


@harness.query
def check(request: CheckRequest, limits: Limits) -> CheckResponse:
    given = requests.read_check_request(request, limits)
    problem, timetable = given.problem, given.timetable
    verdict = checking.check(problem, timetable, limits.max_violations)
    response = responses.check_response(verdict, given.warnings)
    response.problem_digest = responses.problem_digest(request.problem)
    response.explained = request.explain
    if verdict.is_valid:
        responses.add_passengers(response, passenger_service.assess(problem, timetable))
    if verdict.is_valid and request.explain:
        sets = verdict.circulation.sets if verdict.circulation else sets_as_stated(problem, timetable)
        responses.add_explanation(response, explain_waits(problem, timetable), sets)
    return response


@harness.query
def validate(request: ValidateRequest, limits: Limits) -> ValidateResponse:
    return requests.validate(request, limits)


@harness.query
def derive_replan(request: DeriveReplanRequest, limits: Limits) -> DeriveReplanResponse:
    entries = sum(len(value) for field, value in request.changes.ListFields() if field.is_repeated)
    if not (too_large := over_limit("changes", entries, limits.max_trains, "changes")):
        calls = sum(len(train.calls) for train in request.changes.added_trains)
        too_large = over_limit("changes.added_trains", calls, limits.max_train_calls, "calls")
    reader = RequestReader(request, limits, too_large=too_large)
    # No warning about the problem is passed on, so no train is sought for any demand.
    problem = reader.problem(expanded := reader.expanded(), {demand.id for demand in request.problem.demands})
    changes = reader.part(Changes, "changes")
    reader.refuse()
    with expanded.refusing_as_written():
        replan = derivation.derive_replan(problem, reader.timetable(), changes, limits)
    superseded = replan.superseded if any(replan.superseded) else None
    return message_of(DeriveReplanResponse, replan, initial_timetable=replan.start, superseded=superseded)


@harness.query
def find_routes(request: FindRoutesRequest, limits: Limits) -> FindRoutesResponse:
    too_large = over_limit("trains", len(request.trains), limits.max_trains, "trains")
    reader = RequestReader(request, limits, too_large=too_large)
    problem = reader.problem(expanded := reader.expanded())
    wishes = reader.question(routing.RouteWishes)
    trains = Ids(reader, Code.UNKNOWN_TRAIN, [train.id for train in problem.trains], "There is no train {}.")
    trains.refer_to_each("trains", request.trains)
    reader.refuse()
    found = routing.find_alternatives(problem, frozenset(request.trains) or trains.known, wishes)
    # Only a single train has alternatives, so the lines stay as written unless one of theirs gets some.
    is_for_lines = any(found.get(expanded.message.trains[index].id) for index in expanded.sources.trains)
    written = expanded.message if is_for_lines else request.problem
    response = message_of(FindRoutesResponse, problem=written, warnings=reader.warnings())
    for train in response.problem.trains:
        for diversion in found.get(train.id, ()):
            train.alternatives.add(**without_defaults(diversion.alternative))
            route = message_of(FoundRoute, diversion, train=train.id, alternative=diversion.alternative.id)
            response.routes.append(route)
    return response


@harness.query
def fleet(request: FleetRequest, limits: Limits) -> FleetResponse:
    reader = RequestReader(request, limits)
    question = reader.question(FleetQuestion)
    problem, timetable = reader.problem_and_timetable()
    reader.refuse()
    found = plan_fleet(problem, timetable, question)
    empties_s = [
        leg.arrival_s - leg.departure_s for duty in found.duties for leg in duty.legs if not leg.train
    ]
    response = message_of(
        FleetResponse,
        found,
        cycle_s=found.work.cycle_s,
        start_s=found.work.start_s,
        weekly=found.work.is_weekly,
        under_way=len(found.duties) - sum(stock.sets for stock in found.stocks),
        empty_runs=len(empties_s),
        empty_s=sum(empties_s),
        turnarounds_kept=len(found.work.fixed),
        violation_count=checking.check(problem, timetable, 0).violation_count,
        warnings=[*found.warnings, *reader.warnings()],
    )
    if not found.imbalances:
        response.sets = len(found.duties)
        response.proof = FLEET_PROOF_FLOW if question.empty_runs else FLEET_PROOF_COUNTING
        if question.write_back:
            _write_back(request, found.turnarounds, response, limits)
    return response


def _write_back(
    request: FleetRequest, turnarounds: Sequence[Turnaround], response: FleetResponse, limits: Limits
) -> None:
    """The lines stay as written, unless their own turnarounds are set aside."""
    problem, lines = request.problem, request.problem.lines
    turns = any(line.HasField("turnaround") or line.HasField("back_turnaround") for line in lines)
    response.problem.CopyFrom(
        Expanded(problem, limits).message if turns and request.ignore_turnarounds else problem
    )
    if request.ignore_turnarounds:
        response.problem.ClearField("turnarounds")
    for each in turnarounds:
        response.problem.turnarounds.add(**each.model_dump())
    response.turnarounds_written = len(turnarounds)


@harness.query
def simulate(request: SimulateRequest, limits: Limits) -> SimulateResponse:
    reader = RequestReader(request, limits)
    question = reader.question(Question)
    problem, timetable = reader.problem_and_timetable()
    reader.refuse()
    found, before, improvement, warnings = answer(problem, timetable, question, limits)
    return message_of(
        SimulateResponse,
        found,
        arrival_delay_s=found.figures.arrival_delay_s.mean,
        figures=_figures(found),
        disturbances=question.drawn,
        improvement=improvement and improvement._asdict() | {"before": _figures(before)},
        warnings=[*warnings, *reader.warnings()],
    )


def _figures(found: DelayReport) -> DelayFigures:
    return message_of(DelayFigures, found.figures, within_minutes=found.within_minutes)

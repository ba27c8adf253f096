"""The methods of DispatchingService."""

from railweave import dispatching as api
from railweave_service.dispatching import solver
from railweave_service.dispatching.checker import Checker
from railweave_service.dispatching.validation import problem_warnings
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.limits import Limits
from railweave_service.server.conversion.dispatching import read_check_request, read_dispatch_request
from railweave_service.server.conversion.writing import message_of
from railweave_service.server.jobs import harness
from railweave_service.server.jobs.reporter import Reporter
from railweave_service.server.streaming.events import Finished, Found


@harness.solve
def dispatch(request: api.DispatchRequest, search: harness.Search) -> Finished:
    problem, asked, initial, warnings = read_dispatch_request(request, search.limits)
    options = search.accept(problem, asked, warnings)
    with Reporter(search.assignment, _found) as reporter:
        outcome = solver.dispatch(
            problem, options, initial=initial, listener=reporter.listen, stop=search.stop
        )
    summary = message_of(
        api.DispatchResult,
        outcome,
        stop_reason=search.real_reason(outcome.stop_reason),
        objective=outcome.best.objective if outcome.best else None,
    )
    return Finished(None, summary.SerializeToString())


@harness.query
def check_dispatch(request: api.CheckDispatchRequest, limits: Limits) -> api.CheckDispatchResponse:
    problem, events = read_check_request(request, limits)
    verdict = Checker(problem).check(events, limits.max_violations)
    warnings, stated = list(problem_warnings(problem)), request.schedule.objective_value
    if request.schedule.HasField("objective_value") and stated != float(verdict.objective):
        message = f"objective_value is {stated:.16g}, but the events cost {verdict.objective}."
        field = "schedule.objective_value"
        warnings.append(Finding.of(Code.WRONG_OBJECTIVE_VALUE, field, f"{stated:.16g}", message))
    return message_of(
        api.CheckDispatchResponse, verdict, valid=not verdict.violation_count, warnings=warnings
    )


def _found(solution: solver.Solution) -> Found:
    schedule = message_of(api.Schedule, solution, objective_value=solution.objective)
    summary = api.DispatchSolution(objective=solution.objective, bound=solution.bound)
    return Found(schedule.SerializeToString(), summary.SerializeToString())

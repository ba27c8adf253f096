"""The methods of DispatchingService."""

from railweave import dispatching as api
from railweave_service.dispatching import solver
from railweave_service.dispatching.checker import Checker
from railweave_service.domain.garbage import collector_paused
from railweave_service.server.conversion import dispatching as conversion
from railweave_service.server.jobs.reporter import Reporter
from railweave_service.server.jobs.searching import accept, real_reason, withholding_invalid_solutions
from railweave_service.server.streaming.events import Finished, Found, Terms
from railweave_service.server.workers.child import Assignment


def dispatch(assignment: Assignment, terms: Terms) -> Finished:
    given = conversion.read_dispatch_request(assignment.request(api.DispatchRequest), assignment.limits)
    options = accept(assignment, terms, given.problem, given.options, given.warnings)
    with withholding_invalid_solutions(), Reporter(assignment, _found) as reporter:
        outcome = solver.dispatch(
            given.problem, options, initial=given.initial, listener=reporter.listen, stop=assignment.stop
        )
    outcome = outcome._replace(stop_reason=real_reason(outcome.stop_reason, terms, given.options))
    return Finished(None, conversion.summary_message(outcome).SerializeToString())


@collector_paused()
def check_dispatch(assignment: Assignment) -> api.CheckDispatchResponse:
    request, limits = assignment.request(api.CheckDispatchRequest), assignment.limits
    problem, events = conversion.read_check_request(request, limits)
    verdict = Checker(problem).check(events, limits.max_violations)
    return conversion.check_response(problem, request.schedule, verdict)


def _found(solution: solver.Solution) -> Found:
    summary = api.DispatchSolution(objective=solution.objective, bound=solution.bound)
    return Found(conversion.schedule_message(solution).SerializeToString(), summary.SerializeToString())

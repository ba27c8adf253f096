"""What all jobs have in common. A job is given its request parsed, as the type that it is annotated with."""

import importlib
import logging
import pkgutil
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar, get_type_hints

from google.protobuf.message import Message

from railweave.v1.solve_pb2 import Result
from railweave.v1.validate_pb2 import ValidateResponse
from railweave_service import kernels
from railweave_service.dispatching.problem import Problem as DispatchProblem
from railweave_service.dispatching.solver import InvalidScheduleError
from railweave_service.domain.findings import Finding, InvalidRequestError
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import Limits
from railweave_service.domain.options import SHORTEST_SEARCH_S, SolveOptions
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.domain.problem import Problem
from railweave_service.server import jobs
from railweave_service.server.conversion.findings import validate_response
from railweave_service.server.conversion.writing import message_of
from railweave_service.server.errors import CallError, ErrorReason
from railweave_service.server.streaming.events import Accepted, Finished, Found, Terms
from railweave_service.server.workers.child import Assignment, job_function
from railweave_service.timetabling import solver
from railweave_service.train_formation.planning import InvalidPlanError

Request = TypeVar("Request", bound=Message)
_log = logging.getLogger(__name__)


class Search:
    """A solve's link to the server: it takes the server's terms, reports, and says why it ended."""

    def __init__(self, assignment: Assignment, terms: Terms) -> None:
        self.assignment, self.limits, self.stop = assignment, assignment.limits, assignment.stop
        self._terms = terms
        self._ends_by_deadline = False

    def accept(
        self, problem: Problem | DispatchProblem | None, asked: SolveOptions, warnings: Sequence[Finding]
    ) -> SolveOptions:
        """Tells the server that the search begins. Returns the options with the time and threads granted."""
        terms, serialised = self._terms, message_of(Result, warnings=warnings).SerializeToString()
        threads = min((1 if asked.work_limit else asked.threads) or terms.default_threads, terms.max_threads)
        asked_end = terms.started + asked.time_limit_s
        self._ends_by_deadline = terms.latest_end < asked_end
        seconds = max(min(asked_end, terms.latest_end) - time.monotonic(), SHORTEST_SEARCH_S)
        self.assignment.send(Accepted(_sizes(problem), threads, time.monotonic() + seconds, serialised))
        if terms.is_preview:
            self.assignment.end()
        return asked.model_copy(update={"time_limit_s": seconds, "threads": threads})

    def real_reason(self, reason: StopReason) -> StopReason:
        # A cancelled call's worker is killed. Only a drain asks it to stop.
        if reason is StopReason.CANCELLED:
            return StopReason.DRAINING
        return StopReason.DEADLINE if reason is StopReason.TIME_LIMIT and self._ends_by_deadline else reason

    def send_interim(self, answer: Message) -> None:
        self.assignment.send(Found(answer.SerializeToString()))

    def finished(
        self, answer: Message, status: Status, reason: StopReason, **figures: float | None
    ) -> Finished:
        """`figures` are the objective and the bound, for the metrics and the log."""
        summary = message_of(Result, status=status, stop_reason=self.real_reason(reason), **figures)
        return Finished(answer.SerializeToString(), summary.SerializeToString())


def query(job: Callable[[Request, Limits], Message]) -> Callable[[Assignment], Message]:
    """For a method that answers once."""
    kind = get_type_hints(job)["request"]

    @collector_paused()
    def run(assignment: Assignment) -> Message:
        return job(assignment.request(kind), assignment.limits)

    return run


def solve(job: Callable[[Request, Search], Finished]) -> Callable[[Assignment, Terms], Finished]:
    """For a method that searches and streams."""
    kind = get_type_hints(job)["request"]

    @_withholding_invalid_solutions()
    def run(assignment: Assignment, terms: Terms) -> Finished:
        return job(assignment.request(kind), Search(assignment, terms))

    return run


def list_errors(assignment: Assignment, job: str, *arguments: object) -> ValidateResponse:
    """All of the errors for which a job refuses a request, as a status has room for only a few."""
    try:
        job_function(job)(assignment, *arguments)
    except InvalidRequestError as error:
        return validate_response(error.errors, (), assignment.limits)
    return ValidateResponse()


def warm_up() -> None:
    """Once, in the fork server. Must leave no thread running: a fork copies only the one that calls it."""
    for module in pkgutil.iter_modules(jobs.__path__, f"{jobs.__name__}."):
        importlib.import_module(module.name)
    kernels.warm_up()


def _sizes(problem: Problem | DispatchProblem | None) -> dict[str, int]:
    if problem is None:
        return {}
    if isinstance(problem, DispatchProblem):
        return {"trains": len(problem.trains), "operations": sum(map(len, problem.trains))}
    calls = sum(len(train.calls) for train in problem.trains)
    return {"trains": len(problem.trains), "train_calls": calls, "demands": len(problem.demands)}


@contextmanager
def _withholding_invalid_solutions() -> Iterator[None]:
    try:
        yield
    except (solver.InvalidTimetableError, InvalidPlanError, InvalidScheduleError) as error:
        what = {InvalidPlanError: "plan", InvalidScheduleError: "schedule"}.get(type(error), "timetable")
        _log.exception("the checker rejected a solution from the search")
        message = f"The search made a {what} that breaks a rule, which was withheld. Please report this."
        raise CallError(ErrorReason.INVALID_SOLUTION, message) from None

"""What every job that searches does before and after: it takes the server's terms, and says why it ended."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from google.protobuf.message import Message

from railweave.v1 import solve_pb2
from railweave.v1.solve_pb2 import Result
from railweave_service.dispatching.problem import Problem as DispatchProblem
from railweave_service.dispatching.solver import InvalidScheduleError
from railweave_service.domain.findings import Finding
from railweave_service.domain.options import SHORTEST_SEARCH_S, SolveOptions
from railweave_service.domain.outcome import Status, StopReason
from railweave_service.domain.problem import Problem
from railweave_service.server.conversion.findings import warning_messages
from railweave_service.server.errors import CallError, Reason
from railweave_service.server.streaming.events import Accepted, Finished, Found, Terms
from railweave_service.server.workers.child import Assignment
from railweave_service.timetabling import solver
from railweave_service.train_formation.planning import InvalidPlanError

_log = logging.getLogger(__name__)


def accept(
    assignment: Assignment,
    terms: Terms,
    problem: Problem | DispatchProblem | None,
    asked: SolveOptions,
    warnings: Sequence[Finding],
) -> SolveOptions:
    """Tells the server that the search begins. Returns the options with the time and threads that it gets."""
    serialised = Result(warnings=warning_messages(warnings)).SerializeToString()
    threads = min((1 if asked.work_limit else asked.threads) or terms.default_threads, terms.max_threads)
    ends_at = min(terms.started + asked.time_limit_s, terms.latest_end)
    seconds = max(ends_at - time.monotonic(), SHORTEST_SEARCH_S)
    assignment.send(Accepted(_sizes(problem), threads, time.monotonic() + seconds, serialised))
    if terms.is_preview:
        assignment.end()
    return asked.model_copy(update={"time_limit_s": seconds, "threads": threads})


def _sizes(problem: Problem | DispatchProblem | None) -> dict[str, int]:
    if problem is None:
        return {}
    if isinstance(problem, DispatchProblem):
        return {"trains": len(problem.trains), "operations": sum(map(len, problem.trains))}
    calls = sum(len(train.calls) for train in problem.trains)
    return {"trains": len(problem.trains), "train_calls": calls, "demands": len(problem.demands)}


@contextmanager
def withholding_invalid_solutions() -> Iterator[None]:
    try:
        yield
    except (solver.InvalidTimetableError, InvalidPlanError, InvalidScheduleError) as error:
        what = {InvalidPlanError: "plan", InvalidScheduleError: "schedule"}.get(type(error), "timetable")
        _log.exception("the checker rejected a solution from the search")
        message = f"The search made a {what} that breaks a rule, which was withheld. Please report this."
        raise CallError(Reason.INVALID_SOLUTION, message) from None


def real_reason(reason: StopReason, terms: Terms, asked: SolveOptions) -> StopReason:
    # A cancelled call's worker is killed. Only a drain asks it to stop.
    if reason is StopReason.CANCELLED:
        return StopReason.DRAINING
    if reason is StopReason.TIME_LIMIT and terms.latest_end < terms.started + asked.time_limit_s:
        return StopReason.DEADLINE
    return reason


def send_interim(assignment: Assignment, answer: Message) -> None:
    assignment.send(Found(answer.SerializeToString()))


def final_answer(
    answer: Message,
    status: Status,
    reason: StopReason,
    objective: float | None = None,
    bound: float | None = None,
) -> Finished:
    summary = Result(objective=objective, bound=bound)
    summary.status = solve_pb2.SolveStatus.Value(status.value)
    summary.stop_reason = solve_pb2.StopReason.Value(reason.value)
    return Finished(answer.SerializeToString(), summary.SerializeToString())

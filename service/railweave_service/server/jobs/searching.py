"""What every job that searches does before and after: it takes the server's terms, and says why it ended."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from railweave.v1.solve_pb2 import Result
from railweave_service.domain.findings import Finding
from railweave_service.domain.options import SHORTEST_SEARCH_S, SolveOptions
from railweave_service.domain.outcome import StopReason
from railweave_service.domain.problem import Problem
from railweave_service.server import conversion
from railweave_service.server.errors import CallError, Reason
from railweave_service.server.solving.events import Accepted, Terms
from railweave_service.server.workers.child import Assignment
from railweave_service.timetabling import solver

_log = logging.getLogger(__name__)


def accept(
    assignment: Assignment,
    terms: Terms,
    problem: Problem | None,
    asked: SolveOptions,
    warnings: Sequence[Finding],
) -> SolveOptions:
    """Tells the server that the search begins. Returns the options with the time and threads that it gets."""
    serialised = serialise_warnings(warnings)
    threads = min((1 if asked.work_limit else asked.threads) or terms.default_threads, terms.max_threads)
    ends_at = min(terms.started + asked.time_limit_s, terms.latest_end)
    seconds = max(ends_at - time.monotonic(), SHORTEST_SEARCH_S)
    sizes = 0, 0, 0
    if problem is not None:
        sizes = len(problem.trains), sum(len(train.calls) for train in problem.trains), len(problem.demands)
    assignment.send(Accepted(*sizes, threads, time.monotonic() + seconds, serialised))
    return asked.model_copy(update={"time_limit_s": seconds, "threads": threads})


@contextmanager
def withholding_invalid_timetables() -> Iterator[None]:
    try:
        yield
    except solver.InvalidTimetableError:
        _log.exception("the checker rejected a timetable from the search")
        message = "The search made a timetable that breaks a rule, which was withheld. Please report this."
        raise CallError(Reason.INVALID_SOLUTION, message) from None


def real_reason(reason: StopReason, terms: Terms, asked: SolveOptions) -> StopReason:
    # A cancelled call's worker is killed. Only a drain asks it to stop.
    if reason is StopReason.CANCELLED:
        return StopReason.DRAINING
    if reason is StopReason.TIME_LIMIT and terms.latest_end < terms.started + asked.time_limit_s:
        return StopReason.DEADLINE
    return reason


def serialise_warnings(warnings: Sequence[Finding]) -> bytes:
    return Result(warnings=conversion.warning_messages(warnings)).SerializeToString()

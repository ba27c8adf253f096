"""The methods of TimetableService, and those that are made of them."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, TypedDict, Unpack

from railweave._arguments import checked
from railweave._methods.measuring import Measurer
from railweave._requests import TimetableLike, request_of
from railweave._transport.batch import DEFAULT_CONCURRENCY, Batch, is_last
from railweave._transport.connection import BaseClient, SearchRequest
from railweave._transport.retry import Deadline
from railweave._transport.search import Search
from railweave.errors import RailweaveError
from railweave.replanning.outcome import Replan, replan_of
from railweave.studies import Outcome
from railweave.studies.running import StudyLike, StudyRun
from railweave.v1.check_pb2 import CheckRequest, CheckResponse
from railweave.v1.problem_pb2 import Problem
from railweave.v1.replan_pb2 import Changes, DeriveReplanRequest, DeriveReplanResponse
from railweave.v1.routes_pb2 import FindRoutesRequest, FindRoutesResponse
from railweave.v1.solve_pb2 import (
    Planning,
    Result,
    Solution,
    SolveOptions,
    SolveRequest,
    SolveResponse,
    Strategy,
)
from railweave.v1.validate_pb2 import ValidateRequest, ValidateResponse

# Someone is waiting for a re-plan.
REPLAN_TIME_LIMIT_S = 5


class SolveKeywords(TypedDict, total=False):
    time_limit_s: float | None
    relative_gap: float | None
    threads: int | None
    seed: int | None
    strategy: Strategy.ValueType | str | None
    work_limit: float | None
    planning: Planning.ValueType | str | None
    prices: bool | None


class RouteKeywords(TypedDict, total=False):
    trains: Iterable[str] | None
    max_routes: int | None
    max_extra_s: int | None
    cost: float | None
    missed_stop_cost: float | None


@checked
async def solve(
    self: BaseClient,
    problem: Problem | SolveRequest,
    *,
    initial_timetable: TimetableLike | None = None,
    options: SolveOptions | None = None,
    on_interim: Callable[[Solution], object] | None = None,
    timeout_s: float | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Result:
    """Search for the best timetable. An infeasible problem is a Result, not an error.

    Args:
        problem: What to plan, or a whole request.
        initial_timetable: Where to start.
        options: How to search. Keywords such as `time_limit_s` replace its fields.
        on_interim: Gets each better answer. Any exception cancels the search.
        timeout_s: A deadline for everything, the wait for a slot included.

    Raises:
        ServiceError: Its `best` holds the best answer so far.
    """
    request = solve_request(problem, initial_timetable, options, **keywords)
    result: Result = await self._search(request, timeout_s).result(on_interim)
    return result


@checked
def stream(
    self: BaseClient,
    problem: Problem | SolveRequest,
    *,
    initial_timetable: TimetableLike | None = None,
    options: SolveOptions | None = None,
    timeout_s: float | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Search[SolveResponse, Solution]:
    """Like `solve`, but give each message as it arrives."""
    return self._search(solve_request(problem, initial_timetable, options, **keywords), timeout_s)


def stream_search(
    self: BaseClient, request: SearchRequest, *, timeout_s: float | None = None
) -> Search[Any, Any]:
    """Like `stream`, for the request of any call that searches, such as a `SaturateRequest`."""
    return self._search(copy.deepcopy(request), timeout_s)


@checked
async def solve_many(
    self: BaseClient,
    problems: Iterable[Problem | SolveRequest],
    *,
    concurrency: int = DEFAULT_CONCURRENCY,
    options: SolveOptions | None = None,
    timeout_s: float | None = None,
    **keywords: Unpack[SolveKeywords],
) -> list[Result | RailweaveError]:
    """Solve a batch on all replicas, and return each problem's Result or error, in order.

    As many run at once as the service has slots for, up to `concurrency`. `timeout_s` is for the whole batch.
    """
    batch = stream_many(
        self, problems, concurrency=concurrency, options=options, timeout_s=timeout_s, **keywords
    )
    endings: dict[int, Result | RailweaveError] = {}
    try:
        while news := await batch.read():
            index, event = news
            if is_last(event):
                endings[index] = event.result if isinstance(event, SolveResponse) else event
    finally:
        batch.cancel()
    return [endings[index] for index in sorted(endings)]


@checked
def stream_many(
    self: BaseClient,
    problems: Iterable[Problem | SolveRequest],
    *,
    concurrency: int = DEFAULT_CONCURRENCY,
    options: SolveOptions | None = None,
    timeout_s: float | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Batch:
    """Like `solve_many`, but give each problem's messages as they arrive."""
    requests = (solve_request(problem, None, options, **keywords) for problem in problems)
    return self._batch(requests, concurrency, timeout_s)


@checked
async def study(
    self: BaseClient,
    problem: Problem | SolveRequest,
    study: StudyLike,
    *,
    concurrency: int = DEFAULT_CONCURRENCY,
    options: SolveOptions | None = None,
    on_outcome: Callable[[Outcome], object] | None = None,
    timeout_s: float | None = None,
    **keywords: Unpack[SolveKeywords],
) -> list[Outcome]:
    """Solve each variation of a problem as `solve_many` does, measure it, and return the outcomes in order.

    Args:
        study: What `read_study` gives, or dicts and lists in the form of a study's file.
        on_outcome: Called as each variation ends, so that an interrupted study loses nothing.
    """
    ended: list[Outcome] = []
    run = StudyRun(solve_request(problem, None, options, **keywords), study, ended.append)
    measurer = Measurer(self, timeout_s)
    batch = stream_many(self, run.requests(), concurrency=concurrency, timeout_s=timeout_s)
    try:
        while True:
            if news := await batch.read():
                await run.note(*news, measurer)
            while ended and on_outcome is not None:
                await self._runtime.notify(on_outcome, ended.pop(0))
            if not news:
                return run.outcomes
    finally:
        batch.cancel()


@checked
async def check(
    self: BaseClient, problem: Problem, timetable: TimetableLike, *, timeout_s: float | None = None
) -> CheckResponse:
    """Judge a timetable by the rules. Violations are in the response, not an error."""
    request = request_of(CheckRequest(), {}, problem=problem, timetable=timetable)
    return await self._call(self._timetables.Check, request, timeout_s)


@checked
async def validate(self: BaseClient, problem: Problem, *, timeout_s: float | None = None) -> ValidateResponse:
    """List all of a problem's errors and warnings."""
    request = request_of(ValidateRequest(), {}, problem=problem)
    return await self._call(self._timetables.Validate, request, timeout_s)


@checked
async def find_routes(
    self: BaseClient, problem: Problem, *, timeout_s: float | None = None, **keywords: Unpack[RouteKeywords]
) -> FindRoutesResponse:
    """Find the few sensible other routes of trains. The response's `problem` has them as alternatives."""
    request = request_of(FindRoutesRequest(), keywords, problem=problem)
    return await self._call(self._timetables.FindRoutes, request, timeout_s)


@checked
async def derive_replan(
    self: BaseClient,
    problem: Problem,
    timetable: TimetableLike,
    changes: Changes,
    *,
    timeout_s: float | None = None,
) -> DeriveReplanResponse:
    """From a published timetable and its changes: the problem of the new plan, and where to start it."""
    request = request_of(DeriveReplanRequest(), {}, problem=problem, timetable=timetable, changes=changes)
    return await self._call(self._timetables.DeriveReplan, request, timeout_s)


@checked
async def replan(
    self: BaseClient,
    problem: Problem,
    timetable: TimetableLike,
    changes: Changes,
    *,
    options: SolveOptions | None = None,
    on_interim: Callable[[Solution], object] | None = None,
    timeout_s: float | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Replan:
    """`derive_replan`, and then `solve`, by default for 5 s. `timeout_s` is for both together."""
    deadline, keywords = Deadline(timeout_s), with_replan_limit(keywords, options)
    request = request_of(DeriveReplanRequest(), {}, problem=problem, timetable=timetable, changes=changes)
    derived = await self._call(self._timetables.DeriveReplan, request, deadline.left_s())
    search = self._search(
        solve_request(derived.problem, derived.initial_timetable, options, **keywords), deadline.left_s()
    )
    return replan_of(request.timetable, derived, await search.result(on_interim))


def solve_request(
    problem: Problem | SolveRequest,
    initial_timetable: TimetableLike | None,
    options: SolveOptions | None,
    /,
    **keywords: Unpack[SolveKeywords],
) -> SolveRequest:
    start, given = (problem, None) if isinstance(problem, SolveRequest) else (SolveRequest(), problem)
    return request_of(start, keywords, problem=given, initial_timetable=initial_timetable, options=options)


def with_replan_limit(keywords: SolveKeywords, options: SolveOptions | None = None) -> SolveKeywords:
    asked = solve_request(Problem(), None, options, **keywords).options
    if asked.HasField("time_limit_s") or asked.HasField("work_limit"):
        return keywords
    return keywords | {"time_limit_s": REPLAN_TIME_LIMIT_S}

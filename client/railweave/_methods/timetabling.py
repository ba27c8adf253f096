"""The methods of TimetableService, and batches of solves."""

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict, Unpack

from railweave._methods.kinds import answering, streaming, streaming_batch
from railweave._requests import TimetableLike, request_of
from railweave._transport.batch import DEFAULT_CONCURRENCY, Batch, is_last
from railweave._transport.connection import BaseClient, SearchRequest
from railweave._transport.search import SearchDriver
from railweave.errors import RailweaveError
from railweave.v1.check_pb2 import CheckRequest, CheckResponse
from railweave.v1.fleet_pb2 import FleetRequest, FleetResponse, StationTurnaround
from railweave.v1.problem_pb2 import Problem, Weekday
from railweave.v1.replan_pb2 import Changes, Delay, DeriveReplanRequest, DeriveReplanResponse
from railweave.v1.routes_pb2 import FindRoutesRequest, FindRoutesResponse
from railweave.v1.simulate_pb2 import Disturbance, SimulateRequest, SimulateResponse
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


class FleetKeywords(TypedDict, total=False):
    min_turnaround_s: int | None
    station_turnarounds: Iterable[StationTurnaround | Mapping[str, Any]] | None
    empty_runs: bool | None
    max_empty_s: int | None
    repeat: bool | None
    day: Weekday.ValueType | str | None
    ignore_turnarounds: bool | None
    write_back: bool | None
    max_stand_s: int | None


class SimulateKeywords(TypedDict, total=False):
    delays: Iterable[Delay | Mapping[str, Any]] | None
    days: int | None
    disturbances: Iterable[Disturbance | Mapping[str, Any]] | None
    seed: int | None
    longest_hold_s: int | None
    day: Weekday.ValueType | str | None
    periods: int | None
    improve: float | None


class TimetablingMethods(BaseClient):
    @answering
    async def solve(
        self,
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

    @streaming
    def stream(
        self,
        problem: Problem | SolveRequest,
        *,
        initial_timetable: TimetableLike | None = None,
        options: SolveOptions | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[SolveKeywords],
    ) -> SearchDriver[SolveResponse, Solution]:
        """Like `solve`, but give each message as it arrives."""
        return self._search(solve_request(problem, initial_timetable, options, **keywords), timeout_s)

    # The quotes leave the check to `_search`, as a dict would not say which request it stands for.
    @streaming
    def stream_search(
        self, request: "SearchRequest", *, timeout_s: float | None = None
    ) -> SearchDriver[Any, Any]:
        """Like `stream`, for the request of any call that searches, such as a `SaturateRequest`."""
        return self._search(copy.deepcopy(request), timeout_s)

    @answering
    async def solve_many(
        self,
        problems: Iterable[Problem | SolveRequest],
        *,
        concurrency: int = DEFAULT_CONCURRENCY,
        options: SolveOptions | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[SolveKeywords],
    ) -> list[Result | RailweaveError]:
        """Solve a batch on all replicas, and return each problem's Result or error, in order.

        As many run at once as the service has slots for, up to `concurrency`.
        `timeout_s` is for the whole batch.
        """
        requests = (solve_request(problem, None, options, **keywords) for problem in problems)
        batch = self._batch(requests, concurrency, timeout_s)
        endings: dict[int, Result | RailweaveError] = {}
        try:
            while news := await batch.read():
                index, event = news
                if is_last(event):
                    endings[index] = event.result if isinstance(event, SolveResponse) else event
        finally:
            batch.cancel()
        return [endings[index] for index in sorted(endings)]

    @streaming_batch
    def stream_many(
        self,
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

    @answering
    async def check(
        self,
        problem: Problem,
        timetable: TimetableLike,
        *,
        explain: bool | None = None,
        timeout_s: float | None = None,
    ) -> CheckResponse:
        """Judge a timetable by the rules. Violations are in the response, not an error.

        `explain` adds why trains wait, the loads' times and the sets, which the report and the tables show.
        """
        request = request_of(CheckRequest(), {}, problem=problem, timetable=timetable, explain=explain)
        return await self._call(self._timetables.Check, request, timeout_s)

    @answering
    async def validate(self, problem: Problem, *, timeout_s: float | None = None) -> ValidateResponse:
        """List all of a problem's errors and warnings."""
        request = request_of(ValidateRequest(), {}, problem=problem)
        return await self._call(self._timetables.Validate, request, timeout_s)

    @answering
    async def find_routes(
        self, problem: Problem, *, timeout_s: float | None = None, **keywords: Unpack[RouteKeywords]
    ) -> FindRoutesResponse:
        """Find the few sensible other routes of trains. The response's `problem` has them as alternatives."""
        request = request_of(FindRoutesRequest(), keywords, problem=problem)
        return await self._call(self._timetables.FindRoutes, request, timeout_s)

    @answering
    async def derive_replan(
        self,
        problem: Problem,
        timetable: TimetableLike,
        changes: Changes,
        *,
        timeout_s: float | None = None,
    ) -> DeriveReplanResponse:
        """From a published timetable and its changes: the problem of the new plan, and where to start it."""
        request = request_of(DeriveReplanRequest(), {}, problem=problem, timetable=timetable, changes=changes)
        return await self._call(self._timetables.DeriveReplan, request, timeout_s)

    @answering
    async def fleet(
        self,
        problem: Problem,
        timetable: TimetableLike,
        *,
        timeout_s: float | None = None,
        **keywords: Unpack[FleetKeywords],
    ) -> FleetResponse:
        """Find the fewest sets that can work a timetable, and their duties.

        If no number is enough, the response has no `sets`, and its `imbalances` say why.
        """
        request = request_of(FleetRequest(), keywords, problem=problem, timetable=timetable)
        return await self._call(self._timetables.Fleet, request, timeout_s)

    @answering
    async def simulate(
        self,
        problem: Problem,
        timetable: TimetableLike,
        *,
        timeout_s: float | None = None,
        **keywords: Unpack[SimulateKeywords],
    ) -> SimulateResponse:
        """How delays spread through a valid timetable: the given `delays`, or those of 1,000 random days.

        With `improve`, such as 0.02, slack is first moved to where it saves most, for at most that share
        more objective. The response's `improvement` then has the new timetable.
        """
        request = request_of(SimulateRequest(), keywords, problem=problem, timetable=timetable)
        return await self._call(self._timetables.Simulate, request, timeout_s)


def solve_request(
    problem: Problem | SolveRequest,
    initial_timetable: TimetableLike | None = None,
    options: SolveOptions | None = None,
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

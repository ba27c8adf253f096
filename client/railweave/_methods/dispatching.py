"""The methods of DispatchingService."""

from collections.abc import Callable
from typing import TypedDict, Unpack

from railweave._methods.kinds import answering, streaming
from railweave._requests import ScheduleLike, request_of
from railweave._transport.connection import BaseClient
from railweave._transport.search import SearchDriver
from railweave.dispatching import (
    CheckDispatchRequest,
    CheckDispatchResponse,
    DispatchOptions,
    DispatchProblem,
    DispatchRequest,
    DispatchResponse,
    DispatchResult,
    DispatchSolution,
)


class DispatchKeywords(TypedDict, total=False):
    time_limit_s: float | None
    relative_gap: float | None
    threads: int | None
    seed: int | None
    work_limit: float | None


class DispatchingMethods(BaseClient):
    @answering
    async def dispatch(
        self,
        problem: DispatchProblem,
        *,
        initial_schedule: ScheduleLike | None = None,
        options: DispatchOptions | None = None,
        on_interim: Callable[[DispatchSolution], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[DispatchKeywords],
    ) -> DispatchResult:
        """Route and order trains for the least delay. It searches as `solve` does.

        A problem with no schedule gives a result, not an error.
        """
        request = request_of(
            DispatchRequest(), keywords, problem=problem, initial_schedule=initial_schedule, options=options
        )
        result: DispatchResult = await self._search(request, timeout_s).result(on_interim)
        return result

    @streaming
    def stream_dispatch(
        self,
        problem: DispatchProblem,
        *,
        initial_schedule: ScheduleLike | None = None,
        options: DispatchOptions | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[DispatchKeywords],
    ) -> SearchDriver[DispatchResponse, DispatchSolution]:
        """Like `dispatch`, but give each message as it arrives."""
        request = request_of(
            DispatchRequest(), keywords, problem=problem, initial_schedule=initial_schedule, options=options
        )
        return self._search(request, timeout_s)

    @answering
    async def check_dispatch(
        self, problem: DispatchProblem, schedule: ScheduleLike, *, timeout_s: float | None = None
    ) -> CheckDispatchResponse:
        """Judge a schedule by the rules. Violations are in the response, not an error."""
        request = request_of(CheckDispatchRequest(), {}, problem=problem, schedule=schedule)
        return await self._call(self._dispatching.CheckDispatch, request, timeout_s)

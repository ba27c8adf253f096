"""The methods of CapacityService."""

from collections.abc import Callable, Iterable
from typing import TypedDict, Unpack

from railweave._methods.kinds import answering
from railweave._requests import KindLike, PeriodLike, TimetableLike, request_of
from railweave._transport.connection import BaseClient
from railweave.capacity import (
    CompareRemediesRequest,
    Comparison,
    CompressRequest,
    CompressResponse,
    EstimateCapacityRequest,
    EstimateCapacityResponse,
    LineKind,
    LineSection,
    Remedy,
    SaturateRequest,
    Saturation,
    SearchOptions,
)
from railweave.v1.problem_pb2 import Problem, Weekday


class EstimateKeywords(TypedDict, total=False):
    stations: Iterable[str] | None
    sections: Iterable[str] | None
    slow_type: str | None
    fast_type: str | None
    headway_s: int | None
    arrival_safety_s: int | None
    departure_safety_s: int | None
    maintenance_s: int | None
    differences_s: Iterable[int] | None


class CompressKeywords(TypedDict, total=False):
    line_sections: Iterable[LineSection | Iterable[str]] | None
    periods: Iterable[PeriodLike] | None
    line_kind: LineKind.ValueType | str | None
    peak_limit: float | None
    daily_limit: float | None
    day: Weekday.ValueType | str | None


class SearchKeywords(TypedDict, total=False):
    periods: Iterable[PeriodLike] | None
    time_limit_s: float | None
    threads: int | None
    seed: int | None


class SaturateKeywords(SearchKeywords, total=False):
    max_shift_s: int | None
    max_paths: int | None


class RemediesKeywords(SearchKeywords, total=False):
    freight: KindLike | None
    passenger_trains: Iterable[str] | None
    remedies: Iterable[Remedy.ValueType | str] | None
    equal_speed_windows: Iterable[PeriodLike] | None
    nights: Iterable[PeriodLike] | None
    max_later_start_s: int | None
    yielding_trains: Iterable[str] | None
    max_delay_s: int | None
    build_at: Iterable[str] | None


class CapacityMethods(BaseClient):
    @answering
    async def estimate_capacity(
        self,
        problem: Problem | None = None,
        *,
        timeout_s: float | None = None,
        **keywords: Unpack[EstimateKeywords],
    ) -> EstimateCapacityResponse:
        """Apply the formulas of Popa et al. to a corridor of a problem, or to numbers alone."""
        request = request_of(EstimateCapacityRequest(), keywords, problem=problem)
        return await self._call(self._capacity.EstimateCapacity, request, timeout_s)

    @answering
    async def compress(
        self,
        problem: Problem,
        timetable: TimetableLike,
        *,
        timeout_s: float | None = None,
        **keywords: Unpack[CompressKeywords],
    ) -> CompressResponse:
        """Say how much of each period the trains occupy each line section, as in UIC 406."""
        request = request_of(CompressRequest(), keywords, problem=problem, timetable=timetable)
        return await self._call(self._capacity.Compress, request, timeout_s)

    @answering
    async def saturate(
        self,
        problem: Problem,
        timetable: TimetableLike | None = None,
        *,
        kind: KindLike,
        options: SearchOptions | None = None,
        on_interim: Callable[[Saturation], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[SaturateKeywords],
    ) -> Saturation:
        """Add as many paths of one kind as fit, and return them with a bound. It searches as `solve` does.

        Args:
            problem: The network and the existing trains.
            timetable: Of those trains, if there are any.
            kind: A train to copy, or the id of one that the added paths are to be like.
        """
        request = request_of(
            SaturateRequest(), keywords, problem=problem, timetable=timetable, kind=kind, options=options
        )
        result: Saturation = await self._search(request, timeout_s).result(on_interim)
        return result

    @answering
    async def compare_remedies(
        self,
        problem: Problem,
        timetable: TimetableLike,
        *,
        liners: Iterable[str],
        options: SearchOptions | None = None,
        on_interim: Callable[[Comparison], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[RemediesKeywords],
    ) -> Comparison:
        """Plan the timetable under each remedy. It searches as `solve` does.

        Args:
            liners: The ids of the freight trains that should keep moving, or of their types.
        """
        request = request_of(
            CompareRemediesRequest(),
            keywords,
            problem=problem,
            timetable=timetable,
            liners=liners,
            options=options,
        )
        result: Comparison = await self._search(request, timeout_s).result(on_interim)
        return result

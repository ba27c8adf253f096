"""The method Fleet of TimetableService."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict, Unpack

from railweave._arguments import checked
from railweave._requests import TimetableLike, request_of
from railweave._transport.connection import BaseClient
from railweave.v1.fleet_pb2 import FleetRequest, FleetResponse, StationTurnaround
from railweave.v1.problem_pb2 import Problem, Weekday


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


@checked
async def fleet(
    self: BaseClient,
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

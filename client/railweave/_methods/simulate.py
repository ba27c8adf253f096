"""The method Simulate of TimetableService."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict, Unpack

from railweave._arguments import checked
from railweave._requests import TimetableLike, request_of
from railweave._transport.connection import BaseClient
from railweave.v1.problem_pb2 import Problem, Weekday
from railweave.v1.replan_pb2 import Delay
from railweave.v1.simulate_pb2 import Disturbance, SimulateRequest, SimulateResponse


class SimulateKeywords(TypedDict, total=False):
    delays: Iterable[Delay | Mapping[str, Any]] | None
    days: int | None
    disturbances: Iterable[Disturbance | Mapping[str, Any]] | None
    seed: int | None
    longest_hold_s: int | None
    day: Weekday.ValueType | str | None
    periods: int | None
    improve: float | None


@checked
async def simulate(
    self: BaseClient,
    problem: Problem,
    timetable: TimetableLike,
    *,
    timeout_s: float | None = None,
    **keywords: Unpack[SimulateKeywords],
) -> SimulateResponse:
    """How delays spread through a valid timetable: the given `delays`, or else those of 1,000 random days.

    With `improve`, such as 0.02, slack is first moved to where it saves most, for at most that share more
    objective. The response's `improvement` then has the new timetable.
    """
    request = request_of(SimulateRequest(), keywords, problem=problem, timetable=timetable)
    return await self._call(self._timetables.Simulate, request, timeout_s)

"""The method Simulate of TimetableService."""

from railweave._arguments import checked
from railweave._requests import TimetableLike, request_of
from railweave._transport.connection import BaseClient
from railweave.v1.problem_pb2 import Problem
from railweave.v1.simulate_pb2 import SimulateRequest, SimulateResponse


@checked
async def simulate(
    self: BaseClient, problem: Problem, timetable: TimetableLike, *, timeout_s: float | None = None
) -> SimulateResponse:
    """How delays spread through a timetable."""
    request = request_of(SimulateRequest(), {}, problem=problem, timetable=timetable)
    return await self._call(self._timetables.Simulate, request, timeout_s)

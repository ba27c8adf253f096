"""The method Fleet of TimetableService."""

from railweave._arguments import checked
from railweave._requests import TimetableLike, request_of
from railweave._transport.connection import BaseClient
from railweave.v1.fleet_pb2 import FleetRequest, FleetResponse
from railweave.v1.problem_pb2 import Problem


@checked
async def fleet(
    self: BaseClient, problem: Problem, timetable: TimetableLike, *, timeout_s: float | None = None
) -> FleetResponse:
    """How many sets a timetable needs, and what each of them does."""
    request = request_of(FleetRequest(), {}, problem=problem, timetable=timetable)
    return await self._call(self._timetables.Fleet, request, timeout_s)

"""The count of sets that a verdict gives unasked."""

from railweave_service.domain.findings import Code, InvalidRequestError
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Timetable
from railweave_service.fleet.planning import plan_fleet
from railweave_service.fleet.question import FleetQuestion


def sets_as_stated(problem: Problem, timetable: Timetable) -> int | None:
    """None if no number is enough, or if the fewest rests on a turn that the problem does not vouch for."""
    if not (problem.turnarounds or any(station.min_turnaround_s for station in problem.stations)):
        return None
    try:
        fleet = plan_fleet(problem, timetable, FleetQuestion())
    except InvalidRequestError:
        return None
    is_doubtful = any(warning.code != Code.SHORT_TURNAROUND for warning in fleet.warnings)
    return None if fleet.imbalances or is_doubtful else len(fleet.duties)

"""The fewest sets that can work a timetable, and their duties. docs/fleet.md has the rules."""

from railweave_service.fleet.planning import Fleet, plan_fleet, sets_as_stated
from railweave_service.fleet.question import FleetQuestion

__all__ = ["Fleet", "FleetQuestion", "plan_fleet", "sets_as_stated"]

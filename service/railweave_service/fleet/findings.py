"""The findings that only the fleet has. docs/fleet.md explains each."""

from enum import StrEnum

from railweave_service.domain.findings import Finding


class FleetCode(StrEnum):
    UNUSABLE_TIMETABLE = "UNUSABLE_TIMETABLE"
    ZERO_TURNAROUND = "ZERO_TURNAROUND"
    SHORT_TURNAROUND = "SHORT_TURNAROUND"
    OVERLAPPING_STOPS = "OVERLAPPING_STOPS"
    TURN_WITHOUT_STOP = "TURN_WITHOUT_STOP"
    TURN_NOT_WRITTEN = "TURN_NOT_WRITTEN"

    def at(self, field: str, message: str) -> Finding:
        return Finding(self.value, field, "", message)

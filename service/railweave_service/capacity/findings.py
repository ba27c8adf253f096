"""The findings that only capacity has. docs/capacity.md explains each."""

from enum import StrEnum

from railweave_service.domain.findings import Finding


class CapacityCode(StrEnum):
    EMPTY_PERIOD = "EMPTY_PERIOD"
    OVERLAPPING_PERIODS = "OVERLAPPING_PERIODS"
    UNUSABLE_TIMETABLE = "UNUSABLE_TIMETABLE"
    SINGLE_TRACK = "SINGLE_TRACK"
    PARALLEL_LINES = "PARALLEL_LINES"
    WRONG_LINE = "WRONG_LINE"
    ROUTE_CONFLICTS = "ROUTE_CONFLICTS"
    PERIOD_CUT_SHORT = "PERIOD_CUT_SHORT"
    TRACK_CLOSURES = "TRACK_CLOSURES"

    def at(self, field: str, message: str) -> Finding:
        return Finding(self.value, field, "", message)

"""What the checker reports, as in check.proto."""

from dataclasses import dataclass

from railweave_service.domain.timetable import ObjectiveParts


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str
    trains: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()
    track: str = ""
    times_s: tuple[int, ...] = ()
    demand: str = ""
    section: str = ""


@dataclass(frozen=True)
class Verdict:
    parts: ObjectiveParts
    violations: tuple[Violation, ...]
    violation_count: int

    @property
    def is_valid(self) -> bool:
        return self.violation_count == 0

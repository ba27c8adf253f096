"""What the checker reports, as in check.proto."""

from dataclasses import dataclass

from railweave_service.domain.timetable import Circulation, ObjectiveParts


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
    # Only where sets have a price.
    circulation: Circulation | None = None

    @property
    def is_valid(self) -> bool:
        return self.violation_count == 0

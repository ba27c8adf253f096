"""What the capacity calls ask, with the field names of their requests. Each field is judged alone."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

from railweave_service.domain.problem import DAY_S, MAX_INT32, Value, Weekday, Whole

Duration = Annotated[int, Field(ge=0, le=DAY_S)]
Share = Annotated[float, Field(gt=0, le=1, allow_inf_nan=False)]

HOUR_S = 3600
DEFAULT_MAX_PATHS = 1000


class Period(Value):
    start_s: Whole = 0
    end_s: Whole = 0

    def holds(self, time_s: int, period_s: int | None = None) -> bool:
        """With a period, any repetition of the time will do."""
        if period_s:
            time_s = self.start_s + (time_s - self.start_s) % period_s
        return self.start_s <= time_s < self.end_s


class EstimateQuestion(Value):
    stations: tuple[str, ...] = ()
    sections: tuple[str, ...] = ()
    slow_type: str = ""
    fast_type: str = ""
    headway_s: Annotated[int, Field(gt=0, le=DAY_S)] | None = None
    arrival_safety_s: Duration | None = None
    departure_safety_s: Duration | None = None
    maintenance_s: Duration | None = None
    differences_s: tuple[Duration, ...] = ()


class LineKind(StrEnum):
    MIXED = "LINE_KIND_MIXED"
    HIGH_SPEED = "LINE_KIND_HIGH_SPEED"
    SUBURBAN = "LINE_KIND_SUBURBAN"


class LineSection(Value):
    stations: tuple[str, ...] = ()
    sections: tuple[str, ...] = ()


class CompressQuestion(Value):
    line_sections: tuple[LineSection, ...] = ()
    periods: tuple[Period, ...] = ()
    line_kind: LineKind = LineKind.MIXED
    peak_limit: Share | None = None
    daily_limit: Share | None = None
    day: Weekday | None = None


class SaturateQuestion(Value):
    periods: tuple[Period, ...] = ()
    max_shift_s: Duration = 0
    max_paths: Annotated[int, Field(gt=0, le=MAX_INT32)] = DEFAULT_MAX_PATHS


class Remedy(StrEnum):
    NONE = "REMEDY_NONE"
    EQUAL_SPEEDS = "REMEDY_EQUAL_SPEEDS"
    FREIGHT_AT_NIGHT = "REMEDY_FREIGHT_AT_NIGHT"
    LATER_START = "REMEDY_LATER_START"
    LINER_PRIORITY = "REMEDY_LINER_PRIORITY"
    LONGER_LOOPS = "REMEDY_LONGER_LOOPS"
    FLYOVER = "REMEDY_FLYOVER"
    EXTRA_TRACKS = "REMEDY_EXTRA_TRACKS"


class RemediesQuestion(Value):
    liners: tuple[str, ...] = ()
    passenger_trains: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    periods: tuple[Period, ...] = ()
    equal_speed_windows: tuple[Period, ...] = ()
    nights: tuple[Period, ...] = ()
    max_later_start_s: Duration = HOUR_S
    yielding_trains: tuple[str, ...] = ()
    max_delay_s: Duration = HOUR_S // 2
    build_at: tuple[str, ...] = ()

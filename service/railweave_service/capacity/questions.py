"""What the capacity calls ask, with the field names of their requests. Each field is judged alone."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

from railweave_service.domain.limits import AtMost
from railweave_service.domain.problem import DAY_S, HOUR_S, MAX_INT32, UpToADay, Value, Weekday, Whole

Share = Annotated[float, Field(gt=0, le=1, allow_inf_nan=False)]

DEFAULT_MAX_PATHS = 1000
MOST_STATIONS = 1000


class Period(Value):
    start_s: Whole = 0
    end_s: Whole = 0

    def holds(self, time_s: int, period_s: int | None = None) -> bool:
        """With a period, any repetition of the time will do."""
        if period_s:
            time_s = self.start_s + (time_s - self.start_s) % period_s
        return self.start_s <= time_s < self.end_s


_SearchPeriods = Annotated[tuple[Period, ...], AtMost(100, "periods")]
_Trains = Annotated[tuple[str, ...], AtMost("max_trains", "trains")]


class EstimateQuestion(Value):
    stations: Annotated[tuple[str, ...], AtMost(MOST_STATIONS, "stations")] = ()
    sections: Annotated[tuple[str, ...], AtMost("max_other_entries", "sections")] = ()
    slow_type: str = ""
    fast_type: str = ""
    headway_s: Annotated[int, Field(gt=0, le=DAY_S)] | None = None
    arrival_safety_s: UpToADay | None = None
    departure_safety_s: UpToADay | None = None
    maintenance_s: UpToADay | None = None
    differences_s: Annotated[tuple[UpToADay, ...], AtMost(MOST_STATIONS - 1, "sections")] = ()


class LineKind(StrEnum):
    MIXED = "LINE_KIND_MIXED"
    HIGH_SPEED = "LINE_KIND_HIGH_SPEED"
    SUBURBAN = "LINE_KIND_SUBURBAN"


class LineSection(Value):
    stations: tuple[str, ...] = ()
    sections: tuple[str, ...] = ()


class CompressQuestion(Value):
    line_sections: Annotated[tuple[LineSection, ...], AtMost("max_other_entries", "line sections")] = ()
    periods: Annotated[tuple[Period, ...], AtMost(10_000, "periods")] = ()
    line_kind: LineKind = LineKind.MIXED
    peak_limit: Share | None = None
    daily_limit: Share | None = None
    day: Weekday | None = None


class SaturateQuestion(Value):
    periods: _SearchPeriods = ()
    max_shift_s: UpToADay = 0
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
    liners: _Trains = ()
    passenger_trains: _Trains = ()
    remedies: Annotated[tuple[Remedy, ...], AtMost(100, "remedies")] = ()
    periods: _SearchPeriods = ()
    equal_speed_windows: _SearchPeriods = ()
    nights: _SearchPeriods = ()
    max_later_start_s: UpToADay = HOUR_S
    yielding_trains: _Trains = ()
    max_delay_s: UpToADay = HOUR_S // 2
    build_at: Annotated[tuple[str, ...], AtMost("max_other_entries", "stations")] = ()

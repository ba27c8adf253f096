"""The changes to a published timetable, as in replan.proto."""

from typing import Annotated

from pydantic import Field

from railweave_service.domain.problem import (
    MAX_INT32,
    Demand,
    Id,
    Positive,
    Real,
    Train,
    Value,
    Weekday,
    Whole,
)

TrainId = Annotated[Id, Field(description="a train's id")]
Duration = Annotated[int, Field(gt=0, le=MAX_INT32, description="a duration of more than 0")]


class AtCall(Value):
    train: TrainId
    station: str = ""
    visit: Positive | None = None


class Delay(AtCall):
    delay_s: Duration


class TimePin(AtCall):
    station: Id
    arrival_s: Whole | None = None
    departure_s: Whole | None = None


class RunningReport(TimePin):
    track: str = ""


class TrackPin(AtCall):
    station: Id
    track: str = ""


class AtStation(AtCall):
    """A SkippedStop, or a Termination."""

    station: Id


class ShortTurn(AtStation):
    return_train: str = ""
    min_wait_s: Whole | None = None


class Diversion(Value):
    train: TrainId
    alternative: str = ""
    via: tuple[str, ...] = ()


class Failure(Value):
    train: TrainId
    duration_s: Duration | None = None


class LoadPin(Value):
    demand: str = ""
    train: str = ""


class LinkRelease(Value):
    train: TrainId
    other_train: str = ""


class OnSection(Value):
    from_station: str = ""
    to_station: str = ""
    section: str = ""


class SectionClosure(OnSection):
    start_s: Whole | None = None
    end_s: Annotated[Whole, Field(description="the time when the section opens again")]
    toward: str = ""
    wrong_line_s: Whole | None = None
    crossing_headway_s: Whole | None = None


class TrackClosure(Value):
    station: Id
    track: Id
    start_s: Whole | None = None
    end_s: Annotated[Whole, Field(description="the time when the track opens again")]


class Slowdown(OnSection):
    extra_s: Duration
    end_s: Whole | None = None
    trains: tuple[str, ...] = ()


class ChangePrices(Value):
    shift: Real = 1
    track_change: Real = 60
    cancellation: Real | None = None
    unserved: Real = 3600
    diversion: Real = 600
    missed_stop: Real = 3600


class Changes(Value):
    now_s: Whole | None = None
    delays: tuple[Delay, ...] = ()
    reports: tuple[RunningReport, ...] = ()
    closures: tuple[SectionClosure, ...] = ()
    slowdowns: tuple[Slowdown, ...] = ()
    added_trains: tuple[Train, ...] = ()
    added_demands: tuple[Demand, ...] = ()
    withdrawn_trains: tuple[str, ...] = ()
    pinned_trains: tuple[str, ...] = ()
    pin_all: bool = False
    pin_from_s: Whole | None = None
    pinned_times: tuple[TimePin, ...] = ()
    pinned_tracks: tuple[TrackPin, ...] = ()
    pinned_loads: tuple[LoadPin, ...] = ()
    released_links: tuple[LinkRelease, ...] = ()
    release_pins: bool = False
    allow_extra_stops: bool = False
    demand_grace_s: Whole = 3600
    prices: ChangePrices = ChangePrices()
    track_closures: tuple[TrackClosure, ...] = ()
    diversions: tuple[Diversion, ...] = ()
    allow_diversions: bool = False
    short_turns: tuple[ShortTurn, ...] = ()
    skipped_stops: tuple[AtStation, ...] = ()
    failures: tuple[Failure, ...] = ()
    terminations: tuple[AtStation, ...] = ()
    day: Weekday | None = None

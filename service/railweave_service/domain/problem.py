"""The problem, with the field names and meanings of problem.proto.

The models judge each field alone. `validation.examine_problem` also judges how the fields fit together.
"""

from enum import StrEnum
from typing import Annotated

from pydantic import AllowInfNan, BaseModel, ConfigDict, Field

HOUR_S, DAY_S = 3600, 86_400
# Handling rates are doubles, so 3 units at 0.1 s must not come to more than 0.3 s.
HANDLING_TOLERANCE_S = 1e-6
MAX_INT32 = 2**31 - 1
# A double holds every whole number up to here.
MAX_EXACT = 2**53
# With no max_s, even the shortest run may lose this much: about what a stop would cost.
_LEAST_STRETCH_S = 300

Id = Annotated[str, Field(min_length=1)]
Whole = Annotated[int, Field(ge=0, le=MAX_INT32)]
Positive = Annotated[int, Field(gt=0, le=MAX_INT32)]
UpToADay = Annotated[int, Field(ge=0, le=DAY_S)]
Finite = Annotated[float, AllowInfNan(False)]
Real = Annotated[float, Field(ge=0, le=MAX_EXACT, allow_inf_nan=False)]
Rate = Annotated[float, Field(ge=0, le=MAX_INT32, allow_inf_nan=False)]


class Value(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class TrackUse(StrEnum):
    ANY = "TRACK_USE_ANY"
    STOP = "TRACK_USE_STOP"
    PASS = "TRACK_USE_PASS"


class Event(StrEnum):
    DEPARTURE = "EVENT_DEPARTURE"
    ARRIVAL = "EVENT_ARRIVAL"


class Stop(StrEnum):
    REQUIRED = "STOP_REQUIRED"
    OPTIONAL = "STOP_OPTIONAL"
    NEVER = "STOP_NEVER"


class DemandKind(StrEnum):
    PASSENGER = "DEMAND_KIND_PASSENGER"
    FREIGHT = "DEMAND_KIND_FREIGHT"


class Weekday(StrEnum):
    MONDAY = "WEEKDAY_MONDAY"
    TUESDAY = "WEEKDAY_TUESDAY"
    WEDNESDAY = "WEEKDAY_WEDNESDAY"
    THURSDAY = "WEEKDAY_THURSDAY"
    FRIDAY = "WEEKDAY_FRIDAY"
    SATURDAY = "WEEKDAY_SATURDAY"
    SUNDAY = "WEEKDAY_SUNDAY"


class Horizon(Value):
    start_s: Whole = 0
    end_s: Whole = 0


class Closure(Value):
    start_s: Whole = 0
    end_s: Whole = 0
    toward: str = ""


class Window(Value):
    earliest_s: Whole | None = None
    latest_s: Whole | None = None
    preferred_s: Whole | None = None


class Track(Value):
    id: Id
    use: TrackUse = TrackUse.ANY
    toward: tuple[str, ...] = ()
    reachable_from: tuple[str, ...] = ()
    closures: tuple[Closure, ...] = ()
    length_m: Whole = 0

    def leads(self, previous: str | None, onward: str | None) -> bool:
        """From one neighbour to another. None asks nothing of that side."""
        return (onward is None or not self.toward or onward in self.toward) and (
            previous is None or not self.reachable_from or previous in self.reachable_from
        )


class HeadwayRule(Value):
    event: Event | None = None
    leader_stops: bool | None = None
    follower_stops: bool | None = None
    leader_type: str | None = None
    follower_type: str | None = None
    headway_s: Whole


class Movement(Value):
    event: Event
    from_station: Id | None = None
    to_station: Id | None = None


class RouteConflict(Value):
    first: Movement
    second: Movement
    headway_s: Whole


class Station(Value):
    id: Id
    name: str = ""
    km: Real | None = None
    min_dwell_s: Whole = 0
    tracks: tuple[Track, ...] = ()
    track_headway_s: Whole | None = None
    headway_rules: tuple[HeadwayRule, ...] = ()
    load_s_per_unit: Rate = 0
    unload_s_per_unit: Rate = 0
    sequential_handling: bool = False
    no_freight: bool = False
    transfer_s: Whole | None = None
    route_conflicts: tuple[RouteConflict, ...] = ()
    passenger_transfer_s: Whole | None = None
    min_turnaround_s: Whole = 0


class Section(Value):
    id: str = ""
    from_station: Id
    to_station: Id
    length_m: Whole = 0
    single_track: bool = False
    departure_headway_s: Whole
    arrival_headway_s: Whole
    crossing_headway_s: Whole | None = None
    closures: tuple[Closure, ...] = ()
    one_train_at_a_time: bool = False
    wrong_line_s: Whole | None = None


class Running(Value):
    min_s: Whole = 0
    max_s: Whole | None = None
    supplement_s: Whole = 0

    @property
    def planned_s(self) -> int:
        return self.min_s + self.supplement_s

    def longest_s(self, step_s: int) -> int:
        """`max_s`, or its default in a problem with this time step."""
        if self.max_s is not None:
            return self.max_s
        planned_s = self.min_s + self.supplement_s
        return planned_s + max(planned_s // 2, _LEAST_STRETCH_S, step_s)


class RunningTime(Running):
    from_station: Id
    to_station: Id
    section: str = ""


class Formation(Value):
    id: Id
    seats: Whole = 0
    freight_units: Whole = 0
    cost: Real = 0
    length_m: Whole = 0


class TrainType(Value):
    id: Id
    accelerate_s: Whole = 0
    brake_s: Whole = 0
    running_times: tuple[RunningTime, ...] = ()
    formations: tuple[Formation, ...] = ()
    set_cost: Real = 1


class Call(Value):
    station: Id
    stop: Stop = Stop.REQUIRED
    min_dwell_s: Whole | None = None
    max_dwell_s: Whole | None = None
    arrival: Window | None = None
    departure: Window | None = None
    running: Running | None = None
    actual_arrival_s: Whole | None = None
    actual_departure_s: Whole | None = None
    track: str = ""
    preferred_track: str = ""
    technical_stop: bool = False
    no_boarding: bool = False
    no_alighting: bool = False
    sections: tuple[str, ...] = ()
    preferred_section: str = ""
    actual_wrong_line: bool = False

    @property
    def picks_up(self) -> bool:
        return not (self.technical_stop or self.no_boarding)

    @property
    def sets_down(self) -> bool:
        return not (self.technical_stop or self.no_alighting)

    @property
    def has_stopped(self) -> bool:
        """Of a call with an actual arrival. A train that has not left is standing there."""
        return self.stop is Stop.REQUIRED or self.actual_departure_s != self.actual_arrival_s


class Alternative(Value):
    id: Id
    calls: tuple[Call, ...]
    cost: Real = 0


class Train(Value):
    id: Id
    type: str = ""
    importance: Real = 1
    cancel_penalty: Real | None = None
    calls: tuple[Call, ...]
    formation: str = ""
    length_m: Whole = 0
    alternatives: tuple[Alternative, ...] = ()
    days: tuple[Weekday, ...] = ()
    line: str = ""

    @property
    def has_begun(self) -> bool:
        return self.calls[0].actual_arrival_s is not None


class PinnedLoad(Value):
    train: str = ""
    amount: Positive
    board_call: Whole = 0
    alight_call: Whole = 0


class Demand(Value):
    id: Id
    kind: DemandKind
    origin: Id
    destination: Id
    amount: Whole = 0
    departure: Window | None = None
    arrival: Window | None = None
    unserved_penalty: Real | None = None
    pinned_loads: tuple[PinnedLoad, ...] = ()
    ready_s: Whole | None = None
    due_s: Whole | None = None
    late_penalty: Real | None = None
    indivisible: bool = False
    days: tuple[Weekday, ...] = ()


class Order(Value):
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()


class Connection(Value):
    from_train: Id
    to_train: Id
    station: Id
    min_wait_s: Whole = 0
    max_wait_s: Whole | None = None
    from_call: Whole | None = None
    to_call: Whole | None = None
    periods_later: Whole | None = None


class Turnaround(Value):
    from_train: Id
    to_train: Id
    min_wait_s: Whole = 0
    max_wait_s: Whole | None = None
    periods_later: Whole | None = None


class Series(Value):
    trains: tuple[str, ...] = ()
    interval_s: Positive
    tolerance_s: Whole = 0


class Coupling(Value):
    host: Id
    unit: Id
    from_station: Id
    to_station: Id
    host_call: Whole | None = None
    unit_call: Whole | None = None


class Weights(Value):
    makespan: Real = 0
    travel_time: Real = 1
    operating_cost: Real = 1
    deviation: Real = 1
    track_change: Real = 60
    passenger_time: Real = 0
    change_s: Whole = 0
    sets: Real = 0
    buffer_s: Whole = 0
    buffer_shortfall: Real = 1

    @property
    def price_buffers(self) -> bool:
        return bool(self.buffer_s and self.buffer_shortfall)

    @property
    def price_operation(self) -> bool:
        """Whether sets or buffers have a price."""
        return bool(self.sets) or self.price_buffers

    def without_operation(self) -> "Weights":
        return self.model_copy(update={"sets": 0.0, "buffer_s": 0})


class Problem(Value):
    name: str = ""
    description: str = ""
    time_step_s: Positive = 1
    horizon: Horizon = Horizon(end_s=2 * DAY_S)
    stations: tuple[Station, ...] = ()
    sections: tuple[Section, ...] = ()
    train_types: tuple[TrainType, ...] = ()
    trains: tuple[Train, ...] = ()
    demands: tuple[Demand, ...] = ()
    orders: tuple[Order, ...] = ()
    weights: Weights = Weights()
    now_s: Whole | None = None
    period_s: Positive | None = None
    connections: tuple[Connection, ...] = ()
    turnarounds: tuple[Turnaround, ...] = ()
    series: tuple[Series, ...] = ()
    couplings: tuple[Coupling, ...] = ()


NO_TYPE = TrainType.model_construct(id="")
NO_WINDOW = Window()

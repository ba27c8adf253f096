"""A plan, with the field names and meanings of plan.proto, and what can be wrong with one."""

from enum import StrEnum
from typing import NamedTuple

from railweave_service.domain.problem import Finite, Value
from railweave_service.train_formation.network import Placement, Role, Technology


class TrainKind(StrEnum):
    PICKUP = "TRAIN_KIND_PICKUP"
    FEEDER = "TRAIN_KIND_FEEDER"
    DIRECT = "TRAIN_KIND_DIRECT"


class DeliveryDay(StrEnum):
    B = "DELIVERY_DAY_B"
    C = "DELIVERY_DAY_C"
    LATER = "DELIVERY_DAY_LATER"


class Relation(Value):
    id: str = ""
    kind: TrainKind | None = None
    origin: str = ""
    destination: str = ""
    route: tuple[str, ...] = ()
    distance_km: Finite = 0
    running_time_s: int = 0
    wagons: int = 0
    length_m: Finite = 0
    weight_t: Finite = 0
    trains_per_day: Finite = 0
    filling_hours: Finite = 0
    departure_s: int | None = None
    arrival_s: int | None = None


class Chain(Value):
    origin: str = ""
    destination: str = ""
    wagons: int = 0
    trains: tuple[str, ...] = ()
    sorted_at: tuple[str, ...] = ()
    transit_hours: Finite = 0
    cutoff_s: int | None = None
    delivery_s: int | None = None
    delivery_day: DeliveryDay | None = None


class Shift(Value):
    start_s: int = 0
    end_s: int = 0


class YardUse(Value):
    station: str = ""
    role: Role | None = None
    wagons: int = 0
    capacity_wagons: int | None = None
    tracks_needed: int = 0
    sorting_tracks: int | None = None
    shifts: tuple[Shift, ...] = ()


class LineUse(Value):
    from_station: str = ""
    to_station: str = ""
    wagons: int = 0
    trains_per_day: Finite = 0
    capacity_wagons: int | None = None


class PlanCosts(Value):
    total: Finite = 0
    travel_wagon_hours: Finite = 0
    sorting_wagon_hours: Finite = 0
    waiting_wagon_hours: Finite = 0
    idle_wagon_hours: Finite = 0
    yard_cost: Finite = 0
    train_cost: Finite = 0


class TrainFormationPlan(Value):
    technology: Technology = Technology.CONTINUOUS
    hierarchy: tuple[Placement, ...] = ()
    trains: tuple[Relation, ...] = ()
    chains: tuple[Chain, ...] = ()
    yards: tuple[YardUse, ...] = ()
    lines: tuple[LineUse, ...] = ()
    costs: PlanCosts = PlanCosts()


class Rule(StrEnum):
    """docs/train-formation-model.md explains each."""

    HIERARCHY = "HIERARCHY"
    FIXED_HIERARCHY = "FIXED_HIERARCHY"
    SORTING_TRACKS = "SORTING_TRACKS"
    YARD_CAPACITY = "YARD_CAPACITY"
    REACH = "REACH"
    DELIVERY_DAY = "DELIVERY_DAY"
    CHAIN = "CHAIN"
    ROUTE = "ROUTE"
    WRONG_FIGURE = "WRONG_FIGURE"
    LINE_CAPACITY = "LINE_CAPACITY"


class Violation(NamedTuple):
    rule: Rule
    stations: tuple[str, ...]
    message: str

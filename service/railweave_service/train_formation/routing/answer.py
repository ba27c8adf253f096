"""A routing and its question, with the field names and meanings of routing.proto."""

from typing import NamedTuple

from railweave_service.domain.findings import Finding
from railweave_service.train_formation.network import Flow


class RoutingOptions(NamedTuple):
    ignore_capacities: bool = False
    ignore_yard_capacities: bool = False
    return_empties: bool = False


class FlowRoute(NamedTuple):
    flow: int
    wagons: float
    stations: tuple[str, ...]
    distance_km: float
    detour_km: float


class Shortfall(NamedTuple):
    flow: int
    wagons: float
    unreachable: bool
    message: str


class PlaceUse(NamedTuple):
    stations: tuple[str, ...]
    wagons: float
    capacity_wagons: int | None


class Bottleneck(NamedTuple):
    place: PlaceUse
    saving_km: float


class Routing(NamedTuple):
    routes: list[FlowRoute]
    wagon_km: float
    empty_wagon_km: float
    detour_wagon_km: float
    complete: bool
    shortfalls: list[Shortfall]
    bottlenecks: list[Bottleneck]
    lines: list[PlaceUse]
    yards: list[PlaceUse]
    empty_flows: list[Flow]
    warnings: list[Finding]

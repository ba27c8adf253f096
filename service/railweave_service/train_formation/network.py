"""The network, with the field names and meanings of network.proto.

The models judge each field alone. `validation` also judges how the fields fit together.
"""

from collections.abc import Iterable
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from railweave_service.domain.limits import AtMost
from railweave_service.domain.problem import HOUR_S, Finite, Id, UpToADay, Value, Whole

Cost = Annotated[Finite, Field(ge=0, le=1_000_000_000)]
Coordinate = Annotated[Finite, Field(ge=-100_000, le=100_000)]
Speed = Annotated[Finite, Field(ge=1, le=400)]
WagonLength = Annotated[Finite, Field(ge=1, le=200)]
WagonWeight = Annotated[Finite, Field(ge=1, le=2000)]


class Role(StrEnum):
    BASE_STATION = "ROLE_BASE_STATION"
    SATELLITE = "ROLE_SATELLITE"
    MAIN_YARD = "ROLE_MAIN_YARD"


class Technology(StrEnum):
    CONTINUOUS = "TECHNOLOGY_CONTINUOUS"
    NIGHT_JUMP = "TECHNOLOGY_NIGHT_JUMP"


class Station(Value):
    id: Id
    name: str = ""
    x_km: Coordinate | None = None
    y_km: Coordinate | None = None


class Yard(Value):
    station: Id
    sorting_tracks: Whole | None = None
    capacity_wagons: Whole | None = None
    main_cost: Cost = 0
    satellite_cost: Cost = 0
    wagon_cost: Cost = 0
    main_sorting_s: UpToADay = 10_800
    satellite_sorting_s: UpToADay = 5_400
    accumulation_hours: Annotated[Finite, Field(ge=0, le=24)] = 12
    satellite_only: bool = False


class Line(Value):
    from_station: Id
    to_station: Id
    length_km: Annotated[Finite, Field(ge=0.001, le=10_000)]
    capacity_wagons: Whole | None = None
    one_way: bool = False

    @property
    def metres(self) -> int:
        """Whole numbers add up to the same in any order."""
        return round(self.length_km * 1000)

    @property
    def directions(self) -> tuple[tuple[str, str], ...]:
        ends = self.from_station, self.to_station
        return (ends,) if self.one_way else (ends, (ends[1], ends[0]))


class Flow(Value):
    origin: Id
    destination: Id
    wagons: Annotated[int, Field(gt=0, le=100_000)]
    empty: bool = False
    wagon_length_m: WagonLength | None = None
    wagon_weight_t: WagonWeight | None = None
    name: str = ""


class Placement(Value):
    station: Id
    role: Role | None = None
    parent: str = ""


class WagonSizes(Value):
    length_m: WagonLength = 15
    loaded_weight_t: WagonWeight = 60
    empty_weight_t: WagonWeight = 22

    def length_of(self, flow: Flow) -> float:
        return flow.wagon_length_m or self.length_m

    def weight_of(self, flow: Flow) -> float:
        return flow.wagon_weight_t or (self.empty_weight_t if flow.empty else self.loaded_weight_t)


class TrainTerms(Value):
    speed_kmh: Speed = 60
    max_wagons: Annotated[int, Field(gt=0, le=1000)] | None = None
    max_length_m: Annotated[Finite, Field(ge=1, le=10_000)] = 600
    max_weight_t: Annotated[Finite, Field(ge=1, le=100_000)] = 1600
    run_cost: Cost = 0
    km_cost: Cost = 0


class PickupTerms(TrainTerms):
    speed_kmh: Speed = 30


class NightJump(Value):
    evening_cutoff_s: UpToADay = 18 * HOUR_S
    morning_cutoff_s: UpToADay = 4 * HOUR_S
    reach_s: UpToADay = 3 * HOUR_S


class Network(Value):
    name: str = ""
    stations: Annotated[tuple[Station, ...], AtMost(5_000, "entries")] = ()
    yards: Annotated[tuple[Yard, ...], AtMost(100, "entries")] = ()
    lines: Annotated[tuple[Line, ...], AtMost(20_000, "entries")] = ()
    flows: Annotated[tuple[Flow, ...], AtMost(50_000, "entries")] = ()
    hierarchy: Annotated[tuple[Placement, ...], AtMost(5_000, "entries")] = ()
    technology: Technology = Technology.CONTINUOUS
    wagon_sizes: WagonSizes = WagonSizes()
    pickup_trains: PickupTerms = PickupTerms()
    feeder_trains: TrainTerms = TrainTerms()
    direct_trains: TrainTerms = TrainTerms()
    wagon_hour_cost: Cost = 1
    night_jump: NightJump = NightJump()


def possible_roles(network: Network) -> dict[str, set[Role]]:
    """For each yard. A yard that works as a base station is closed."""
    roles = {
        yard.station: set(Role) - ({Role.MAIN_YARD} if yard.satellite_only else set())
        for yard in network.yards
    }
    for entry in network.hierarchy:
        if entry.station in roles:
            roles[entry.station] &= {entry.role} if entry.role else set(Role)
            if entry.parent:
                roles[entry.station].discard(Role.MAIN_YARD)
        if entry.parent in roles:
            roles[entry.parent].discard(Role.BASE_STATION)
    satellites = {station for station, possible in roles.items() if possible == {Role.SATELLITE}}
    for entry in network.hierarchy:
        if entry.station in satellites and entry.parent in roles:
            roles[entry.parent] &= {Role.MAIN_YARD}
    return roles


def with_roles(hierarchy: Iterable[Placement]) -> tuple[Placement, ...]:
    """A whole hierarchy with the roles that its parents imply."""
    entries = tuple(hierarchy)
    parents = {entry.parent for entry in entries}

    def implied(entry: Placement) -> Role:
        if not entry.parent:
            return Role.MAIN_YARD
        return Role.SATELLITE if entry.station in parents else Role.BASE_STATION

    return tuple(entry.model_copy(update={"role": entry.role or implied(entry)}) for entry in entries)

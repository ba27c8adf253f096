"""Trains, lines and requests, with the field names and meanings of the .proto files.

The ranges are wide enough for any railway, and narrow enough to catch a wrong unit.
"""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

from railweave_service.domain.limits import AtMost
from railweave_service.domain.problem import DAY_S, Finite, Id, Stop, Value

MAX_ENTRIES = 50_000
MAX_CASES = 2_000
_FEW_CASES = AtMost(MAX_CASES, "values")

Position = Annotated[Finite, Field(ge=-20_000_000, le=20_000_000)]
Speed = Annotated[Finite, Field(ge=1, le=2000)]
Force = Annotated[Finite, Field(ge=0.1, le=20_000)]
Coefficient = Annotated[Finite, Field(ge=0, le=10_000_000)]
Sets = Annotated[int, Field(ge=1, le=20)]


class MassModel(StrEnum):
    DISTRIBUTED = "MASS_MODEL_DISTRIBUTED"
    POINT = "MASS_MODEL_POINT"


class EffortPoint(Value):
    speed_kmh: Annotated[Finite, Field(ge=0, le=2000)]
    force_kn: Annotated[Finite, Field(ge=0, le=20_000)]


class Traction(Value):
    starting_force_kn: Force | None = None
    power_kw: Annotated[Finite, Field(ge=1, le=200_000)] | None = None
    effort: Annotated[tuple[EffortPoint, ...], AtMost(MAX_ENTRIES, "points")] = ()


class Davis(Value):
    a: Coefficient = 0
    b: Coefficient = 0
    c: Coefficient = 0


class Resistance(Value):
    newtons: Davis = Davis()
    per_weight: Davis = Davis()
    per_load: Davis = Davis()
    starting_permille: Annotated[Finite, Field(ge=0, le=1000)] = 0


class Braking(Value):
    deceleration_mps2: Annotated[Finite, Field(ge=0.01, le=10)] | None = None
    force_kn: Force | None = None
    safety_factor: Annotated[Finite, Field(ge=0.1, le=1)] = 1


class RollingStock(Value):
    name: str = ""
    mass_t: Annotated[Finite, Field(ge=0.1, le=100_000)]
    length_m: Annotated[Finite, Field(ge=1, le=10_000)]
    max_speed_kmh: Speed | None = None
    rotating_mass_factor: Annotated[Finite, Field(ge=1, le=3)] = 1
    traction: Traction = Field(description="a starting force and a power, or an effort table")
    resistance: Resistance = Field(description="its formula, or an empty one if there is really none")
    braking: Braking = Field(description="a deceleration or a force")
    seats: Annotated[int, Field(ge=0, le=20_000)] = 0
    passengers: Annotated[Finite, Field(ge=0, le=60_000)] | None = None
    passenger_mass_kg: Annotated[Finite, Field(ge=0, le=500)] = 80
    freight_t: Annotated[Finite, Field(ge=0, le=100_000)] = 0
    sets: Sets = 1


class LineStation(Value):
    id: Id
    position_m: Position
    stop: Stop = Stop.REQUIRED
    dwell_s: Annotated[Finite, Field(ge=0, le=DAY_S)] = 0


class SpeedLimit(Value):
    from_m: Position
    speed_kmh: Speed


class Gradient(Value):
    from_m: Position
    slope_permille: Annotated[Finite, Field(ge=-500, le=500)]


class Curve(Value):
    from_m: Position
    to_m: Position
    radius_m: Annotated[Finite, Field(ge=10, le=1_000_000)]


class Marker(Value):
    name: str = ""
    position_m: Position
    tail: bool = False


class Line(Value):
    name: str = ""
    stations: tuple[LineStation, ...] = ()
    speed_limits: tuple[SpeedLimit, ...] = Field(description="one or more")
    gradients: tuple[Gradient, ...] = ()
    curves: tuple[Curve, ...] = ()
    curve_constant: Annotated[Finite, Field(ge=0, le=2000)] = 700
    markers: tuple[Marker, ...] = ()


class Request(Value):
    rolling_stock: RollingStock
    line: Line
    mass_model: MassModel = MassModel.DISTRIBUTED


class RunRequest(Request):
    target_speed_kmh: Speed | None = None
    reverse: bool = False
    omit_profile: bool = False


class StudyRequest(Request):
    target_speeds_kmh: Annotated[tuple[Speed, ...], _FEW_CASES] = ()
    utilisations: Annotated[tuple[Annotated[Finite, Field(ge=0.01, le=3)], ...], _FEW_CASES] = ()
    sets: Annotated[tuple[Sets, ...], _FEW_CASES] = ()


class TypeRequest(Request):
    target_speed_kmh: Speed | None = None
    id: Id
    margin: Annotated[Finite, Field(ge=0, le=1)] = 0
    max_margin: Annotated[Finite, Field(ge=0, le=10)] | None = None
    time_step_s: Annotated[int, Field(gt=0, le=DAY_S)] = 1
    one_way: bool = False

"""The vehicles of a rolling-stock file. Masses are in tonnes, speeds in km/h, and resistances per mille."""

from bisect import bisect_right
from dataclasses import dataclass

from railweave.formats.scalars import nearest, shown
from railweave.running_time.railtoolkit.document import Document, Entry

GRAVITY_MPS2 = 9.80665

_POWERED = ("traction unit", "multiple unit")
_FOR_PASSENGERS = ("passenger", "multiple unit")
_TYPES = (*_POWERED, "passenger", "freight")
_KEYS = (
    *("id", "name", "UUID", "picture", "power_type", "vehicle_type"),
    *("length", "mass", "mass_traction", "load_limit", "rotation_mass", "speed_limit", "a_braking"),
    *("base_resistance", "rolling_resistance", "air_resistance", "tractive_effort"),
)
# What TrainRuns.jl assumes where a file is silent.
_ROTATION_POWERED, _ROTATION_CAR, _ADHESION = 1.09, 1.06, 0.2


@dataclass(frozen=True)
class Vehicle:
    is_powered: bool
    is_for_passengers: bool
    length_m: float
    mass: float
    driven_mass: float
    load: float
    rotation: float
    speed_limit: float | None
    braking_mps2: float | None
    base: float
    rolling: float
    air: float
    speeds: list[float]
    forces_n: list[float]

    def force_n(self, speed: float) -> float:
        index = bisect_right(self.speeds, speed)
        if index in (0, len(self.speeds)):
            return self.forces_n[index - 1 if index else 0]
        (v0, v1), (f0, f1) = self.speeds[index - 1 : index + 1], self.forces_n[index - 1 : index + 1]
        return f0 + (f1 - f0) * (speed - v0) / (v1 - v0)


def read_vehicle(document: Document, tree: object, place: str) -> Vehicle:
    """The train's sums would hide a bad number from the service, so the format's ranges apply here."""
    entry = Entry(document, tree, "a vehicle", place, _KEYS)

    def amount(key: str, least: float = 0, *, above: bool = False, required: bool = False) -> float | None:
        number = entry.number(key, required=required)
        if number is not None and (number < least or (above and number == least)):
            rule = f"more than {least:g}" if above else f"at least {least:g}"
            document.reader.report("OUT_OF_RANGE", entry.at(key), f"is {number:g}, but must be {rule}")
        return number

    kind = _type(document, entry)
    mass = amount("mass", above=True, required=True) or 0
    driven_mass = amount("mass_traction", above=True) or mass
    if driven_mass > mass > 0:
        message = f"is {driven_mass:g} t, more than the vehicle's mass of {mass:g} t"
        document.reader.report("OUT_OF_RANGE", entry.at("mass_traction"), message)
    if (braking_mps2 := entry.number("a_braking")) == 0 and kind in _POWERED:
        message = "is 0, so the train could not stop; give a rate such as -0.5, or leave it out"
        document.reader.report("OUT_OF_RANGE", entry.at("a_braking"), message)
    speeds, forces_n = _effort(document, entry)
    return Vehicle(
        is_powered=kind in _POWERED,
        is_for_passengers=kind in _FOR_PASSENGERS,
        length_m=amount("length", above=True, required=True) or 0,
        mass=mass,
        driven_mass=driven_mass,
        load=amount("load_limit") or 0,
        rotation=amount("rotation_mass", 1) or (_ROTATION_POWERED if kind in _POWERED else _ROTATION_CAR),
        speed_limit=amount("speed_limit", above=True),
        braking_mps2=braking_mps2,
        base=amount("base_resistance") or 0,
        rolling=amount("rolling_resistance") or 0,
        air=amount("air_resistance") or 0,
        speeds=speeds or [0],
        forces_n=forces_n or [_ADHESION * driven_mass * 1000 * GRAVITY_MPS2],
    )


def _type(document: Document, entry: Entry) -> str:
    if (text := entry.text("vehicle_type", required=True)) is None:
        return ""
    if (kind := " ".join(text.lower().split())) not in _TYPES:
        guess = nearest(kind, _TYPES)
        advice = f"did you mean {guess}?" if guess else f"use one of {', '.join(_TYPES)}"
        message = f"{shown(text)} is not a known value; {advice}"
        document.reader.report("UNKNOWN_ENUM_VALUE", entry.at("vehicle_type"), message)
    return kind


def _effort(document: Document, entry: Entry) -> tuple[list[float], list[float]]:
    speeds: list[float] = []
    forces_n: list[float] = []
    for (speed, force_n), place in entry.rows("tractive_effort", "speed in km/h", "force in N"):
        if min(speed, force_n) < 0:
            document.reader.report("OUT_OF_RANGE", place, "neither the speed nor the force may be negative")
        elif speeds and speed <= speeds[-1]:
            message = f"{speed:g} km/h comes after {speeds[-1]:g} km/h; the speeds must ascend"
            document.reader.report("OUT_OF_ORDER", place, message)
        speeds.append(speed)
        forces_n.append(force_n)
    return speeds, forces_n

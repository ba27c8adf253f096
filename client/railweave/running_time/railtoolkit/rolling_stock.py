"""From a rolling-stock file to one set. The formulas are those that TrainRuns.jl gives the format.

The vehicles' masses are in tonnes, their speeds in km/h, and their resistances per mille.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from railweave.formats.files import FilePath
from railweave.formats.places import Locator, Origin
from railweave.formats.scalars import did_you_mean, nearest, shown
from railweave.running_time.railtoolkit.document import Document, DocumentEntry
from railweave.running_time.v1.rolling_stock_pb2 import (
    Braking,
    Davis,
    EffortPoint,
    Resistance,
    RollingStock,
    Traction,
)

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
_Terms = tuple[float, float, float]
_FREIGHT_BRAKING_MPS2, _PASSENGER_BRAKING_MPS2 = 0.225, 0.375
_REFERENCE_KMH, _HEADWIND_KMH = 100, 15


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
    entry = DocumentEntry(document, tree, "a vehicle", place, _KEYS)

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


def _type(document: Document, entry: DocumentEntry) -> str:
    if (text := entry.text("vehicle_type", required=True)) is None:
        return ""
    if (kind := " ".join(text.lower().split())) not in _TYPES:
        guess = nearest(kind, _TYPES)
        advice = f"did you mean {guess}?" if guess else f"use one of {', '.join(_TYPES)}"
        message = f"{shown(text)} is not a known value; {advice}"
        document.reader.report("UNKNOWN_ENUM_VALUE", entry.at("vehicle_type"), message)
    return kind


def _effort(document: Document, entry: DocumentEntry) -> tuple[list[float], list[float]]:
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


# Each vehicle, and how many of it the train has.
_Fleet = Sequence[tuple[Vehicle, int]]


def build_rolling_stock(
    tree: object, path: FilePath, locator: Locator, train_id: str | None
) -> tuple[RollingStock, Origin]:
    document = Document(tree, path, locator, "rolling-stock", "trains", "vehicles")
    written, place = document.chosen("trains", train_id)
    train = DocumentEntry(document, written, "a train", place, ("id", "name", "UUID", "formation"))
    name = train.text("name") or train.text("id")
    fleet = _fleet(document, train)
    powered = [(vehicle, count) for vehicle, count in fleet if vehicle.is_powered]
    if not powered:
        document.fail("MISSING_FIELD", train.at("formation"), "has no traction unit or multiple unit")
    for_passengers = any(vehicle.is_for_passengers for vehicle, _ in fleet)
    usual_mps2 = _PASSENGER_BRAKING_MPS2 if for_passengers else _FREIGHT_BRAKING_MPS2
    rates = [abs(vehicle.braking_mps2) for vehicle, _ in powered if vehicle.braking_mps2 is not None]
    mass_t = _total(fleet, lambda vehicle: vehicle.mass)
    stock = RollingStock(
        name=name or "",
        mass_t=mass_t,
        length_m=_total(fleet, lambda vehicle: vehicle.length_m),
        max_speed_kmh=min((vehicle.speed_limit for vehicle, _ in fleet if vehicle.speed_limit), default=None),
        rotating_mass_factor=_total(fleet, lambda vehicle: vehicle.mass * vehicle.rotation) / mass_t,
        traction=_traction(powered),
        resistance=_resistance(fleet, for_passengers),
        braking=Braking(deceleration_mps2=min(rates, default=usual_mps2)),
        freight_t=_total(fleet, lambda vehicle: vehicle.load),
    )
    return stock, Origin(path, locator, lambda field: place)


def _fleet(document: Document, train: DocumentEntry) -> _Fleet:
    listed, counts = document.by_id("vehicles"), Counter[str]()
    for value, place in train.items("formation", required=True):
        if (name := document.text(value, place)) is None:
            continue
        if name not in listed and name not in counts:
            parts = f"no vehicle has the id {shown(name)}", did_you_mean(name, listed)
            document.reader.report("UNKNOWN_ID", place, "; ".join(filter(None, parts)))
        counts[name] += 1
    fleet = [
        (read_vehicle(document, *listed[name]), count) for name, count in counts.items() if name in listed
    ]
    document.reader.raise_findings()
    return fleet


def _total(fleet: _Fleet, value: Callable[[Vehicle], float]) -> float:
    return sum(value(vehicle) * count for vehicle, count in fleet)


def _traction(powered: _Fleet) -> Traction:
    def point(speed: float) -> EffortPoint:
        return EffortPoint(speed_kmh=speed, force_kn=_total(powered, lambda unit: unit.force_n(speed)) / 1000)

    return Traction(effort=map(point, sorted({speed for unit, _ in powered for speed in unit.speeds})))


def _resistance(fleet: _Fleet, for_passengers: bool) -> Resistance:
    """Powered vehicles resist by their empty mass, and cars by their loaded mass and mean coefficients."""
    powered = [(vehicle, count) for vehicle, count in fleet if vehicle.is_powered]
    cars = [(vehicle, count) for vehicle, count in fleet if not vehicle.is_powered]
    on_axles = _total(
        powered, lambda unit: unit.base * unit.driven_mass + unit.rolling * (unit.mass - unit.driven_mass)
    )
    of_powered = _terms(on_axles, 0, _total(powered, lambda unit: unit.air * unit.mass), _HEADWIND_KMH)
    of_cars = _car_terms(cars, for_passengers)
    cars_mass, load = _total(cars, lambda car: car.mass), _total(fleet, lambda vehicle: vehicle.load)
    share_on_cars = _total(cars, lambda car: car.load) / load if load else 1
    a, b, c = (GRAVITY_MPS2 * (own + cars_mass * car) for own, car in zip(of_powered, of_cars, strict=True))
    load_a, load_b, load_c = (share_on_cars * term for term in of_cars)
    return Resistance(newtons=Davis(a=a, b=b, c=c), per_load=Davis(a=load_a, b=load_b, c=load_c))


def _car_terms(cars: _Fleet, for_passengers: bool) -> _Terms:
    count = sum(count for _, count in cars) or 1
    base, air = _total(cars, lambda car: car.base) / count, _total(cars, lambda car: car.air) / count
    if for_passengers:
        return _terms(base, _total(cars, lambda car: car.rolling) / count, air, _HEADWIND_KMH)
    return _terms(base, 0, air, 0)


def _terms(base: float, rolling: float, air: float, wind_kmh: float) -> _Terms:
    """base + rolling v / 100 + air ((v + wind) / 100)², as the factors of 1, v and v²."""
    c = air / _REFERENCE_KMH**2
    return base + c * wind_kmh**2, rolling / _REFERENCE_KMH + 2 * c * wind_kmh, c

"""From a rolling-stock file to one set. The formulas are those that TrainRuns.jl gives the format."""

from collections import Counter
from collections.abc import Callable, Sequence

from railweave.formats.files import FilePath
from railweave.formats.places import Locator, Origin
from railweave.formats.scalars import nearest, shown
from railweave.running_time.railtoolkit.document import Document, Entry
from railweave.running_time.railtoolkit.vehicles import GRAVITY_MPS2, Vehicle, read_vehicle
from railweave.running_time.v1.rolling_stock_pb2 import (
    Braking,
    Davis,
    EffortPoint,
    Resistance,
    RollingStock,
    Traction,
)

# Each vehicle, and how many of it the train has.
_Fleet = Sequence[tuple[Vehicle, int]]
_Terms = tuple[float, float, float]

_FREIGHT_BRAKING_MPS2, _PASSENGER_BRAKING_MPS2 = 0.225, 0.375
_REFERENCE_KMH, _HEADWIND_KMH = 100, 15


def build_rolling_stock(
    tree: object, path: FilePath, locator: Locator, train_id: str | None
) -> tuple[RollingStock, Origin]:
    document = Document(tree, path, locator, "rolling-stock", "trains", "vehicles")
    written, place = document.chosen("trains", train_id)
    train = Entry(document, written, "a train", place, ("id", "name", "UUID", "formation"))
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


def _fleet(document: Document, train: Entry) -> _Fleet:
    listed, counts = document.by_id("vehicles"), Counter[str]()
    for value, place in train.items("formation", required=True):
        if (name := document.text(value, place)) is None:
            continue
        if name not in listed and name not in counts:
            guess = nearest(name, listed)
            advice = f"; did you mean {shown(guess)}?" if guess else ""
            document.reader.report("UNKNOWN_ID", place, f"no vehicle has the id {shown(name)}{advice}")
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

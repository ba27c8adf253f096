"""A whole train's mass and forces, in SI units."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise

from railweave_service.running_time.integrator import Acceleration
from railweave_service.running_time.models import RollingStock, Traction

GRAVITY_MPS2 = 9.80665
KMH_PER_MPS = 3.6


class Dynamics:
    """
    Attributes:
        permille_n: The force of one per mille of gradient.
        davis: The running resistance in N, as the factors of 1, v and v² with v in m/s.
        turns: The values of v²/2 at which the effort table starts or stops rising or falling.
    """

    def __init__(self, stock: RollingStock) -> None:
        sets, resistance = stock.sets, stock.resistance
        passengers = stock.seats if stock.passengers is None else stock.passengers
        load_kg = sets * (passengers * stock.passenger_mass_kg + 1000 * stock.freight_t)
        self.mass_kg = sets * 1000 * stock.mass_t + load_kg
        self.inertia_kg = self.mass_kg * stock.rotating_mass_factor
        self.length_m = sets * stock.length_m
        self.permille_n = self.mass_kg * GRAVITY_MPS2 / 1000
        formulas = (
            (resistance.newtons, sets),
            (resistance.per_weight, self.permille_n),
            (resistance.per_load, load_kg * GRAVITY_MPS2 / 1000),
        )
        self.davis: tuple[float, float, float] = (
            sum(formula.a * scale for formula, scale in formulas),
            sum(formula.b * scale for formula, scale in formulas) * KMH_PER_MPS,
            sum(formula.c * scale for formula, scale in formulas) * KMH_PER_MPS**2,
        )
        self.starting_resistance_n = max(self.davis[0], resistance.starting_permille * self.permille_n)
        self.tractive_force_n = _tractive_force(stock.traction, sets)
        self.turns = _turns(stock.traction)
        self.safety_factor = stock.braking.safety_factor
        self._brake_rate_mps2 = stock.braking.deceleration_mps2
        self._brake_force_n = sets * 1000 * (stock.braking.force_kn or 0)

    def motoring(self) -> Acceleration:
        (a, b, c), force, inertia = self.davis, self.tractive_force_n, self.inertia_kg
        return lambda speed, drag: (force(speed) - a - (b + c * speed) * speed - drag) / inertia

    def braking(self, share: float) -> Acceleration:
        """The deceleration with this share of the brakes."""
        if self._brake_rate_mps2 is not None:
            rate = share * self._brake_rate_mps2
            return lambda speed, drag: rate
        (a, b, c), force, inertia = self.davis, share * self._brake_force_n, self.inertia_kg
        return lambda speed, drag: (force + a + (b + c * speed) * speed + drag) / inertia


def _turns(traction: Traction) -> list[float]:
    forces = [point.force_kn for point in traction.effort]
    trends = [0, *((after > before) - (after < before) for before, after in pairwise(forces)), 0]
    return [
        (point.speed_kmh / KMH_PER_MPS) ** 2 / 2
        for point, (before, after) in zip(traction.effort, pairwise(trends), strict=False)
        if before != after and point.speed_kmh
    ]


def _tractive_force(traction: Traction, sets: int) -> Callable[[float], float]:
    if traction.starting_force_kn is not None and traction.power_kw is not None:
        force, power = sets * 1000 * traction.starting_force_kn, sets * 1000 * traction.power_kw
        return lambda speed: force if force * speed <= power else power / speed
    speeds = [point.speed_kmh / KMH_PER_MPS for point in traction.effort]
    points = list(zip(speeds, (sets * 1000 * point.force_kn for point in traction.effort), strict=True))
    # For each gap between the speeds, and beyond both ends: where it starts, the force there, and its slope.
    lines = [
        (0.0, points[0][1], 0.0),
        *((v0, f0, (f1 - f0) / max(v1 - v0, 1e-12)) for (v0, f0), (v1, f1) in pairwise(points)),
        (0.0, points[-1][1], 0.0),
    ]

    def interpolated(speed: float) -> float:
        start, force, slope = lines[bisect_right(speeds, speed)]
        return force + slope * (speed - start)

    return interpolated

"""The estimate of Masek et al.: the number of main yards with which a wagon loses least time."""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from railweave_service.domain.problem import Finite, Value

_HOURS = 24
_CURVE_POINTS = 12
_PRECISION = 1e-12

_Measure = Annotated[Finite, Field(ge=0.001, le=1_000_000_000)]


class Region(Value):
    area_km2: _Measure = Field(description="the region's area, more than 0")
    wagons_per_day: _Measure = Field(description="the wagons of a day, more than 0")
    wagons_per_train: _Measure = Field(description="the wagons of a full train, more than 0")
    speed_kmh: _Measure = Field(description="the speed of feeder trains, more than 0")
    shape_factor: Annotated[Finite, Field(ge=0.001, le=100)] = 0.4
    yards: Annotated[int, Field(gt=0)] | None = None


class LossPoint(NamedTuple):
    main_yards: int
    feeder_hours: float
    waiting_hours: float
    lost_hours: float
    sorting_tracks: float | None


class MainYardEstimate(NamedTuple):
    best: LossPoint
    first_estimate: float
    minimum_at: float
    curve: list[LossPoint]


def estimate(region: Region) -> MainYardEstimate:
    loss, most = _Loss(region), region.yards or math.inf
    minimum_at = min(max(loss.minimum(), 1), most)
    # The curve is convex, so the best whole number is next to its minimum, though not always the nearer.
    neighbours = loss.at(math.floor(minimum_at)), loss.at(math.ceil(minimum_at))
    best = min(neighbours, key=lambda point: point.lost_hours)
    first = max(1, best.main_yards - _CURVE_POINTS // 2)
    curve = [loss.at(count) for count in range(first, first + _CURVE_POINTS) if count <= most]
    return MainYardEstimate(best, loss.first_estimate(), minimum_at, curve)


class _Loss:
    """t(x) = feeding / sqrt(x) + filling x (x - 1)."""

    def __init__(self, region: Region) -> None:
        self._feeding = 2 * region.shape_factor * math.sqrt(region.area_km2) / region.speed_kmh
        self._filling = _HOURS * region.wagons_per_train / (2 * region.wagons_per_day)
        self._yards = region.yards

    def at(self, count: int) -> LossPoint:
        feeder_hours, waiting_hours = self._feeding / math.sqrt(count), self._filling * count * (count - 1)
        # A track for each of its satellites, and one for each other main yard.
        tracks = None if self._yards is None else (self._yards - count) / count + count - 1
        return LossPoint(count, feeder_hours, waiting_hours, feeder_hours + waiting_hours, tracks)

    def first_estimate(self) -> float:
        """The minimum if x (x - 1) were x^2: the fifth root of q^2 n^2 p / (576 m^2 v^2)."""
        return math.pow(self._feeding / (4 * self._filling), 2 / 5)

    def minimum(self) -> float:
        """By Newton's method. The slope is concave and starts below 0, so no step overshoots."""
        x, step = self.first_estimate(), math.inf
        while step > _PRECISION * x:
            slope = self._filling * (2 * x - 1) - self._feeding / 2 * x**-1.5
            step = -slope / (2 * self._filling + 3 / 4 * self._feeding * x**-2.5)
            x += step
        return x

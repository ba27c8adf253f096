"""What a simulation finds, with the field names and meanings of simulate.proto."""

import math
from typing import NamedTuple

from railweave_service.domain.problem import DemandKind
from railweave_service.simulation.spreading import Reals
from railweave_service.simulation.waits import DelayCause

# Student's t for 95%, by degrees of freedom from 1. Past these, its series in the normal quantile is as good.
_FIRST_QUANTILES = 12.706, 4.303, 3.182, 2.776, 2.571
_NORMAL_QUANTILE = 1.96


class MeanEstimate(NamedTuple):
    mean: float
    low: float
    high: float


def estimate(values: Reals, most: float = math.inf) -> MeanEstimate:
    """Of the mean of independent draws, none of which is negative."""
    mean, freedom, z = float(values.mean()), len(values) - 1, _NORMAL_QUANTILE
    if not freedom:
        return MeanEstimate(mean, mean, mean)
    if freedom <= len(_FIRST_QUANTILES):
        quantile = _FIRST_QUANTILES[freedom - 1]
    else:
        quantile = z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    margin = quantile * float(values.std(ddof=1)) / math.sqrt(len(values))
    return MeanEstimate(mean, max(0.0, mean - margin), min(most, mean + margin))


class Figures(NamedTuple):
    within_3_min: MeanEstimate
    within_5_min: MeanEstimate
    arrival_delay_s: MeanEstimate
    first_hand_s: MeanEstimate
    knock_on_s: MeanEstimate
    missed_connections: MeanEstimate
    missed_passengers: MeanEstimate
    missed_freight_units: MeanEstimate
    stops_within_3_min: MeanEstimate
    stops_within_5_min: MeanEstimate


class TrainDelay(NamedTuple):
    train: str
    periods_later: int
    arrival_delay_s: float
    knock_on_s: float
    passed_on_s: float
    within_3_min: float
    within_5_min: float
    arrival_delays_s: list[float]
    departure_delays_s: list[float]


class DelayPlace(NamedTuple):
    station: str
    cause: DelayCause
    knock_on_s: float


class DelayPair(NamedTuple):
    leader: str
    follower: str
    knock_on_s: float
    station: str
    cause: DelayCause
    time_s: int
    spare_s: int


class MissedChange(NamedTuple):
    from_train: str
    to_train: str
    station: str
    kind: DemandKind | None
    amount: int
    spare_s: int
    missed: float


class DelayReport(NamedTuple):
    figures: Figures
    days: int
    periods: int
    within_minutes: list[float]
    trains: list[TrainDelay]
    places: list[DelayPlace]
    pairs: list[DelayPair]
    missed_changes: list[MissedChange]
    # Whether given delays have not died out by the end of what was written out.
    persists: bool

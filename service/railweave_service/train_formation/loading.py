"""How much of a train wagons take, and how long a train runs."""

import math

import numpy as np
from numpy.typing import NDArray

from railweave_service.domain.problem import DAY_S
from railweave_service.train_formation.network import Network, NightJump, TrainTerms

Reals = NDArray[np.float64]

# Shares are doubles, so 26 wagons at 1/26 must not come to more than one train.
TOLERANCE = 1e-9
# At a base station, wagons become ready evenly through the day.
STATION_ACCUMULATION_H = 12


def wagon_shares(network: Network, terms: TrainTerms) -> Reals:
    """[limit, flow]: the part of a train that one wagon takes by each limit; 1/n if n like it fit."""
    sizes = network.wagon_sizes
    fitting = [
        [terms.max_length_m / sizes.length_of(flow) for flow in network.flows],
        [terms.max_weight_t / sizes.weight_of(flow) for flow in network.flows],
    ]
    if terms.max_wagons:
        fitting.append([terms.max_wagons] * len(network.flows))
    shares: Reals = 1 / np.floor(np.array(fitting) + TOLERANCE)
    return shares


def full_train(wagons: Reals, shares: Reals) -> float:
    """The wagons of a full train with the whole network's mix."""
    return float(wagons.sum() / (shares @ wagons).max())


def running_time_s(metres: int, terms: TrainTerms) -> int:
    return round(metres * 3.6 / terms.speed_kmh)


def days_late(arrival_s: float, frame: NightJump) -> int:
    """0 for a direct train that makes the morning of day B, 1 for day C."""
    return max(0, math.ceil((arrival_s - DAY_S - frame.morning_cutoff_s) / DAY_S))

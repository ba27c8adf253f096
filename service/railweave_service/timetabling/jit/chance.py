"""Random numbers that depend only on the World's own seed."""

import math

import numpy as np

from railweave_service.timetabling.jit.arrays import Records
from railweave_service.timetabling.jit.compiling import compiled

# Knuth's 64-bit linear congruential generator.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_SHIFT = np.uint64(11)


def first_state(seed: int) -> int:
    """For the field `random` of a World's state."""
    return int(np.random.default_rng(seed).integers(2**63))


@compiled
def uniform(state: Records) -> float:
    """From 0 up to 1."""
    bits = np.uint64(state[0].random) * _MULTIPLIER + _INCREMENT
    state[0].random = np.int64(bits)
    return float(np.int64(bits >> _SHIFT)) / 2.0**53


@compiled
def below(state: Records, limit: int) -> int:
    return int(uniform(state) * limit)


@compiled
def spread(state: Records, folds: float) -> float:
    """A factor whose logarithm lies evenly within so much of 0."""
    return math.exp(folds * (2 * uniform(state) - 1))

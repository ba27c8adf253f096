"""Minima that are smoothed at a temperature, so that they have a gradient."""

import numpy as np

from railweave_service.train_formation.loading import Reals
from railweave_service.train_formation.search.instance import Indices

# Exponents lie within this of 0, so that a product of two exponentials is a normal double.
_EXPONENT = 350


def softmin(costs: Reals, heat: Reals | float) -> Reals:
    """Shares that sum to 1 along the last axis."""
    shares = _weights(costs - costs.min(axis=-1, keepdims=True), heat)
    shares /= shares.sum(axis=-1, keepdims=True)
    return shares


class SoftStep:
    """For each row and each b, the smoothed minimum over a of costs[row, a] + step[a, b]."""

    def __init__(self, costs: Reals, step: Reals, heat: float) -> None:
        least, least_step = costs.min(axis=1, keepdims=True), step.min()
        self._before, self._step = _weights(costs - least, heat), _weights(step - least_step, heat)
        self._after = self._before @ self._step
        self.costs: Reals = least + (least_step + 2 * _EXPONENT * heat) - heat * np.log(self._after)

    def back(self, shares: Reals) -> tuple[Reals, Reals]:
        """From the shares of b: the shares of a, and those of a = b."""
        scaled = shares / self._after
        return self._before * (scaled @ self._step.T), self._before * self._step.diagonal() * scaled


class NarrowSoftStep:
    """Likewise, where each row has its own few a and b in `columns` [2, row, few], and its own step."""

    def __init__(self, costs: Reals, step: Reals, columns: Indices, heat: float) -> None:
        (self._starts, self._ends), self._width = columns, costs.shape[1]
        own = np.take_along_axis(costs, self._starts, 1)
        least, least_step = own.min(axis=1, keepdims=True), step.min()
        self._joint = _weights(step - least_step, heat)
        self._joint *= _weights(own - least, heat)[:, :, None]
        self._after = self._joint.sum(axis=1)
        smoothed = least + (least_step + 2 * _EXPONENT * heat) - heat * np.log(self._after)
        self.costs = widened(smoothed, self._ends, self._width, np.inf)
        # After `back`: the shares of each [row, a, b].
        self.taken: Reals

    def back(self, shares: Reals) -> tuple[Reals, Reals]:
        starts, ends = self._starts, self._ends
        self.taken = self._joint * (np.take_along_axis(shares, ends, 1) / self._after)[:, None, :]
        staying = self.taken.sum(axis=2, where=starts[:, :, None] == ends[:, None, :])
        return widened(self.taken.sum(axis=2), starts, self._width, 0), widened(
            staying, starts, self._width, 0
        )


def widened(values: Reals, columns: Indices, width: int, elsewhere: float) -> Reals:
    wide = np.full((len(values), width), elsewhere, float)
    np.put_along_axis(wide, columns, values, 1)
    return wide


def _weights(extra_costs: Reals, heat: Reals | float) -> Reals:
    """Overwrites its argument."""
    extra_costs *= -1 / heat
    extra_costs += _EXPONENT
    return np.exp(np.maximum(extra_costs, -_EXPONENT, out=extra_costs), out=extra_costs)

"""The direct trains' part of the relaxation, for a night jump, where a single wagon needs a whole train.

A relation's trains are at least its trainloads, and at least 1 if any one flow takes it. So they are at least
every weighted mean of those. Each flow that takes the relation pays a toll, and only what the tolls leave of
a train's cost is charged by the trainload.
"""

import numpy as np

from railweave_service.train_formation.loading import Reals
from railweave_service.train_formation.search.instance import Indices, Instance

# With more, a step takes so long that the prices have no time to climb.
_MOST_TOLLS = 600_000


class WholeTrains:
    """Tolls are [flow, a, b], in cost per wagon: from the flow's a-th first main yard to its b-th last."""

    def __init__(self, instance: Instance, wagons: Reals, mains: Indices) -> None:
        self._train_cost, self._wagons = instance.direct_run, wagons[:, None, None]
        # [end, flow, a]
        self.mains = mains
        self._relations: Indices = mains[0][:, :, None] * len(instance.yards) + mains[1][:, None, :]
        self.shape = self._relations.shape
        self._is_free = self._train_cost.ravel()[self._relations] == 0

    @classmethod
    def where_useful(cls, instance: Instance, wagons: Reals, ends: Indices) -> "WholeTrains | None":
        may_use = instance.options().any(axis=1)
        most = int(may_use.sum(axis=1).max())
        if not (instance.at_night and instance.direct_run.any() and 0 < len(wagons) * most**2 <= _MOST_TOLLS):
            return None
        # A station with fewer main yards is given some that it cannot have, which only relaxes.
        return cls(instance, wagons, np.argsort(~may_use, axis=1, kind="stable")[:, :most][ends])

    def valid(self, tolls: Reals) -> Reals:
        """Scaled down wherever they add up to more than a train."""
        total = self.by_relation(tolls)
        scale = np.divide(self._train_cost, total, out=np.ones_like(total), where=total > self._train_cost)
        scaled: Reals = tolls * scale.ravel()[self._relations]
        return scaled

    def rebates(self, tolls: Reals) -> Reals:
        """[k, l]: how much less a trainload costs."""
        return np.minimum(self.by_relation(tolls), self._train_cost)

    def tolled(self, trunk: Reals, tolls: Reals, rows: slice) -> Reals:
        """[flow, a, b]: what a wagon of these flows costs, from that of any wagon [k, l]."""
        costs: Reals = trunk.ravel()[self._relations[rows]] + tolls[rows]
        return costs

    def trains(self, tolls: Reals, trainloads: Reals, softness: float) -> Reals:
        """[flow, a, b]: the trains on offer. More than the trainloads once the tolls pay for a whole one."""
        surplus = np.maximum(self.by_relation(tolls) - self._train_cost, 0)
        return np.where(self._is_free, 1, (trainloads + surplus / softness).ravel()[self._relations])

    def by_relation(self, amounts: Reals, rows: slice = slice(None)) -> Reals:
        """[k, l]: the sum of an amount for each wagon."""
        weighted, size = (amounts * self._wagons[rows]).ravel(), self._train_cost.size
        sums = np.bincount(self._relations[rows].ravel(), weighted, size)
        return sums.astype(float).reshape(self._train_cost.shape)

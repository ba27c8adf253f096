"""The flows' part of the relaxation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railweave_service.train_formation.loading import Reals
from railweave_service.train_formation.search.instance import Indices, Instance
from railweave_service.train_formation.search.scoring import LinearCosts
from railweave_service.train_formation.search.smoothing import NarrowSoftStep, SoftStep, softmin, widened

# With more, a step takes so long that the prices have no time to climb.
_MOST_TOLLS = 600_000
_FLOWS_AT_ONCE = 512
# Times the median cost.
_PROHIBITIVE = 20


class WholeTrains:
    """For a night jump, where a single wagon needs a whole direct train.

    A relation's trains are at least its trainloads, and at least 1 if any one flow takes it. So they are at
    least every weighted mean of those. Each flow that takes the relation pays a toll, and only what the tolls
    leave of a train's cost is charged by the trainload.

    Tolls are [flow, a, b], in cost per wagon: from the flow's a-th first main yard to its b-th last.
    """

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


class _Steps(NamedTuple):
    """What a wagon costs: up [s, k], trunk [k, l], down [l, s], or instead of all three, turn [s, k]."""

    up: Reals
    trunk: Reals
    down: Reals
    turn: Reals


class FlowShares(NamedTuple):
    """How the smoothed flows go."""

    # [end, flow, s] and [end, flow, k]: their first yards, and their main yards.
    firsts: Reals
    mains: Reals
    # The wagons at each yard.
    loads: Reals
    # With whole trains: their relations [flow, a, b], and the trainloads [k, l].
    relations: Reals
    trainloads: Reals


class FlowChooser:
    """Each flow takes its cheapest way through the yards, or turns at a satellite."""

    def __init__(self, instance: Instance, linear: LinearCosts) -> None:
        shares = np.stack([linear.feeder_share, linear.direct_share], axis=1)
        kinds, kind = np.unique(shares, axis=0, return_inverse=True)
        keys = np.stack([kind.ravel(), instance.origin, instance.destination], axis=1)
        merged, into = np.unique(keys, axis=0, return_inverse=True)
        self.wagons = np.bincount(into.ravel(), instance.wagons).astype(float)
        self.ends = merged[:, 1:].T.copy()
        self.whole_trains = WholeTrains.where_useful(instance, self.wagons, self.ends)
        links = instance.links()
        self._apart = 1 - np.eye(len(links))
        trunks = ~instance.too_late & np.outer(links.diagonal(), links.diagonal())
        # The diagonal repeats the way through one main yard, so that the table is never empty.
        turn = instance.up + instance.down + instance.trunk.diagonal() - instance.turn_saving
        self._kinds: list[tuple[range, float, _Steps]] = []
        for index, (feeder, direct) in enumerate(kinds):
            steps = _Steps(
                np.where(links, instance.up + feeder * instance.feeder_run, np.inf),
                np.where(trunks, instance.trunk + direct * instance.direct_run, np.inf),
                np.where(links.T, instance.down.T + feeder * instance.feeder_run, np.inf),
                np.where(links, turn, np.inf),
            )
            self._kinds.append((range(*np.searchsorted(merged[:, 0], [index, index + 1])), direct, steps))
        self.spread = _spread([step[step < np.inf] for *_, steps in self._kinds for step in steps])

    def least(self, first_use: Reals, main_use: Reals, capacity: Reals, tolls: Reals) -> Reals:
        least = np.empty(len(self.wagons))
        tolls = self.whole_trains.valid(tolls) if self.whole_trains else tolls
        for rows, _, steps in self._priced(capacity, tolls):
            first, main = first_use[:, rows], main_use[:, rows]
            at_main = self._least_trunk(_step(first[0], steps.up) + main[0], steps.trunk, tolls, rows)
            through = _step(at_main + main[1], steps.down) + first[1]
            turning = _step(first.sum(axis=0), steps.turn) + main.sum(axis=0)
            least[rows] = np.minimum(through, turning).min(axis=1)
        least *= self.wagons
        return least

    def shares(
        self, first_use: Reals, main_use: Reals, capacity: Reals, tolls: Reals, heat: float
    ) -> FlowShares:
        firsts, mains, loads = np.empty_like(first_use), np.empty_like(main_use), np.zeros(len(capacity))
        relations, trainloads = np.empty_like(tolls), np.zeros_like(self._apart)
        for rows, share, steps in self._priced(capacity, tolls):
            first, main = first_use[:, rows], main_use[:, rows]
            up = SoftStep(first[0], steps.up, heat)
            trunk = self._soft_trunk(up.costs + main[0], steps.trunk, tolls, rows, heat)
            down = SoftStep(trunk.costs + main[1], steps.down, heat)
            turn = SoftStep(first.sum(axis=0), steps.turn, heat)
            endings = softmin(np.hstack([down.costs + first[1], turn.costs + main.sum(axis=0)]), heat)
            last_yard, turn_main = np.hsplit(endings, 2)
            last_main, no_feeder_down = down.back(last_yard)
            first_main, no_trunk = trunk.back(last_main)
            first_yard, no_feeder_up = up.back(first_main)
            turn_yard, _ = turn.back(turn_main)
            firsts[0, rows], firsts[1, rows] = first_yard + turn_yard, last_yard + turn_yard
            mains[0, rows], mains[1, rows] = first_main + turn_main, last_main + turn_main
            visits = first_yard + first_main + last_main + last_yard + turn_yard
            loads += self.wagons[rows] @ (visits - no_feeder_up - no_trunk - no_feeder_down)
            if self.whole_trains and isinstance(trunk, NarrowSoftStep):
                relations[rows] = trunk.taken
                trainloads += share * self.whole_trains.by_relation(trunk.taken, rows)
        return FlowShares(firsts, mains, loads, relations, trainloads)

    def _least_trunk(self, costs: Reals, trunk: Reals, tolls: Reals, rows: slice) -> Reals:
        if not (whole := self.whole_trains):
            return _step(costs, trunk)
        starts, ends = whole.mains[:, rows]
        least = _step(np.take_along_axis(costs, starts, 1), whole.tolled(trunk, tolls, rows))
        return widened(least, ends, len(trunk), np.inf)

    def _soft_trunk(
        self, costs: Reals, trunk: Reals, tolls: Reals, rows: slice, heat: float
    ) -> SoftStep | NarrowSoftStep:
        if not (whole := self.whole_trains):
            return SoftStep(costs, trunk, heat)
        return NarrowSoftStep(costs, whole.tolled(trunk, tolls, rows), whole.mains[:, rows], heat)

    def _priced(self, capacity: Reals, tolls: Reals) -> Iterator[tuple[slice, float, _Steps]]:
        """Some flows at a time, with the part of a direct train that one of their wagons takes."""
        rebates = self.whole_trains.rebates(tolls) if self.whole_trains else 0
        leaving, entering = capacity[:, None], capacity * self._apart
        for rows, share, (up, trunk, down, turn) in self._kinds:
            steps = _Steps(
                up + entering.T, trunk - share * rebates + leaving + entering, down + entering, turn + leaving
            )
            for start in rows[::_FLOWS_AT_ONCE]:
                yield slice(start, min(start + _FLOWS_AT_ONCE, rows.stop)), share, steps


def _spread(costs: list[Reals]) -> float:
    """Without the prohibitive ones, which no good plan pays."""
    most = _PROHIBITIVE * max(np.median(each) for each in costs) or np.inf
    return max(float(np.ptp(each[each <= most])) for each in costs)


def _step(costs: Reals, step: Reals) -> Reals:
    least: Reals = (costs[:, :, None] + step).min(axis=1)
    return least

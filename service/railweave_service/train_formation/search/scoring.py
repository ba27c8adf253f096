"""What a hierarchy costs, and by how much it breaks the rules."""

from typing import NamedTuple

import numpy as np

from railweave_service.train_formation.loading import TOLERANCE, Reals
from railweave_service.train_formation.search.instance import CLOSED, Choice, Instance

_LEVELS = 3


class Scored(NamedTuple):
    choice: Choice
    cost: float
    # In wagons, roughly. 0 if no rule is broken.
    excess: float
    loads: Reals

    def beats(self, other: "Scored") -> bool:
        return (self.excess, self.cost) < (other.excess, other.cost * (1 - 1e-12))


class Scorer:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._stations = np.arange(len(instance.stations))
        # A station out of reach, or a missing track, weighs as much as all wagons: those are harder to mend.
        self._violation = float(instance.wagons.sum())

    def score(self, choice: Choice) -> Scored:
        net, (yard_of, main_of) = self._instance, choice
        count = len(main_of)
        cells = yard_of[net.origin] * count + yard_of[net.destination]
        # [amount, first yard, last yard]
        between = np.reshape([np.bincount(cells, row, count**2) for row in net.amounts], (-1, count, count))
        working = np.flatnonzero(main_of != CLOSED)
        mains = main_of[working]
        s, k = working[mains != working], mains[mains != working]
        belongs = np.zeros((count, count))
        belongs[working, mains] = 1
        turning = between[:, s, s]
        sent, received = between.sum(axis=2)[:, s], between.sum(axis=1)[:, s]
        trunk = belongs.T @ between @ belongs
        others = len(working) - len(s) - 1
        is_main = belongs.diagonal()

        cost = net.pickup[self._stations, yard_of].sum() + net.opening[working, mains].sum()
        cost += others * net.per_other_main @ is_main + np.vdot(trunk[0], net.trunk)
        cost += sent[0] @ net.up[s, k] + received[0] @ net.down[s, k] - turning[0] @ net.turn_saving[s, k]
        cost += self._trains((sent - turning)[net.feeder_rows]) @ net.feeder_run[s, k]
        cost += self._trains((received - turning)[net.feeder_rows]) @ net.feeder_run[k, s]
        cost += np.vdot(self._trains(trunk[net.direct_rows]), net.direct_run)

        loads = trunk[0].sum(axis=0) + trunk[0].sum(axis=1) - trunk[0].diagonal()
        loads -= np.bincount(k, turning[0], count)
        loads[s] = sent[0] + received[0] - turning[0]
        tracks = others * is_main + np.bincount(k, minlength=count)
        tracks[s] = 1
        violations = np.maximum(tracks - net.tracks, 0).sum() + (~net.link_in_reach[s, k]).sum()
        violations += (~net.in_reach[self._stations, yard_of, main_of[yard_of]]).sum()
        excess = (
            self._violation * violations
            + np.maximum(loads - net.capacity, 0).sum()
            + trunk[0][net.too_late].sum()
        )
        return Scored(choice, float(cost), float(excess), loads)

    def _trains(self, trainloads: Reals) -> Reals:
        fullest: Reals = trainloads.max(axis=0)
        return np.ceil(fullest - TOLERANCE) if self._instance.at_night else fullest


class LinearCosts(NamedTuple):
    """Trains as a cost per wagon, which is never more than the trains' true cost."""

    # [flow]: the part of a train that a wagon takes. Each has few different values.
    feeder_share: Reals
    direct_share: Reals
    # [i, s, k]: the pick-up and feeder trains, as if no wagon turned at s.
    access: Reals


def linear_costs(instance: Instance) -> LinearCosts:
    feeder, direct = (
        _share(each, instance.wagons) for each in (instance.feeder_shares, instance.direct_shares)
    )
    amounts = np.stack(
        [instance.sent, instance.received, *instance.at_ends(feeder * instance.wagons)], axis=1
    )
    prices = np.stack([instance.up, instance.down, instance.feeder_run, instance.feeder_run.T])
    return LinearCosts(feeder, direct, instance.pickup[:, :, None] + np.tensordot(amounts, prices, 1))


def _share(shares: Reals, wagons: Reals) -> Reals:
    """By the limit that binds the whole traffic, and rounded down to one of a few levels."""
    share: Reals = shares[(shares @ wagons).argmax()]
    levels = np.unique(share)
    if len(levels) > _LEVELS:
        levels = np.unique(np.quantile(share, np.arange(_LEVELS) / _LEVELS, method="lower"))
    return levels[np.searchsorted(levels, share, side="right") - 1]

"""A Lagrangian bound.

With the links between them priced, each flow chooses its own yards, each station its own, and the
yards their roles. The sum of those cheapest choices is a bound whatever the prices are. The prices climb the
gradient of a smoothed sum, which is cooled step by step; the bound is always the exact sum.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from railweave_service.train_formation.loading import Reals
from railweave_service.train_formation.search.flow_choice import FlowChooser, FlowShares
from railweave_service.train_formation.search.instance import CLOSED, Indices, Instance
from railweave_service.train_formation.search.scoring import LinearCosts
from railweave_service.train_formation.search.smoothing import softmin

_LEVEL_ROUNDS = 6
_STEP, _MOMENTUM = 0.2, 0.95
# Temperatures, as parts of the spread of a wagon's cost. Below the last, exponentials lose too much.
_HOTTEST, _WARM, _COLDEST = 1 / 200, 1 / 500, 1 / 850
_COOLING_STEPS = 350, 700, 1400
# Far more than the rounding of sums of doubles.
_SAFETY = 1e-9
# A share below this is too small to matter.
_RARE = 0.01
# Tolls widen the range of a wagon's costs, so they take more heat. They also have far to climb.
_TOLL_HEAT, _TOLL_STEP, _TOLL_SOFTNESS = 2.5, 2, 4


class RoleChooser:
    """The yards take their cheapest roles, for the cheapest number of main yards."""

    def __init__(self, instance: Instance) -> None:
        self._links = instance.links()
        self._closing = np.where(instance.may_close, 0, np.inf)[:, None]
        self._yards = np.arange(len(self._links))
        satellite = self._links & (self._yards[:, None] != self._yards)
        self._must = ~instance.may_close & ~satellite.any(axis=1)
        # [count of other main yards, k]
        self._may = self._links.diagonal() & (self._yards[:, None] <= instance.tracks)
        others = self._yards
        possible = (self._may.sum(axis=1) > others) & (self._must.sum() <= others + 1)
        possible &= self._may[:, self._must].all(axis=1)
        self._others, self._may = others[possible], self._may[possible]

    @property
    def has_choice(self) -> bool:
        """Whether any number of main yards suits the tracks of those that must be one."""
        return len(self._others) > 0

    def least(self, link_costs: Reals, per_other: Reals) -> Reals:
        rest = self._other_roles(link_costs).min(axis=1)
        extra, ranked = self._extras(link_costs, per_other, rest)
        return np.array(
            [*rest[~self._must], (np.where(ranked <= self._others[:, None], extra, 0)).sum(axis=1).min()]
        )

    def shares(self, link_costs: Reals, per_other: Reals, heat: float) -> tuple[Reals, Reals]:
        """[s, k]; and [k], the other main yards that it has as a main yard."""
        roles = self._other_roles(link_costs)
        role_shares = softmin(roles, heat)
        extra, ranked = self._extras(
            link_costs, per_other, roles.min(axis=1) + heat * np.log(role_shares.max(axis=1))
        )
        wanted, free = self._others[:, None] + 1, self._may & ~self._must
        # The level below which a yard tends to be main is set so that the wanted number are.
        level = np.where(free & (ranked < wanted), extra, -np.inf).max(axis=1, keepdims=True)
        level = np.where(np.isfinite(level), level, np.where(free, extra, 0).min(axis=1, keepdims=True))
        for _ in range(_LEVEL_ROUNDS):
            chance = np.where(free, (1 + np.tanh((level - extra) / (2 * heat))) / 2, self._must)
            slope = (chance * (1 - chance)).sum(axis=1, keepdims=True) + 1e-9
            level += heat * np.clip((wanted - chance.sum(axis=1, keepdims=True)) / slope, -2, 2)
        energy = np.where(
            free, -heat * np.logaddexp(0, (level - extra) / heat), np.where(self._must, extra - level, 0)
        )
        count_shares = softmin(energy.sum(axis=1) + (level * wanted).ravel(), heat)
        is_main = count_shares @ chance
        links = role_shares[:, :-1] * (1 - is_main)[:, None]
        links[self._yards, self._yards] = is_main
        return links, (count_shares * self._others) @ chance

    def _other_roles(self, link_costs: Reals) -> Reals:
        """[s, k], then closing. A yard that must be main gets a stand-in of 0."""
        costs = np.where(self._links, link_costs, np.inf)
        np.fill_diagonal(costs, np.inf)
        return np.hstack([costs, np.where(self._must[:, None], 0, self._closing)])

    def _extras(self, link_costs: Reals, per_other: Reals, rest: Reals) -> tuple[Reals, Reals]:
        """[count, k]: what a yard adds by being main, and its place in the order of choosing."""
        extra = np.where(self._may, link_costs.diagonal() + self._others[:, None] * per_other - rest, np.inf)
        return extra, np.where(self._must, -np.inf, extra).argsort(axis=1).argsort(axis=1).astype(float)


class _Prices(NamedTuple):
    """In cost per wagon. All but the first two are at least 0, except where a link is an equation."""

    # [end, flow, s] and [end, flow, k]: a flow uses its station's first yard, and its main yard.
    first_use: Reals
    main_use: Reals
    # [i, s, k]: a station uses only a link that exists. [i, k]: only a main yard.
    link_use: Reals
    main_exists: Reals
    # [s, k]: a satellite belongs only to a main yard.
    parent_exists: Reals
    capacity: Reals
    tracks: Reals
    # [flow, a, b]: a flow uses only a direct train that runs. See `WholeTrains`.
    tolls: Reals


class BoundingRelaxation:
    def __init__(self, instance: Instance, linear: LinearCosts) -> None:
        self._instance = instance
        self._flows, self._roles = FlowChooser(instance, linear), RoleChooser(instance)
        self._access = np.where(instance.options(), instance.pickup[:, :, None], np.inf)
        self._weight = np.maximum(instance.sent + instance.received, 1)
        stations, yards = instance.pickup.shape
        self._apart = 1 - np.eye(yards)
        # The wagons that a yard's choice weighs as. More blurs the bound; fewer make the prices swing.
        self._yard_weight = self._weight.sum() / (3 * np.sqrt(yards))
        flows = len(self._flows.wagons)
        shapes = (
            (2, flows, yards),
            (2, flows, yards),
            (stations, yards, yards),
            (stations, yards),
            (yards, yards),
        )
        whole = self._flows.whole_trains
        tolls = whole.shape if whole else (flows, 0, 0)
        self._prices = _Prices(*(np.zeros(shape) for shape in (*shapes, yards, yards, tolls)))
        self._speeds = _Prices(*(np.zeros_like(prices) for prices in self._prices))
        self._cells = (self._flows.ends[:, :, None] * yards + np.arange(yards)).ravel()
        self._spread = self._flows.spread or 1
        self._temperatures = deque(
            self._spread * heat
            for attempt, steps in enumerate(_COOLING_STEPS)
            for heat in np.geomspace(_WARM if attempt else _HOTTEST, _COLDEST, steps)
        )
        self._links = np.zeros((yards, yards))
        # At first, the flows share their stations' pick-up costs.
        self._prices.first_use[:] = (instance.pickup / self._weight[:, None])[self._flows.ends]

    @property
    def is_finished(self) -> bool:
        return not self._temperatures or not self._roles.has_choice

    def bound(self) -> float:
        """No valid plan costs less."""
        if not self._roles.has_choice:
            return np.inf
        prices = self._prices
        parts = (
            self._flows.least(prices.first_use, prices.main_use, prices.capacity, prices.tolls),
            self._station_costs().min(axis=(1, 2)),
            self._roles.least(*self._role_costs()),
        )
        return float(sum(part.sum() - _SAFETY * np.abs(part).sum() for part in parts))

    def favoured_roles(self) -> Indices:
        """A proposal for `main_of`."""
        links = self._links
        main_of = np.where(links.sum(axis=1) > 0.5, (links * self._apart).argmax(axis=1), CLOSED)
        mains = np.argsort(-links.diagonal())[: round(links.trace())]
        main_of[mains] = mains
        return main_of

    def step(self) -> None:
        net, prices, heat = self._instance, self._prices, self._temperatures.popleft()
        heat *= min(1 + prices.tolls.max(initial=0) / self._spread, _TOLL_HEAT)
        flows = self._flows.shares(prices.first_use, prices.main_use, prices.capacity, prices.tolls, heat)
        costs = self._station_costs()
        options = softmin(costs.reshape(len(costs), -1), heat * self._weight[:, None]).reshape(costs.shape)
        links, others = self._roles.shares(*self._role_costs(), heat * self._yard_weight)
        self._links, is_main = links, links.diagonal()
        yard_of, main_of = options.sum(axis=2), options.sum(axis=1)
        tracks = (links * self._apart).sum(axis=0) + others - net.tracks * is_main
        slopes = _Prices(
            first_use=_slope(flows.firsts, yard_of[self._flows.ends]),
            main_use=_slope(flows.mains, main_of[self._flows.ends]),
            link_use=_slope(options, links),
            main_exists=_slope(main_of, is_main),
            parent_exists=_slope(links, is_main) * self._apart / 4,
            capacity=(flows.loads - net.capacity * links.sum(axis=1)) / (net.capacity + self._yard_weight),
            tracks=tracks / (4 + net.tracks**2),
            tolls=self._toll_slope(flows, heat),
        )
        for price, speed, slope in zip(prices, self._speeds, slopes, strict=True):
            slope *= _STEP * heat
            speed *= _MOMENTUM
            speed += slope
            price += slope
            price += _MOMENTUM * speed
        # A working yard's own station must use its link, so that price may have either sign.
        own = prices.link_use[net.homes, net.housed], self._speeds.link_use[net.homes, net.housed]
        for price, speed in zip(prices[2:], self._speeds[2:], strict=True):
            speed *= price > 0
            np.maximum(price, 0, out=price)
        prices.link_use[net.homes, net.housed], self._speeds.link_use[net.homes, net.housed] = own

    def _toll_slope(self, flows: FlowShares, heat: float) -> Reals:
        if not (whole := self._flows.whole_trains):
            return np.zeros_like(self._prices.tolls)
        trains = whole.trains(self._prices.tolls, flows.trainloads, _TOLL_SOFTNESS * heat * self._yard_weight)
        return _TOLL_STEP * _slope(flows.relations, trains)

    def _by_station(self, prices: Reals) -> Reals:
        amounts = (prices * self._flows.wagons[:, None]).ravel()
        shape = self._instance.pickup.shape
        return np.bincount(self._cells, amounts, shape[0] * shape[1]).reshape(shape).astype(float)

    def _station_costs(self) -> Reals:
        prices, weight = self._prices, self._weight[:, None]
        costs: Reals = prices.link_use * weight[:, :, None]
        costs += self._access
        costs += (weight * prices.main_exists - self._by_station(prices.main_use))[:, None, :]
        costs -= self._by_station(prices.first_use)[:, :, None]
        return costs

    def _role_costs(self) -> tuple[Reals, Reals]:
        """[s, k] for each link, and [k] for each other main yard."""
        net, prices = self._instance, self._prices
        parent = self._yard_weight * prices.parent_exists * self._apart
        track = self._yard_weight * prices.tracks
        as_main = self._weight @ prices.main_exists + parent.sum(axis=0) + track * net.tracks
        costs = net.opening - np.tensordot(self._weight, prices.link_use, 1) - np.diag(as_main)
        costs += parent + track * self._apart - (prices.capacity * net.capacity)[:, None]
        return costs, net.per_other_main + track


def _slope(used: Reals, offered: Reals) -> Reals:
    """The gradient, scaled up where both shares are small: there the smoothed sum is nearly straight."""
    slope = used - offered
    slope /= used + (offered + _RARE)
    return slope

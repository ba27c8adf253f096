"""Local search: opens, closes, promotes and swaps yards, then moves single stations."""

import random
from collections.abc import Iterator

import numpy as np

from railweave_service.train_formation.loading import Reals
from railweave_service.train_formation.search.instance import CLOSED, Choice, Indices, Instance
from railweave_service.train_formation.search.scoring import LinearCosts, Scored, Scorer

_REPAIR_ROUNDS = 4
_NEAR = 4
# In a proposal for `main_of`: a satellite whose main yard is yet to be found.
_LOOSE = -2


class Assigner:
    """Gives each station its first yard, once the yards' roles are chosen."""

    def __init__(self, instance: Instance, linear: LinearCosts) -> None:
        self._instance, self.scorer = instance, Scorer(instance)
        share = np.average(linear.direct_share, weights=instance.wagons)
        trunk = instance.trunk + share * instance.direct_run
        self._trunk = trunk + 10 * (trunk.max() + 1) * instance.too_late
        self._traffic = instance.sent + instance.received
        self._out_of_reach = 1000 * (linear.access.max() + self._traffic.max() * self._trunk.max())
        self._access = np.where(instance.may_attach[:, :, None], linear.access, np.inf)
        self._access += self._out_of_reach * ~instance.in_reach

    def assign(self, main_of: Indices) -> Scored:
        yard_of = self._access_costs(main_of).argmin(axis=1)
        prices = self.prices(Choice(yard_of, main_of))
        best = self.scorer.score(Choice(prices.argmin(axis=1), main_of))
        for _ in range(_REPAIR_ROUNDS):
            if (best.loads <= self._instance.capacity).all():
                break
            relieved = self.scorer.score(self._relieved(best, prices))
            if not relieved.beats(best):
                break
            best = relieved
        return best

    def prices(self, choice: Choice) -> Reals:
        """[i, s]: about what the station would cost at that yard, if no other moved."""
        net, (yard_of, main_of) = self._instance, choice
        count, main = len(main_of), main_of[yard_of]
        size = len(yard_of) * count
        sent = np.bincount(net.origin * count + main[net.destination], net.wagons, size).reshape(-1, count)
        received = np.bincount(net.destination * count + main[net.origin], net.wagons, size).reshape(
            -1, count
        )
        prices: Reals = (
            self._access_costs(main_of) + (sent @ self._trunk.T + received @ self._trunk)[:, main_of]
        )
        return prices

    def _access_costs(self, main_of: Indices) -> Reals:
        net = self._instance
        costs: Reals = self._access[:, np.arange(len(main_of)), main_of]
        costs[:, main_of == CLOSED] = np.inf
        works = main_of[net.housed] != CLOSED
        costs[net.homes[works]] = np.inf
        costs[net.homes[works], net.housed[works]] = 0
        return costs

    def _relieved(self, scored: Scored, prices: Reals) -> Choice:
        """Moves stations from overloaded yards to yards with room, the cheapest for each wagon first."""
        yard_of, main_of = scored.choice.yard_of.copy(), scored.choice.main_of
        room, yards = self._instance.capacity - scored.loads, np.arange(len(main_of))
        for full in np.flatnonzero(room < 0):
            through = (yards == full) | (main_of == full)
            movable = np.flatnonzero(through[yard_of] & (self._traffic > 0))
            traffic = self._traffic[movable]
            regret = (prices[movable] - prices[movable, yard_of[movable]][:, None]) / traffic[:, None]
            regret[:, through] = np.inf
            regret[prices[movable] >= self._out_of_reach] = np.inf
            while room[full] < 0 and len(movable):
                same_main = main_of[yard_of[movable]][:, None] == main_of
                fits = traffic[:, None] <= room[main_of]
                fits = (fits | same_main) & ((traffic[:, None] <= room) | (main_of == yards))
                row, new = np.unravel_index(np.where(fits, regret, np.inf).argmin(), regret.shape)
                if not fits[row, new] or regret[row, new] == np.inf:
                    break
                old, yard_of[movable[row]], regret[row] = yard_of[movable[row]], new, np.inf
                room[[old, main_of[old]]] += traffic[row]
                room[[new, main_of[new]]] -= traffic[row]
        return Choice(yard_of, main_of)


class Descent:
    """Its generators yield the best so far after every trial, so that the caller can stop at any moment."""

    def __init__(self, instance: Instance, linear: LinearCosts, seed: int) -> None:
        self._instance, self._random = instance, random.Random(seed)
        self.assigner = Assigner(instance, linear)
        self._apart = instance.feeder_s + instance.feeder_s.T
        self._nearest = self._apart.argsort(axis=1, kind="stable")
        self._yards = np.arange(len(instance.yards))

    def start(self) -> Scored:
        """Every yard that may be a main yard is one."""
        net = self._instance
        rest = np.where(net.may_close, CLOSED, _LOOSE)
        main_of = self._completed(np.where(net.may_link.diagonal(), self._yards, rest))
        assert main_of is not None
        return self.assigner.assign(main_of)

    def from_mains(self, wanted: Indices) -> Scored | None:
        """The hierarchy nearest to one whose satellites may belong to yards that are not main."""
        main_of = self._completed(wanted.copy())
        return None if main_of is None else self.assigner.assign(main_of)

    def shaken(self, scored: Scored) -> Scored:
        main_of = scored.choice.main_of
        for _ in range(self._random.randint(2, 4)):
            if moves := list(self._moves(main_of, self._random.randrange(len(main_of)))):
                main_of = self._random.choice(moves)
        return self.assigner.assign(main_of)

    def descend(self, best: Scored) -> Iterator[Scored]:
        yield best
        order, fruitless = self._random.sample(range(len(self._yards)), len(self._yards)), 0
        while fruitless < len(order):
            order.append(yard := order.pop(0))
            fruitless += 1
            for main_of in list(self._moves(best.choice.main_of, yard)):
                if (trial := self.assigner.assign(main_of)).beats(best):
                    best, fruitless = trial, 0
                yield best
        yield from self._polish(best)

    def _polish(self, best: Scored) -> Iterator[Scored]:
        """Judges each move by its true cost, with whole trains and the yards' exact loads."""
        improved = True
        while improved:
            improved, prices = False, self.assigner.prices(best.choice)
            for station, yards in enumerate(prices.argsort(axis=1)[:, : _NEAR - 1]):
                for yard in yards:
                    if yard != best.choice.yard_of[station] and prices[station, yard] < np.inf:
                        yard_of = best.choice.yard_of.copy()
                        yard_of[station] = yard
                        if (trial := self.assigner.scorer.score(Choice(yard_of, best.choice.main_of))).beats(
                            best
                        ):
                            best, improved = trial, True
                        yield best

    def _moves(self, main_of: Indices, yard: int) -> Iterator[Indices]:
        seen = {main_of.tobytes()}
        for changes in self._changes(main_of, yard):
            proposal = main_of.copy()
            proposal[list(changes)] = list(changes.values())
            if (move := self._completed(proposal)) is not None and move.tobytes() not in seen:
                seen.add(move.tobytes())
                yield move

    def _changes(self, main_of: Indices, yard: int) -> Iterator[dict[int, int]]:
        others = [int(other) for other in self._nearest[yard] if other != yard]
        satellites = [other for other in others if main_of[other] not in (CLOSED, other)]
        drawn = {s: _LOOSE for s in satellites if self._apart[s, yard] < self._apart[s, main_of[s]]}
        yield {yard: CLOSED}
        yield {yard: yard}
        yield {**drawn, yard: yard}
        for main in [other for other in others if main_of[other] == other][: _NEAR - 1]:
            yield {yard: main}
        for other in others[:_NEAR]:
            if main_of[yard] == yard and main_of[other] != other:
                yield {yard: CLOSED, other: other}
                yield {yard: _LOOSE, other: other}
            elif main_of[yard] != CLOSED and main_of[other] == CLOSED:
                yield {yard: CLOSED, other: _LOOSE}

    def _completed(self, main_of: Indices) -> Indices | None:
        """Links each loose satellite to the nearest main yard with a track. None if a role is not allowed."""
        net, is_main = self._instance, main_of == self._yards
        loose = (main_of == _LOOSE) | ((main_of >= 0) & ~is_main[np.maximum(main_of, 0)])
        linked = (main_of >= 0) & ~loose
        if not is_main.any() or not net.may_link[linked, main_of[linked]].all():
            return None
        spare = net.tracks - is_main.sum() + 2 - np.bincount(main_of[linked], minlength=len(main_of))
        for yard in np.flatnonzero(loose):
            mains = [k for k in self._nearest[yard] if is_main[k] and net.may_link[yard, k]]
            fitting = [k for k in mains if spare[k] > 0 and net.link_in_reach[yard, k]]
            if fitting or (mains and not net.may_close[yard]):
                main_of[yard] = (fitting or mains)[0]
                spare[main_of[yard]] -= 1
            else:
                main_of[yard] = CLOSED
        return main_of if net.may_close[main_of == CLOSED].all() else None

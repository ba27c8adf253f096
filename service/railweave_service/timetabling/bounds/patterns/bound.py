"""Finds prices for the demands, and proves from them what carrying the demand must cost.

At any prices, no timetable costs less than the demand is worth, less the most that each train can gain from
it alone. Only a search through all of every train's patterns gives a bound; the rest looks for good prices.
"""

import copy
import math
import statistics
import threading
from collections import deque
from itertools import cycle

import numpy as np

from railweave_service.timetabling.bounds.patterns import commands, layout
from railweave_service.timetabling.bounds.patterns.packing import PatternProgram, pack
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.jit.arrays import Reals
from railweave_service.timetabling.jit.pointers import addresses
from railweave_service.timetabling.plan import RideIndex

_WORK_PER_SECOND, _CALL_S = 7e8, 5e-6
# Compiled code cannot be stopped, so no call takes longer than this.
_LONGEST_CALL_S = 0.3
# Trains in one call. After each, this thread must wait for its turn in Python.
_BATCH = 100
# A round looks for one pattern for each train, and then mixes so often. Prices have settled after so many.
_MIXINGS, _ROUNDS = 12, 500
# At the first round and the last: how quickly prices move, and how stiff they are, in the cost of a stop.
_PACES, _STIFFNESSES = (0.2, 0.002), (2.0, 0.5)
# Of the time: trying all of some trains' patterns, which also tells what the proof will take.
_SAMPLING_SHARE = 0.25
_PROOF_MARGIN = 1.5
# The bound is proved at the mean prices of about this share of the rounds.
_AVERAGED = 0.1
# In the cost of a stop: what each train gives away, so that equally good patterns need not all be tried.
# It grows so many times for a train whose proof takes more than a few times its even share of the time.
_SLACK, _SLACK_GROWTH, _SHARES = 0.005, 8, 5
# The share of a sum's terms that is given up to cover its rounding.
_ROUNDING = 1e-9


class Market:
    """Of a `packing.pack`. Row n is that of demand n, and its price is for the whole amount."""

    def __init__(self, program: PatternProgram) -> None:
        self.world, self._constant, unit = program
        self._addresses = addresses(self.world)
        blocks = self.world.blocks
        self.trains = int(np.count_nonzero(blocks["first_variant"] < blocks["end_variant"]))
        self._each_train = [range(train, train + 1) for train in range(self.trains)]
        # What the latest proofs of single trains took.
        self._samples_s = deque([0.0], maxlen=max(1, self.trains))
        self._stiffness = self.world.rows["stiffness"].copy()
        self.world.state["slack"] = self._slack = _SLACK * unit

    def settle(self, budget: Budget, start: float = 0.0) -> Reals:
        """Returns prices, while there is time left to prove them. They begin settled by the share `start`."""
        rows, self.world.state["slack"] = self.world.rows, self._slack
        prices, sampling_s = rows["centre"].copy(), 0.0
        turns = cycle(self._each_train)
        samples_s = self._samples_s
        for done in range(_ROUNDS):
            proof_s = _PROOF_MARGIN * self.trains * statistics.fmean(samples_s)
            if budget.remaining <= proof_s:
                break
            progress = max(done / _ROUNDS, budget.spent / (budget.seconds - proof_s))
            progress = start + (1 - start) * progress
            pace, firmness = (first * (last / first) ** progress for first, last in (_PACES, _STIFFNESSES))
            self.trade(pace, firmness, budget)
            for _ in range(self.trains):
                if sampling_s < _SAMPLING_SHARE * budget.spent:
                    sample = budget.part(budget.remaining)
                    self._run(commands.PROVE, next(turns), sample)
                    samples_s.append(sample.spent)
                    sampling_s += sample.spent
            prices += (rows["centre"] - prices) / max(1.0, _AVERAGED * done)
        return prices

    def trade(self, pace: float, firmness: float, budget: Budget) -> None:
        """One round, in which prices move so quickly, and are so stiff in the cost of a stop."""
        self.world.rows["stiffness"] = firmness * self._stiffness
        self.explore(range(self.trains), budget)
        self._run(commands.MIX, range(_MIXINGS), budget, pace)

    def explore(self, trains: range, budget: Budget) -> None:
        """Each looks for one better pattern, near one that is in use."""
        for at in range(0, len(trains), _BATCH):
            self._run(commands.EXPLORE, trains[at : at + _BATCH], budget)

    def prove(self, prices: Reals, budget: Budget) -> float | None:
        state, rows, blocks = self.world.state, self.world.rows, self.world.blocks
        rows["price"] = prices = prices.clip(0)
        for left, train in zip(range(self.trains, 0, -1), self._each_train, strict=True):
            state["slack"] = max(self._slack, state["slack"][0] / 2)
            seconds = _SHARES * budget.remaining / left
            while not self._run(commands.PROVE, train, budget.part(seconds)):
                if budget.is_over:
                    return None
                state["slack"] *= _SLACK_GROWTH
                seconds *= 2
        if not self._run(commands.PROVE, range(self.trains, len(blocks)), budget):
            return None
        terms = np.concatenate([prices * rows["limit"], blocks["least"]])
        return self._constant + math.fsum(terms) - _ROUNDING * float(np.abs(terms).sum())

    def _run(self, command: int, subjects: range, budget: Budget, pace: float = 0.0) -> bool:
        state, limit = self.world.state, int(min(budget.remaining, _LONGEST_CALL_S) * _WORK_PER_SECOND)
        state["work"] = 0
        is_done = commands.run(self._addresses, command, subjects.start, subjects.stop, limit, pace)
        budget.charge(_CALL_S + int(state["work"][0]) / _WORK_PER_SECOND)
        return is_done


# When the bound is taken up again, its prices count as settled by this share.
_RESUMING = 0.8


class Patterns:
    """Lays the trains' choices out once, for the bound and for any number of dives."""

    def __init__(self, instance: Instance, rides: RideIndex) -> None:
        self._instance, self._rides = instance, rides
        self._lock = threading.Lock()
        self._program: PatternProgram | None = None
        self._is_refused = False
        self._market: Market | None = None

    def program(self, budget: Budget) -> PatternProgram | None:
        """The caller's own copy. None if time runs out, or the trains have too many choices."""
        with self._lock:
            if not (self._program or self._is_refused):
                self._program = pack(self._instance, self._rides, budget)
                self._is_refused = not (self._program or budget.is_over)
        if not self._program:
            return None
        return self._program._replace(world=copy.deepcopy(self._program.world))

    def bound(self, budget: Budget) -> float | None:
        """Goes on from the prices of the last call. For one thread at a time."""
        start = _RESUMING if self._market else 0.0
        if not self._market:
            if not (program := self.program(budget)):
                return None
            self._market = Market(program)
        return self._market.prove(self._market.settle(budget.part(budget.remaining), start), budget)


def warm_up() -> None:
    """Compiles the kernel, or loads it from the cache. Mixing no times reads no array."""
    commands.run(np.zeros(2 * len(layout.World._fields), np.int64), commands.MIX, 0, 0, 0, 0.0)

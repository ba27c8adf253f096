"""What a plan's sets and buffers ask of its events, while every order stays."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import TrainPath
from railweave_service.timetabling.plan.buffers import shortfall_price, wished_buffer
from railweave_service.timetabling.plan.precedence import Lag, PrecedenceGraph
from railweave_service.timetabling.plan.sets import Stocks

# What a step of buffer is worth up to so many seconds, where one off a series' interval costs 0.5. It falls,
# so that two trains share what there is.
_WORTH = {60: 0.1, 120: 0.05, 180: 0.025}


def keep_sets(instance: Instance, paths: Mapping[int, TrainPath], graph: PrecedenceGraph) -> None:
    """Adds lags to the graph by which each set is in time for its next train."""
    if instance.problem.weights.sets:
        stocks, first = Stocks(instance, paths), graph.first
        graph.lags += (
            Lag(first[ready.train] + ready.event, first[leaves.train] + leaves.event, ready.wait - shift)
            for stock in stocks.ends
            for ready, leaves, shift in stocks.handovers(stock)
        )


class BufferPrices:
    """Each of a pair's lags bears a share of its price. On the least of them, corners would not be whole."""

    def __init__(self, instance: Instance, graph: PrecedenceGraph, *, spreads: bool) -> None:
        self._wished, self._price = wished_buffer(instance), shortfall_price(instance)
        self._step_s = instance.step_s
        self._worth = {-(-s // instance.step_s): worth for s, worth in reversed(_WORTH.items()) if spreads}
        self._corners = sorted({0, self._wished, *self._worth})
        self._pairs = list(dict.fromkeys(filter(None, graph.buffers))) if self._corners[-1] else []
        self._shares: dict[Lag, float] = defaultdict(float)
        self._lags_at: dict[int, list[Lag]] = defaultdict(list)
        for lags in self._pairs:
            for lag in lags:
                self._shares[lag] += 1 / len(lags)
                self._lags_at[lag.earlier].append(lag)
                self._lags_at[lag.later].append(lag)

    def parts(self, lag: Lag, weight: float) -> list[tuple[int, float]]:
        """The steps of its slack, each with its price. `weight` is that of a step at a price of 1."""
        share = self._shares.get(lag)
        priced = weight * self._price / self._step_s
        return [
            (high - low, share * (priced * (high <= self._wished) + self._worth_up_to(high)))
            for low, high in pairwise(self._corners)
            if share
        ]

    def cost(self, times: Sequence[int]) -> float:
        """Of the wished buffer, as far as trains follow each other directly."""
        slacks = (min(_slack(lag, times) for lag in lags) for lags in self._pairs if self._wished)
        return self._price * sum(max(0, self._wished - slack) for slack in slacks)

    def is_tight(self, first: int, path: TrainPath, times: Sequence[int]) -> bool:
        """Of the train whose events begin at `first`."""
        events = range(first, first + 2 * len(path.stops))
        return any(_slack(lag, times) < self._corners[-1] for at in events for lag in self._lags_at[at])

    def _worth_up_to(self, steps: int) -> float:
        return max((worth for most, worth in self._worth.items() if steps <= most), default=0.0)


def _slack(lag: Lag, times: Sequence[int]) -> int:
    return times[lag.later] - times[lag.earlier] - lag.steps

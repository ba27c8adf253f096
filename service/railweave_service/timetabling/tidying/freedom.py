"""How freely the events of a plan may move while its loads, journeys, sets and buffers are kept."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from railweave_service.timetabling.instance import FOREVER, FREIGHT, NO_DEADLINES, Instance, Span, TrainSpec
from railweave_service.timetabling.plan import Plan, TrainPath
from railweave_service.timetabling.plan.joint_costs import shortfall_price, wished_buffer
from railweave_service.timetabling.plan.journeys import direct_legs, timed_journeys
from railweave_service.timetabling.plan.precedence import Lag, PrecedenceGraph
from railweave_service.timetabling.plan.sets import Stocks


def turn_events(spec: TrainSpec) -> Iterator[int]:
    """Those that decide which repetition a set goes on as."""
    last = 2 * len(spec.runs)
    for turn, events in ((spec.turns_from, (0, 1)), (spec.turns_into, (last, last + 1))):
        yield from events if turn and turn.shift is None else ()


def free_windows(
    instance: Instance, plan: Plan, graph: PrecedenceGraph, held: Iterable[int] = ()
) -> list[Span]:
    """The `held` events keep their times, and so do those of freight whose times matter."""
    windows, times, held = graph.windows.copy(), graph.times, list(held)
    for train, first in graph.first.items():
        for at, call in enumerate(instance.trains[train].calls):
            held += (first + 2 * at, first + 2 * at + 1) if call.deadlines != NO_DEADLINES else ()
    for ride in plan.loads:
        demand, first = instance.demands[ride.demand], graph.first[ride.train]
        repeats = instance.period and (demand.kind == FREIGHT or demand.period)
        for event, window in ((2 * ride.board + 1, demand.departure), (2 * ride.alight, demand.arrival)):
            windows[first + event] = windows[first + event].clip(*window)
            if demand.stage or demand.deadlines != NO_DEADLINES or repeats:
                held.append(first + event)
    for start, end, shift, spans in graph.closed:
        for low, high in spans:
            if times[end] + shift <= low:
                windows[end] = windows[end].clip(0, low - shift)
                break
            windows[start] = windows[start].clip(high, windows[start].high)
    for train, first in graph.first.items():
        spec, path = instance.trains[train], graph.path(train, times)
        for run in range(len(spec.runs)):
            if span := path.span_met(path.line(spec, run), run):
                start = first + 2 * run + 1
                windows[start] = windows[start].clip(0, span.high - 1)
                windows[start + 1] = windows[start + 1].clip(span.low + 1, FOREVER)
    for event in held:
        windows[event] = Span(times[event], times[event])
    return windows


def keep_journeys(
    instance: Instance, plan: Plan, graph: PrecedenceGraph, windows: list[Span]
) -> dict[int, float]:
    """Adds the changes to the graph's lags, and narrows the windows. Returns a second's price, by event."""
    travel, first, prices = instance.travel, graph.first, defaultdict[int, float](float)
    for (train, board, alight), amount in direct_legs(instance, plan) if travel.price else ():
        prices[first[train] + 2 * board + 1] -= amount * travel.price
        prices[first[train] + 2 * alight] += amount * travel.price
    lags: dict[Lag, None] = {}
    for journey, amount, (_, shifts) in timed_journeys(instance, plan):
        ons = [first[leg.train] + 2 * leg.board + 1 for leg in journey.legs]
        offs = [first[leg.train] + 2 * leg.alight for leg in journey.legs]
        for at, leg in enumerate(journey.legs[:-1]):
            transfer = travel.transfers[instance.trains[leg.train].calls[leg.alight].station]
            lags[Lag(offs[at], ons[at + 1], transfer + shifts[at] - shifts[at + 1])] = None
        trip = travel.trips[journey.demand]
        ends = (ons[0], trip.departure, shifts[0], -1), (offs[-1], trip.arrival, shifts[-1], 1)
        for event, (low, high), shift, sign in ends:
            prices[event] += sign * amount * travel.price
            if trip.has_limits or not instance.period:
                windows[event] = windows[event].clip(low - shift, high - shift)
    graph.lags += lags
    return prices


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

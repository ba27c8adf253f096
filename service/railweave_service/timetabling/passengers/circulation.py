"""Ties each set's trains together, so that the ordinary search keeps the number of sets, or lowers it."""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from railweave_service.timetabling.instance import FOREVER, Instance, Span, Tie, TrainSpec
from railweave_service.timetabling.plan import Plan, running_paths
from railweave_service.timetabling.plan.sets import Handover, Stock, Stocks


def kept_handovers(instance: Instance, plan: Plan) -> list[Handover]:
    if not instance.problem.weights.sets:
        return []
    stocks = Stocks(instance, running_paths(plan))
    return [each for stock in stocks.ends for each in stocks.handovers(stock)]


def hoped_handovers(instance: Instance, plan: Plan, chance: random.Random) -> list[Handover]:
    """Those with a set fewer in one stock, most likely one that needs little for it. Empty if none can."""
    stocks, hopes = Stocks(instance, running_paths(plan)), dict[Stock, float]()
    for stock in filter(stocks.may_shrink, stocks.ends):
        handovers = list(stocks.handovers(stock, fewer=1))
        if all(_is_possible(instance, each) for each in handovers):
            hopes[stock] = stock.price / max(1, -sum(min(0, each.spare) for each in handovers))
    if not hopes:
        return []
    (chosen,) = chance.choices(list(hopes), list(hopes.values()))
    return [each for stock in stocks.ends for each in stocks.handovers(stock, int(stock == chosen))]


def _is_possible(instance: Instance, handover: Handover) -> bool:
    ready, leaves, shift = handover
    earliest = instance.trains[ready.train].window(ready.event).low + ready.wait
    return earliest <= instance.trains[leaves.train].window(leaves.event).high + shift


def tied(trains: Sequence[TrainSpec], handovers: Iterable[Handover]) -> tuple[TrainSpec, ...]:
    ties = defaultdict(list)
    for ready, leaves, shift in handovers:
        if ready.train != leaves.train:
            least = ready.wait - shift
            ties[leaves.train].append(Tie(leaves.event, ready.train, ready.event, 1, Span(least, FOREVER)))
            ties[ready.train].append(Tie(ready.event, leaves.train, leaves.event, 1, Span(-FOREVER, -least)))
    return tuple(
        replace(spec, ties=(*spec.ties, *ties[train])) if train in ties else spec
        for train, spec in enumerate(trains)
    )

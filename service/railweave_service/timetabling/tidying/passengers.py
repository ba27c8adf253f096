"""What a plan's passengers ask of its events while each keeps the same trains, in the same repetitions."""

from collections import defaultdict
from itertools import pairwise

from railweave_service.timetabling.instance import Instance, Span
from railweave_service.timetabling.plan import Plan
from railweave_service.timetabling.plan.journeys import direct_legs, timed_journeys
from railweave_service.timetabling.plan.precedence import Lag, PrecedenceGraph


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
        legs = [
            (
                first[train] + 2 * board + 1,
                first[train] + 2 * alight,
                shift,
                instance.trains[train].calls[alight].station,
            )
            for (train, board, alight), shift in zip(journey.legs, shifts, strict=True)
        ]
        for (_, off, shift, station), (on, _, onward_shift, _) in pairwise(legs):
            lags[Lag(off, on, travel.transfers[station] + shift - onward_shift)] = None
        trip = travel.trips[journey.demand]
        ends = (legs[0][0], trip.departure, shifts[0], -1), (legs[-1][1], trip.arrival, shifts[-1], 1)
        for event, (low, high), shift, sign in ends:
            prices[event] += sign * amount * travel.price
            if trip.has_limits or not instance.period:
                windows[event] = windows[event].clip(low - shift, high - shift)
    graph.lags += lags
    return prices

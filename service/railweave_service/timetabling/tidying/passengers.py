"""What a plan's passengers ask of its events while each keeps the same trains, in the same repetitions."""

from collections import defaultdict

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

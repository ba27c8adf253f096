"""The scale of a problem's costs: the unit of temperatures, and the price of what must not be left out."""

import statistics

from railweave_service.domain.problem import DAY_S
from railweave_service.timetabling.instance import NO_TRACK, Instance, TrainSpec

# Of a train's preferred times: how many a typical delay in a re-plan is taken to miss.
_EVENTS_SHARE = 0.15


def unit_cost(instance: Instance) -> float:
    """What one typical headway of delay costs or, where time is free, a small share of the other costs."""
    headway_s = max(instance.typical_lag * instance.step_s, instance.step_s, 60)
    prices = [train.travel_price or train.deviation_price for train in instance.trains]
    if instance.problem.now_s is not None:
        prices = [_delay_price(train) for train in instance.trains]
    if any(prices) or instance.makespan_price:
        return headway_s * statistics.median(
            [price for price in prices if price] or [instance.makespan_price]
        )
    costs = [formation.cost for train in instance.trains for formation in train.formations]
    costs += [(train.routes or train).cancel_penalty or 0 for train in instance.trains]
    costs += [train.cost for train in instance.trains]
    costs += [demand.unserved_penalty or 0 for demand in instance.demands]
    return statistics.median([cost / 10 for cost in costs if cost] or [1.0])


def _delay_price(train: TrainSpec) -> float:
    """In a re-plan, a delay is paid for again at the events that follow it."""
    wishes = sum(call.preferred_arrival_s is not None for call in train.calls)
    return train.travel_price + train.deviation_price * wishes * _EVENTS_SHARE


def _greatest_cost(instance: Instance, train: TrainSpec) -> float:
    horizon = instance.problem.horizon
    wishes = (wish for wish in train.preferred_s if wish is not None)
    deviation_s = sum(max(wish - horizon.start_s, horizon.end_s - wish) + DAY_S for wish in wishes)
    return (
        train.travel_price * (horizon.end_s - horizon.start_s)
        + train.deviation_price * deviation_s
        + instance.makespan_price * horizon.end_s
        + instance.track_price * sum(call.preferred_track != NO_TRACK for call in train.calls)
        + instance.track_price * len(train.runs) * instance.has_preferred_lines
        + ((train.routes or train).cancel_penalty or 0)
        + train.cost
        + max((formation.cost for formation in train.formations), default=0)
    )


def price_above_any_gain(instance: Instance) -> float:
    trains = [_greatest_cost(instance, train) for train in instance.trains]
    demands = [demand.amount * (demand.unserved_penalty or 0) for demand in instance.demands]
    late_prices = [demand.amount * (demand.late_penalty or 0) / 60 for demand in instance.problem.demands]
    lateness = sum(late_prices) * (
        instance.problem.horizon.end_s + DAY_S + 2 * (instance.problem.period_s or 0)
    )
    return 16 * max(1.0, *trains, *demands, lateness, unit_cost(instance))

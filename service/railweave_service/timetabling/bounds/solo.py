"""What each train costs at the least, with the line to itself. Their sum is the first bound."""

import math

from railweave_service.timetabling.instance import Instance, TrainSpec
from railweave_service.timetabling.plan import RideIndex


def solo_bound(instance: Instance, rides: RideIndex) -> float:
    """Infinite if a train that must run cannot, or no train could take a demand that must be carried."""
    costs = [least_cost(train, instance.step_s) for train in instance.trains]
    return math.fsum([*costs, least_makespan_cost(instance), stranded_cost(instance, rides)])


def stranded_cost(instance: Instance, rides: RideIndex) -> float:
    """The penalties of the demands that no train could take."""
    costs = []
    for index, demand in enumerate(instance.demands):
        if demand.amount and not demand.stage and not rides.has_way(index):
            costs.append(
                math.inf if demand.unserved_penalty is None else demand.amount * demand.unserved_penalty
            )
    return math.fsum(costs)


def least_travel(train: TrainSpec) -> list[int]:
    """The fewest steps from the first departure to the arrival at each call."""
    offsets = [0]
    for index, run in enumerate(train.runs):
        call = train.calls[index]
        dwell = call.dwell.low if index and not call.may_pass else 0
        offsets.append(offsets[-1] + dwell + run.duration.low)
    return offsets


def least_deviation_cost(train: TrainSpec, step_s: int) -> float:
    """For preferred times that lie outside what their own events can reach."""
    total_s = 0
    for call in train.calls:
        for span, wish_s in (
            (call.arrival, call.preferred_arrival_s),
            (call.departure, call.preferred_departure_s),
        ):
            if wish_s is not None:
                off_grid_s = min(wish_s % step_s, -wish_s % step_s)
                total_s += max(span.low * step_s - wish_s, wish_s - span.high * step_s, off_grid_s)
    return train.deviation_price * total_s


def least_running_cost(train: TrainSpec, step_s: int) -> float:
    travel = max(least_travel(train)[-1], train.calls[-1].arrival.low - train.calls[0].departure.high)
    formation_cost = min((formation.cost for formation in train.formations), default=0.0)
    return train.travel_price * travel * step_s + least_deviation_cost(train, step_s) + formation_cost


def least_cost(train: TrainSpec, step_s: int) -> float:
    running = least_running_cost(train, step_s) if train.can_run else math.inf
    return running if train.cancel_penalty is None else min(running, train.cancel_penalty)


def punctuality_cost(train: TrainSpec, step_s: int) -> float:
    """Beyond `least_cost`: a train with time to spare between its preferred times takes it, or deviates.

    No other bound may build on this one, since a stop or a wait can use the same spare time.
    """
    start_s, end_s = train.calls[0].preferred_departure_s, train.calls[-1].preferred_arrival_s
    if start_s is None or end_s is None or not train.can_run:
        return 0.0
    travel = max(least_travel(train)[-1], train.calls[-1].arrival.low - train.calls[0].departure.high)
    spare_cost = min(train.travel_price, train.deviation_price) * (end_s - start_s - travel * step_s)
    running = least_running_cost(train, step_s) + max(0.0, spare_cost - least_deviation_cost(train, step_s))
    cost = running if train.cancel_penalty is None else min(running, train.cancel_penalty)
    return cost - least_cost(train, step_s)


def least_makespan_cost(instance: Instance) -> float:
    arrivals = [train.calls[-1].arrival.low for train in instance.trains if train.cancel_penalty is None]
    return instance.makespan_price * instance.step_s * max([0, *arrivals])

"""What a plan costs, and what it leaves out."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from railweave_service.timetabling.instance import NO_TRACK, Instance
from railweave_service.timetabling.plan.freight_times import FreightTimes
from railweave_service.timetabling.plan.joint_costs import joint_cost
from railweave_service.timetabling.plan.values import Plan, TrainPath


class Score(NamedTuple):
    """Lower is better, field by field: any complete plan beats any incomplete one."""

    unplaced_trains: int
    unplaced_units: int
    objective: float

    @property
    def is_complete(self) -> bool:
        return not self.unplaced_trains and not self.unplaced_units


def exceeds(cost: float, limit: float, share: float) -> bool:
    """By more than a share, such as that by which sums of the same costs in another order differ."""
    return cost > limit + share * max(limit, 1.0)


def is_dearer(instance: Instance, plan: Plan, other: Plan, share: float) -> bool:
    return exceeds(score(instance, plan).objective, score(instance, other).objective, share)


def unserved_amounts(instance: Instance, plan: Plan) -> list[int]:
    """By demand of the problem."""
    left = [demand.amount for demand in instance.demands[: len(instance.problem.demands)]]
    for ride, amount in plan.loads.items():
        if (demand := instance.counts_for(ride.demand)) is not None:
            left[demand] -= amount
    for journey, amount in plan.journeys.items():
        left[journey.demand] -= amount
    return left


def train_cost(instance: Instance, train: int, path: TrainPath | None) -> float:
    """A train's travel time, deviation, route and formation, or its penalty if it has no path."""
    spec, step_s = instance.trains[train], instance.step_s
    if path is None:
        return spec.cancel_penalty or 0.0
    deviation_s = track_changes = 0
    for call, arrival, departure, _, track in zip(spec.calls, *path[1:5], strict=True):
        if call.preferred_track != NO_TRACK:
            track_changes += track != call.preferred_track
        if call.preferred_arrival_s is not None:
            deviation_s += abs(arrival * step_s - call.preferred_arrival_s)
        if call.preferred_departure_s is not None:
            deviation_s += abs(departure * step_s - call.preferred_departure_s)
    if instance.has_preferred_lines:
        track_changes += sum(path.line(spec, run).is_change for run in range(len(spec.runs)))
    travel_s = (path.arrivals[-1] - path.departures[0]) * step_s
    formation_cost = spec.formation(path.formation).cost
    timing_cost = spec.travel_price * travel_s + spec.deviation_price * deviation_s
    return timing_cost + spec.cost + formation_cost + instance.track_price * track_changes


def score(instance: Instance, plan: Plan) -> Score:
    left = list(zip(instance.demands, unserved_amounts(instance, plan), strict=False))
    last_arrival = max((path.arrivals[-1] for path in plan.paths if path), default=0)
    costs = [
        instance.makespan_price * last_arrival * instance.step_s,
        *(train_cost(instance, train, path) for train, path in enumerate(plan.paths)),
        *(
            instance.cancel_penalty(train) or 0.0
            for train in _absent(instance, plan)
            if instance.trains[train].routes
        ),
        *(amount * (demand.unserved_penalty or 0.0) for demand, amount in left),
        FreightTimes(instance, plan).lateness_cost() if instance.has_timed_freight else 0.0,
        joint_cost(instance, plan),
    ]
    return Score(
        unplaced_trains=sum(1 for _ in unplaced_trains(instance, plan)),
        unplaced_units=sum(amount for demand, amount in left if demand.unserved_penalty is None),
        objective=math.fsum(costs),
    )


def unplaced_trains(instance: Instance, plan: Plan) -> Iterator[int]:
    """The problem's trains that must run and have no path."""
    return (train for train in _absent(instance, plan) if instance.cancel_penalty(train) is None)


def _absent(instance: Instance, plan: Plan) -> Iterator[int]:
    for train in range(len(instance.problem.trains)):
        if plan.paths[train] is None and not any(plan.paths[route] for route in instance.routes_of(train)):
            yield train

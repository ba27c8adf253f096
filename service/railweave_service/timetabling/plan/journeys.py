"""When a plan's passengers travel, and what their time costs."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railweave_service.timetabling.instance import SEATS, Instance
from railweave_service.timetabling.instance.travel import COLUMNS, NO_JOURNEY, SHIFT, Leg, journey_steps
from railweave_service.timetabling.plan.values import Journey, Plan, TrainPath


class Timing(NamedTuple):
    # From the first departure to the last arrival.
    steps: int
    # By leg: added to its train's times, for the repetition that it rides.
    shifts: Sequence[int]


def timing(instance: Instance, paths: Sequence[TrainPath | None], journey: Journey) -> Timing | None:
    """None if a train does not run, or it misses a change or a window. Stops and seats are not looked at."""
    table: list[int] = []
    for train, board, alight in journey.legs:
        if not (path := paths[train]):
            return None
        spec = instance.trains[train]
        change = instance.travel.transfers.get(spec.calls[board].station, 0)
        table += path.departures[board], path.arrivals[alight], change, spec.days, 0
    days, trip = instance.demands[journey.demand].days, instance.travel.trips[journey.demand]
    steps = journey_steps(table, len(journey.legs), instance.period, days, *trip)
    return None if steps == NO_JOURNEY else Timing(steps, table[SHIFT::COLUMNS])


def timed_journeys(instance: Instance, plan: Plan) -> Iterator[tuple[Journey, int, Timing]]:
    """Those with a change of train, each with its passengers."""
    for journey, amount in plan.journeys.items():
        timed = timing(instance, plan.paths, journey)
        assert timed, "a plan's journeys keep the rules"
        yield journey, amount, timed


def direct_legs(instance: Instance, plan: Plan) -> Iterator[tuple[Leg, int]]:
    """The passengers who stay on one train, the pinned ones included."""
    yield from ((leg, amount) for leg, amount in instance.travel.pinned if plan.paths[leg.train])
    for ride, amount in plan.loads.items():
        if instance.demands[ride.demand].kind == SEATS:
            yield Leg(*ride.leg), amount


def passenger_cost(instance: Instance, plan: Plan) -> float:
    travel, step_s = instance.travel, instance.step_s
    if not travel.price:
        return 0.0
    seconds = [
        amount * (path.arrivals[alight] - path.departures[board]) * step_s
        for (train, board, alight), amount in direct_legs(instance, plan)
        if (path := plan.paths[train])
    ]
    seconds += (
        amount * (timed.steps * step_s + (len(journey.legs) - 1) * travel.change_s)
        for journey, amount, timed in timed_journeys(instance, plan)
    )
    return travel.price * math.fsum(seconds)

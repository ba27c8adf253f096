"""When a plan's passengers travel, and what their time costs."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from railweave_service.timetabling.instance import SEATS, Instance
from railweave_service.timetabling.instance.travel import (
    COLUMNS,
    DEPARTS,
    NO_JOURNEY,
    SHIFT,
    Leg,
    journey_steps,
)
from railweave_service.timetabling.plan.values import Journey, Plan, Ride, TrainPath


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
    leaving = (table[DEPARTS], table[DEPARTS]) if trip.is_as_written else trip.departure
    steps = journey_steps(table, len(journey.legs), instance.period, days, leaving, trip.arrival)
    return None if steps == NO_JOURNEY else Timing(steps, table[SHIFT::COLUMNS])


def timed_journeys(instance: Instance, plan: Plan) -> Iterator[tuple[Journey, int, Timing]]:
    """Those with a change of train, each with its passengers."""
    for journey, amount in plan.journeys.items():
        timed = timing(instance, plan.paths, journey)
        assert timed, "a plan's journeys keep the rules"
        yield journey, amount, timed


def parties_of(instance: Instance, plan: Plan) -> dict[Journey, int]:
    """All its passengers but the pinned, whether or not they change trains."""
    parties = Counter(plan.journeys)
    for ride, amount in plan.loads.items():
        if ride.demand in instance.travel.trips:
            parties[Journey(ride.demand, (ride.leg,))] += amount
    return parties


def seats_taken(instance: Instance, plan: Plan) -> Counter[tuple[int, int]]:
    """By train and run, without the pinned passengers."""
    taken = Counter[tuple[int, int]]()
    for journey, amount in parties_of(instance, plan).items():
        for run in journey.runs:
            taken[run] += amount
    return taken


def with_parties(instance: Instance, plan: Plan, parties: Iterable[tuple[Journey, int]]) -> Plan:
    """With these passengers in place of its own. Those who stay on one train become loads."""
    loads = Counter(
        {ride: units for ride, units in plan.loads.items() if ride.demand not in instance.travel.trips}
    )
    journeys = Counter[Journey]()
    for journey, amount in parties:
        if len(journey.legs) > 1:
            journeys[journey] += amount
        else:
            timed = timing(instance, plan.paths, journey) if instance.demands[journey.demand].period else None
            loads[Ride(journey.demand, *journey.legs[0], timed.shifts[0] if timed else 0)] += amount
    return Plan(plan.paths, dict(loads), dict(journeys))


def direct_legs(instance: Instance, plan: Plan) -> Iterator[tuple[Leg, int]]:
    """The passengers who stay on one train, the pinned ones included."""
    yield from ((leg, amount) for leg, amount in instance.travel.pinned if plan.paths[leg.train])
    for ride, amount in plan.loads.items():
        if instance.demands[ride.demand].kind == SEATS:
            yield ride.leg, amount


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

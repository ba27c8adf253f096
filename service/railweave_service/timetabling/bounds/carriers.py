"""The trains as the bounds from demand see them: what each could carry, and what a stop adds to its time."""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from railweave_service.timetabling.bounds.solo import least_costs, least_deviation_cost
from railweave_service.timetabling.instance import NO_CARS, FormationSpec, Instance, TrainSpec
from railweave_service.timetabling.model.trains import least_steps
from railweave_service.timetabling.plan import Ride, RideIndex


class StopTimes:
    """A train's least times as a sum: its run with no optional stop, and what each such stop adds."""

    def __init__(self, train: TrainSpec) -> None:
        self._train = train
        calls = train.calls
        dwells = [0, *(call.dwell.low for call in calls[1:-1]), 0]
        self.added = [dwell * call.may_pass for call, dwell in zip(calls, dwells, strict=True)]
        # The part of that which comes before the departure.
        self.added_before = [0]
        legs, stays = [], [0]
        for index, run in enumerate(train.runs):
            start, end = calls[index], calls[index + 1]
            a, b = int(not start.may_pass), int(not end.may_pass)
            least = least_steps(run)
            self.added[index] += least[1][b] - least[a][b]
            # Rounding to steps can make both supplements together less than their sum.
            self.added[index + 1] += min(least[each][1] - least[each][b] for each in (a, 1))
            self.added_before.append(self.added[index + 1])
            stays.append(dwells[index + 1] * b)
            legs.append(least[a][b] + stays[-1])
        # From the first departure to each departure, and to the last arrival; and to each arrival.
        self.offsets = [0, *accumulate(legs)]
        self.arrivals = [offset - stay for offset, stay in zip(self.offsets, stays, strict=True)]

    def cost(self, step_s: int) -> float:
        train = self._train
        return (
            train.travel_price * step_s * self.offsets[-1] + least_deviation_cost(train, step_s) + train.cost
        )


def formations_of(train: TrainSpec) -> tuple[FormationSpec, ...]:
    return train.formations or (NO_CARS,)


class Carrier(NamedTuple):
    """One of the problem's trains."""

    # By route, for those that can run.
    rides: dict[int, list[Ride]]
    penalty: float | None
    # What every choice for it costs. Leaving that out keeps a program well scaled.
    shared_cost: float

    @property
    def ride_count(self) -> int:
        return sum(map(len, self.rides.values()))


def carriers(instance: Instance, index: RideIndex) -> Iterator[Carrier]:
    """A train that could take no demand costs what it does alone."""
    specs = instance.trains
    for train, cost in enumerate(least_costs(instance)):
        rides = {route: index.on_train(route) for route in instance.routes_of(train) if specs[route].can_run}
        penalty = instance.cancel_penalty(train)
        if any(rides.values()):
            running = (_least_cost(specs[route], instance.step_s) for route in rides)
            cost = min([math.inf if penalty is None else penalty, *running])
        yield Carrier(rides, penalty, cost)


def _least_cost(train: TrainSpec, step_s: int) -> float:
    return StopTimes(train).cost(step_s) + min(each.cost for each in formations_of(train))

"""A train's least times as a sum: its run with no optional stop, and what each such stop adds."""

import math
from collections.abc import Iterable
from itertools import accumulate

from railweave_service.timetabling.bounds.solo import least_deviation_cost
from railweave_service.timetabling.instance import FormationSpec, Instance, TrainSpec
from railweave_service.timetabling.model.trains import least_steps

_NO_CARS = (FormationSpec((0, 0), 0.0),)


class Timing:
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
    return train.formations or _NO_CARS


def shared_cost(instance: Instance, routes: Iterable[TrainSpec], penalty: float | None) -> float:
    """What every choice for a train costs. Leaving it out keeps a program well scaled."""
    running = (
        Timing(spec).cost(instance.step_s) + min(each.cost for each in formations_of(spec)) for spec in routes
    )
    return min([math.inf if penalty is None else penalty, *running])

"""The passengers, in parties that travel together or are left behind together."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from railweave_service.domain.journeys import journeys
from railweave_service.domain.problem import Demand, Problem
from railweave_service.domain.timetable import Timetable


class RiddenLeg(NamedTuple):
    """Its times are those of the repetition that is ridden."""

    train: str
    board_call: int
    alight_call: int
    periods_later: int
    departure_s: int
    arrival_s: int
    # Where it ends.
    station: str


class Party(NamedTuple):
    """One with no legs is left behind."""

    demand: Demand
    amount: int
    legs: tuple[RiddenLeg, ...]

    @property
    def journey_s(self) -> int:
        return self.legs[-1].arrival_s - self.legs[0].departure_s

    def changes(self) -> Iterator[tuple[RiddenLeg, RiddenLeg]]:
        return pairwise(self.legs)


def parties_of(problem: Problem, timetable: Timetable, demands: Mapping[str, Demand]) -> list[Party]:
    """The problem has the routes that are taken, and the loads say which repetitions they ride."""
    calls, period_s = {path.train: path.calls for path in timetable.paths}, problem.period_s or 0
    loads = [load for load in timetable.loads if load.demand in demands]
    parties, carried = [], Counter[str]()
    for way in (*((load,) for load in loads if not load.journey), *journeys(loads, problem)):
        legs = []
        for load in way:
            board, alight = calls[load.train][load.board_call], calls[load.train][load.alight_call]
            later = load.periods_later or 0
            times_s = board.departure_s + later * period_s, alight.arrival_s + later * period_s
            legs.append(
                RiddenLeg(load.train, load.board_call, load.alight_call, later, *times_s, alight.station)
            )
        parties.append(Party(demands[way[0].demand], way[0].amount, tuple(legs)))
        carried[way[0].demand] += way[0].amount
    left = ((demand, demand.amount - carried[name]) for name, demand in demands.items())
    return parties + [Party(demand, amount, ()) for demand, amount in left if amount > 0]

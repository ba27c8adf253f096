"""Journeys that a plan does not offer yet, and could with the least change."""

import random
from collections.abc import Iterator
from functools import partial

from railweave_service.timetabling.instance import SEATS, Instance, may_ride, shift_from
from railweave_service.timetabling.instance.travel import Leg
from railweave_service.timetabling.joint_search.guide import ChangingParty
from railweave_service.timetabling.plan import Journey, Plan
from railweave_service.timetabling.plan.journeys import seats_taken
from railweave_service.timetabling.plan.possible_journeys import Ways

# What it feels like to need a further stop, a train that does not run, and one that is full or out that day.
_STOP_S, _TRAIN_S, _CROWD_S = 300, 1800, 4 * 3600
# So many times the time by which a train must move; and how much chance can add, as a share.
_MOVING_FACTOR, _NOISE = 3, 0.5
_MOST_SPLITS = 4


class Hopes:
    def __init__(self, instance: Instance, ways: Ways, plan: Plan, chance: random.Random) -> None:
        self._instance, self._ways, self._paths, self._chance = instance, ways, plan.paths, chance
        self._aboard = seats_taken(instance, plan)

    def chains(self, demand: int, amount: int) -> Iterator[ChangingParty]:
        """For so many of its passengers. What rides directly is in none."""
        for split in range(1, _MOST_SPLITS + 1):
            if not (amount and (journey := self.journey(demand))):
                return
            room = min(map(self._room, journey.legs))
            is_last = split == _MOST_SPLITS or room < 1 or self._instance.demands[demand].is_indivisible
            taken = amount if is_last else min(amount, room)
            for run in journey.runs:
                self._aboard[run] += taken
            amount -= taken
            if len(journey.legs) > 1:
                yield ChangingParty(journey, taken, self._moments(journey))

    def journey(self, demand: int) -> Journey | None:
        return self._ways.best(demand, partial(self._guess, demand))

    def _room(self, leg: Leg) -> int:
        spec = self._instance.trains[leg.train]
        fullest = max(spec.calls[run].aboard[SEATS] + self._aboard[leg.train, run] for run in range(*leg[1:]))
        return spec.most_room(SEATS) - fullest

    def _guess(self, demand: int, leg: Leg, ready: int, is_first: bool) -> tuple[float, int]:
        instance, path, trip = self._instance, self._paths[leg.train], self._instance.travel.trips[demand]
        spec, train = instance.demands[demand], instance.trains[leg.train]
        steps, trouble_s = int(self._ways.least_steps(leg)), _CROWD_S * (self._room(leg) < spec.least_load)
        trouble_s += _CROWD_S * (not may_ride(spec.days, train.days, 0, 0))
        departure = ready if instance.period else max(ready, train.calls[leg.board].departure.low)
        if path:
            trouble_s += _STOP_S * (2 - path.stops[leg.board] - path.stops[leg.alight])
            departure = path.departures[leg.board]
            steps = max(steps, path.arrivals[leg.alight] - departure)
            departure += shift_from(ready - departure, instance.period) if instance.period else 0
        else:
            trouble_s += _TRAIN_S
        latest = min(trip.arrival.high - steps, trip.departure.high if is_first else departure)
        taken = max(ready, min(departure, latest))
        cost = steps + (0 if is_first else taken - ready) + _MOVING_FACTOR * abs(taken - departure)
        trouble = trouble_s / instance.step_s * (1 + _NOISE * self._chance.random())
        return cost + trouble + self._chance.random(), taken + steps

    def _moments(self, journey: Journey) -> list[int]:
        """As near to the trains' present times as the windows of the trains and of the demand allow."""
        instance, legs, trip = self._instance, journey.legs, self._instance.travel.trips[journey.demand]
        calls = [
            (instance.trains[train].calls[board], instance.trains[train].calls[alight])
            for train, board, alight in legs
        ]
        rides = [int(self._ways.least_steps(leg)) for leg in legs]
        transfers = [0, *(instance.travel.transfers[board.station] for board, _ in calls[1:])]
        latest = [trip.arrival.high]
        for (board, alight), ride, transfer in zip(calls[::-1], rides[::-1], transfers[::-1], strict=True):
            leaving = latest[0] - ride
            if not instance.period:
                leaving = min(leaving, alight.arrival.high - ride, board.departure.high)
            latest.insert(0, leaving - transfer)
        moments, ready = [], trip.departure.low
        for at, leg in enumerate(legs[:-1]):
            earliest = ready + rides[at]
            if not instance.period:
                earliest = max(earliest, calls[at][0].departure.low + rides[at], calls[at][1].arrival.low)
            arrival = self._guess(journey.demand, leg, ready, not at)[1]
            onward = self._paths[legs[at + 1].train]
            leaving = onward.departures[legs[at + 1].board] - transfers[at + 1] if onward else arrival
            leaving += shift_from(arrival - leaving, instance.period) if instance.period else 0
            moments.append(
                max(earliest, min(self._chance.randint(*sorted((arrival, leaving))), latest[at + 1]))
            )
            ready = moments[-1] + transfers[at + 1]
        return moments

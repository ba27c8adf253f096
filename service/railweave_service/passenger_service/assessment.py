"""What the passengers get, as in passengers.proto, with the journeys of each origin and destination."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.problem import DemandKind, Problem
from railweave_service.domain.repetitions import with_repetitions
from railweave_service.domain.timetable import Timetable
from railweave_service.passenger_service.interchanges import Interchange, interchanges_of
from railweave_service.passenger_service.parties import Party, parties_of
from railweave_service.passenger_service.train_loads import TrainLoad, passenger_trains

MOST_RELATIONS = 2000
_MOST_VIA = 3


class TravelFigures(NamedTuple):
    passengers: int
    carried: int
    direct: int
    changes: int
    mean_journey_s: float
    shortest_journey_s: int
    longest_journey_s: int
    mean_wait_s: float


class Relation(NamedTuple):
    origin: str
    destination: str
    travel: TravelFigures
    via: tuple[str, ...]


def travel_of(parties: Sequence[Party]) -> TravelFigures:
    riding = [party for party in parties if party.legs]
    carried, times_s = sum(party.amount for party in riding), [party.journey_s for party in riding]
    changing = [party for party in riding if len(party.legs) > 1]
    changes = sum(party.amount * (len(party.legs) - 1) for party in changing)
    total_s = sum(party.amount * time_s for party, time_s in zip(riding, times_s, strict=True))
    waits_s = sum(
        party.amount * (onward.departure_s - leg.arrival_s)
        for party in changing
        for leg, onward in party.changes()
    )
    return TravelFigures(
        passengers=sum(party.amount for party in parties),
        carried=carried,
        direct=carried - sum(party.amount for party in changing),
        changes=changes,
        mean_journey_s=total_s / max(carried, 1),
        shortest_journey_s=min(times_s, default=0),
        longest_journey_s=max(times_s, default=0),
        mean_wait_s=waits_s / max(changes, 1),
    )


def busiest_relations(parties: Sequence[Party]) -> tuple[list[Relation], int]:
    """With the number of all."""
    by_ends: dict[tuple[str, str], list[Party]] = defaultdict(list)
    for party in parties:
        by_ends[party.demand.origin, party.demand.destination].append(party)
    busiest = heapq.nsmallest(
        MOST_RELATIONS, by_ends, key=lambda ends: (-sum(party.amount for party in by_ends[ends]), ends)
    )
    return [Relation(*ends, travel_of(by_ends[ends]), _via(by_ends[ends])) for ends in busiest], len(by_ends)


def _via(parties: Sequence[Party]) -> tuple[str, ...]:
    changing = Counter[str]()
    for party in parties:
        for leg in party.legs[:-1]:
            changing[leg.station] += party.amount
    return tuple(station for station, _ in changing.most_common(_MOST_VIA))


class PassengerService(NamedTuple):
    travel: TravelFigures
    relations: Sequence[Relation]
    relation_count: int
    interchanges: Sequence[Interchange]
    loads: Sequence[TrainLoad]
    missed_incomplete: bool


@collector_paused()
def assess(problem: Problem, timetable: Timetable) -> PassengerService | None:
    """The timetable must be valid. None if the problem has no passengers."""
    if not any(demand.kind is DemandKind.PASSENGER and demand.amount for demand in problem.demands):
        return None
    problem, timetable = as_routed(problem, routes_taken(timetable)), with_repetitions(problem, timetable)
    demands = {demand.id: demand for demand in problem.demands if demand.kind is DemandKind.PASSENGER}
    parties = parties_of(problem, timetable, demands)
    trains = passenger_trains(problem, timetable, parties)
    interchanges, is_incomplete = interchanges_of(problem, trains, parties)
    loads = [load for train in trains.values() for load in train.loads]
    return PassengerService(
        travel_of(parties), *busiest_relations(parties), interchanges, loads, is_incomplete
    )

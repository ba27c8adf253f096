"""Puts together what the passengers get, as in passengers.proto."""

from collections.abc import Sequence
from typing import NamedTuple

from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.problem import DemandKind, Problem
from railweave_service.domain.repetitions import with_repetitions
from railweave_service.domain.timetable import Timetable
from railweave_service.passenger_service.interchanges import Interchange, interchanges_of
from railweave_service.passenger_service.parties import parties_of
from railweave_service.passenger_service.relations import Relation, Travel, busiest_relations, travel_of
from railweave_service.passenger_service.trains import TrainLoad, passenger_trains


class PassengerService(NamedTuple):
    travel: Travel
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

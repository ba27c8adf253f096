"""Readings of stations and sections that all who plan have in common. The checker has its own."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from railweave_service.domain.network import Network
from railweave_service.domain.problem import (
    Call,
    DemandKind,
    Event,
    Movement,
    Problem,
    Running,
    Station,
    Track,
    TrackUse,
    Train,
)


def suits(track: Track, previous: str | None, onward: str | None, *, stops: bool, length_m: int) -> bool:
    """Whether a train so long can stop on the track, or else pass, on its way between these neighbours."""
    if not track.leads(previous, onward):
        return False
    if stops:
        return track.use is not TrackUse.PASS and not 0 < track.length_m < length_m
    return track.use is not TrackUse.STOP


def running_on_each(network: Network, train: Train, start: Call, end: Call) -> dict[str, Running]:
    """By the id of each section that a run may use."""
    usable = network.usable(train, start, end)
    return {each.id: running for each in usable if (running := network.running(train, start, end, each))}


def hubs_for(problem: Problem, kind: DemandKind) -> set[str]:
    """The stations at which a demand of this kind may change trains."""
    name = "transfer_s" if kind is DemandKind.FREIGHT else "passenger_transfer_s"
    return {station.id for station in problem.stations if getattr(station, name) is not None}


def longest_headway_s(problem: Problem) -> int:
    """Of any kind: how long after an event it can still hold up another train."""
    headways_s = [0]
    for section in problem.sections:
        headways_s += section.departure_headway_s, section.arrival_headway_s, section.crossing_headway_s or 0
    for station in problem.stations:
        headways_s.append(station.track_headway_s or 0)
        headways_s += (rule.headway_s for rule in station.headway_rules)
        headways_s += (conflict.headway_s for conflict in station.route_conflicts)
    return max(headways_s)


def with_rules_for_copies(station: Station, copies: Mapping[str, Iterable[str]]) -> Station:
    """A headway rule that names a train type also holds for the types that are copied from it."""

    def family(name: str | None) -> list[str | None]:
        return [name] if name is None else [name, *copies.get(name, ())]

    rules = tuple(
        rule.model_copy(update={"leader_type": leader, "follower_type": follower})
        for rule in station.headway_rules
        for leader, follower in product(family(rule.leader_type), family(rule.follower_type))
    )
    return station.model_copy(update={"headway_rules": rules})


def ways_through(stations: Sequence[str]) -> Iterator[tuple[str, str | None, str | None]]:
    """Each station, with the one before it and the one after."""
    return zip(stations, (None, *stations), (*stations[1:], None), strict=False)


def makes(movement: Movement, previous: str | None, onward: str | None) -> bool:
    is_way = movement.from_station in (None, previous) and movement.to_station in (None, onward)
    return is_way and (previous if movement.event is Event.ARRIVAL else onward) is not None

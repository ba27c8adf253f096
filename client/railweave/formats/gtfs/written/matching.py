"""Finds the source's stops among a problem's stations, and a trip's stop times among a train's calls."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from railweave.formats.gtfs.defaults import Defaults
from railweave.formats.gtfs.stops import Place, distance_m, stations_of
from railweave.formats.gtfs.written.originals import OriginalTrip, StopTime
from railweave.v1.problem_pb2 import Station
from railweave.v1.timetable_pb2 import TimedCall


class Visit(NamedTuple):
    """A trip's consecutive rows at one station, which an import makes one call.

    Attributes:
        station: Its id in the problem; None if the problem lacks it.
    """

    station: str | None
    stop_times: list[StopTime]

    def forbids(self, column: str) -> bool:
        return all(each.row.get(column) == "1" for each in self.stop_times)

    @property
    def is_served(self) -> bool:
        return not (self.forbids("pickup_type") and self.forbids("drop_off_type"))


def whole_station(places: Mapping[str, Place], stop: str) -> Place:
    """Its parent, or else the stop under a name with no platform in it."""
    return stations_of(places, [stop], Defaults().merge_radius_m)[stop]


def stations_by_stop(places: Mapping[str, Place], stations: Iterable[Station]) -> dict[str, str]:
    """By id, else by parent, else the nearest namesake: the radius within which stops merged is unknown."""
    wholes = {stop: whole_station(places, stop) for stop in places}
    ids, namesakes = set(), defaultdict(list)
    for station in stations:
        ids.add(station.id)
        place = wholes.get(station.id) or Place(station.id, station.name, None)
        namesakes[place.name.casefold()].append(place._replace(id=station.id))
    found = {}
    for stop, whole in wholes.items():
        if stop in ids or whole.id in ids:
            found[stop] = stop if stop in ids else whole.id
        elif whole.name and (others := namesakes.get(whole.name.casefold())):
            found[stop] = _nearest(whole, others).id
    return found


def _nearest(place: Place, others: Sequence[Place]) -> Place:
    return min(others, key=lambda other: math.inf if (far := distance_m(place, other)) is None else far)


def visits_of(trip: OriginalTrip, stations: Mapping[str, str]) -> list[Visit]:
    groups = groupby(trip.stop_times, lambda each: stations.get(each.row.get("stop_id", "")))
    return [Visit(station, list(group)) for station, group in groups]


def align(calls: Sequence[TimedCall], visits: Sequence[Visit], shift_s: int) -> dict[int, int]:
    """The visit of each call that has one, by their indices. As many as can be are matched, in order.

    Where a station comes twice, a stop goes before a pass, and then the nearer time.
    """
    at_station = defaultdict(list)
    for index, visit in enumerate(visits):
        at_station[visit.station].append(index)
    pairs = [(at, index) for at, call in enumerate(calls) for index in at_station[call.station]]
    if all(_precedes(*two) for two in pairwise(pairs)):
        return dict(pairs)
    # The best chain that ends in each pair: its length, agreeing stops, closeness in time, and pairs.
    chains: list[tuple[int, int, int, tuple[tuple[int, int], ...]]] = []
    for pair in pairs:
        call, visit = calls[pair[0]], visits[pair[1]]
        time_s = visit.stop_times[0].arrival_s
        apart_s = 0 if time_s is None else abs(time_s + shift_s - call.arrival_s)
        before = (chain for chain in chains if _precedes(chain[-1][-1], pair))
        length, agreeing, closeness, matched = max(before, default=(0, 0, 0, ()))
        agrees = call.stops == visit.is_served
        chains.append((length + 1, agreeing + agrees, closeness - apart_s, (*matched, pair)))
    return dict(max(chains)[-1])


def _precedes(one: tuple[int, int], other: tuple[int, int]) -> bool:
    return one[0] < other[0] and one[1] < other[1]

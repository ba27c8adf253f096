"""Movements whose ways cross at a station (R24)."""

from collections import defaultdict
from collections.abc import Iterator

from railweave_service.domain.problem import Event, Movement
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Requirement, of_field, shortening
from railweave_service.timetabling.explaining.words import length

# The neighbours that a train comes from and goes on to.
_Way = tuple[str | None, str | None]


def route_conflicts(part: Part) -> Iterator[Requirement]:
    crossed = [(index, station) for index, station in part.stations() if station.route_conflicts]
    ways = _ways(part) if crossed else {}
    for index, station in crossed:
        for position, conflict in enumerate(station.route_conflicts):
            pair = conflict.first, conflict.second
            # A large station has hundreds, and a few trains meet few of them.
            if conflict.headway_s and all(any(_makes(way, m) for way in ways[station.id]) for m in pair):
                field = ("stations", index, "route_conflicts", position, "headway_s")
                first, second = (_movement(part, each) for each in pair)
                both = f"{first} and {'another' if first == second else second} at {part.name(station.id)}"
                words = f"{both} conflict and need {length(conflict.headway_s)} between them"
                easing = shortening(field, conflict.headway_s, f"the time between {both}")
                yield of_field("route_conflict", field, 0, words, easing)


def _ways(part: Part) -> dict[str, set[_Way]]:
    ways = defaultdict(set)
    for route in part.present_routes():
        stations = [call.station for call in route.train.calls]
        for station, previous, onward in zip(
            stations, [None, *stations], [*stations[1:], None], strict=False
        ):
            ways[station].add((previous, onward))
    return ways


def _makes(way: _Way, movement: Movement) -> bool:
    previous, onward = way
    return movement.from_station in (None, previous) and movement.to_station in (None, onward)


def _movement(part: Part, movement: Movement) -> str:
    words = "an arrival" if movement.event is Event.ARRIVAL else "a departure"
    for side, station in (("from", movement.from_station), ("for", movement.to_station)):
        words += f" {side} {part.name(station)}" if station else ""
    return words

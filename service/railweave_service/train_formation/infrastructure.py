"""A network's lines as the sections of a timetable problem."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from railweave_service.domain import problem as timetable
from railweave_service.domain.findings import Code, Finding, refuse
from railweave_service.domain.problem import Problem
from railweave_service.domain.validation.suggestions import Suggester
from railweave_service.domain.wording import quoted
from railweave_service.train_formation.graph import Graph, Pair, Way
from railweave_service.train_formation.network import HOUR_S, Network

_ROUNDING_S = 1e-6


def double_track(network: Network, hops: Sequence[Pair], lines: Graph, headway_s: int) -> Problem:
    used = {station for hop in hops for station in hop}
    return Problem(
        name=network.name,
        stations=tuple(
            timetable.Station(id=each.id, name=each.name) for each in network.stations if each.id in used
        ),
        sections=tuple(
            timetable.Section(
                from_station=start,
                to_station=end,
                length_m=lines.metres[start, end],
                departure_headway_s=headway_s,
                arrival_headway_s=headway_s,
            )
            for start, end in {frozenset(hop): hop for hop in hops}.values()
        ),
    )


def sections_of(railway: Problem) -> Graph:
    """Unless every section has a length, each counts the same. Of parallel ones, the shortest counts."""
    is_measured = all(section.length_m for section in railway.sections)
    metres: dict[Pair, int] = {}
    for section in railway.sections:
        length_m = section.length_m if is_measured else 1
        for ends in ((section.from_station, section.to_station), (section.to_station, section.from_station)):
            metres[ends] = min(length_m, metres.get(ends, length_m))
    return Graph((station.id for station in railway.stations), metres)


def ways_along(railway: Problem, sections: Graph, hops: Sequence[Pair]) -> dict[Pair, Way]:
    """For each line, the railway's stations along it."""
    known = {station.id for station in railway.stations}
    suggester, errors = Suggester(known), []
    for station in dict.fromkeys(station for hop in hops for station in hop if station not in known):
        advice = suggester.hint(station) or " Add it, with its sections."
        message = f"Direct trains call at or pass {quoted(station)}, which the base lacks.{advice}"
        errors.append(Finding.of(Code.UNKNOWN_STATION, "base.stations", station, message))
    refuse(errors)
    ways = {hops[index]: way for index, way in sections.shortest(hops)}
    for start, end in (hop for hop in hops if hop not in ways):
        message = f"Direct trains run from {quoted(start)} to {quoted(end)}, and no sections lead there."
        errors.append(Finding.of(Code.NO_SECTION, "base.sections", None, message))
    refuse(errors)
    return {hop: hop if hop in sections.metres else ways[hop] for hop in hops}


def running_times(
    ways: Mapping[Pair, Way], lines: Graph, sections: Graph, speed_kmh: float
) -> tuple[timetable.RunningTime, ...]:
    """Each line's time, shared among its sections. Rounded down, so that a train can keep the plan's time."""
    times: dict[Pair, int] = {}
    for hop, way in ways.items():
        line_s = lines.km(hop) / speed_kmh * HOUR_S
        for ends in pairwise(way):
            share_s = math.floor(line_s * sections.km(ends) / sections.km(way) + _ROUNDING_S)
            times[ends] = max(times.get(ends, 1), share_s)
    return tuple(
        timetable.RunningTime(from_station=a, to_station=b, min_s=time_s) for (a, b), time_s in times.items()
    )

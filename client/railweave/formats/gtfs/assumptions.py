"""Puts into words what an import has assumed, and where the feed contradicts it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave.formats.exchange import DEVIATION_WEIGHT
from railweave.formats.gtfs.couplings import coupled_portions
from railweave.formats.gtfs.defaults import (
    USUAL_CROSSING_HEADWAY_S,
    USUAL_HEADWAY_S,
    USUAL_TRACK_HEADWAY_S,
    Defaults,
)
from railweave.formats.gtfs.journeys import Ends, Journey, SectionRun, undirected
from railweave.formats.gtfs.network import InferredNetwork
from railweave.formats.gtfs.parallel_lines import SideBySide
from railweave.formats.gtfs.recovery import Recovery
from railweave.formats.gtfs.stops import Place
from railweave.formats.gtfs.values import time_text
from railweave.formats.scalars import shown
from railweave.v1.problem_pb2 import Problem

_MOST_BREACHES = 10


class Inferred(NamedTuple):
    journeys: Sequence[Journey]
    places: Mapping[str, Place]
    network: InferredNetwork
    side_by_side: Sequence[SideBySide]
    recovery: Recovery

    def name(self, station: str) -> str:
        return self.places[station].name or station

    def trips(self, *journeys: int) -> str:
        return " and ".join(shown(self.journeys[number].id) for number in journeys)

    def way(self, run: SectionRun) -> str:
        return f"from {self.name(run.start.station)} to {self.name(run.end.station)}"


def list_assumptions(
    problem: Problem,
    inferred: Inferred,
    stops: Mapping[str, Place],
    bypassed: Mapping[Ends, Sequence[str]],
    defaults: Defaults,
) -> list[str]:
    """`stops` has the station of each stop without a parent; `bypassed` the way by each direct line."""
    return [
        *_about_ways(problem, inferred, bypassed),
        *_about_stations(problem, inferred, stops, defaults),
        *_about_sections(problem, inferred, defaults),
        *_about_trains(problem, inferred, defaults),
    ]


def list_breaches(inferred: Inferred) -> list[str]:
    """One warning for each pair of trips whose published times break the problem's rules."""
    faults: dict[frozenset[int], str] = {}
    for gap_s, leader, follower in sorted(inferred.network.headways.breaches):
        leaves_s = inferred.journeys[follower.journey].visits[follower.visit].departure_s
        if gap_s < 0:
            fault = "overtake each other, and there is no further line for that"
        else:
            fault = f"are {gap_s} s apart, which is less than the headway that was given"
        faults.setdefault(
            frozenset((leader.journey, follower.journey)),
            f"Trips {inferred.trips(leader.journey, follower.journey)} {fault} "
            f"({inferred.way(follower)}, leaving at {time_text(leaves_s)}).",
        )
    for station, layout in inferred.network.layouts.items():
        for first, second in layout.clashes:
            pair = first.calls[0][0], second.calls[0][0]
            faults.setdefault(
                frozenset(pair),
                f"Trips {inferred.trips(*pair)} need one track of {inferred.name(station)} at "
                f"{time_text(second.arrival_s)}, as all others are taken.",
            )
    warnings = [*faults.values()][:_MOST_BREACHES]
    if len(faults) > _MOST_BREACHES:
        warnings.append(f"In all, {len(faults):,} pairs of trips conflict. `railweave check` lists them.")
    return warnings


def _listed(sentence: str, items: Iterable[str], separator: str = "; ") -> Iterator[str]:
    if listed := separator.join(items):
        yield f"{sentence}: {listed.removesuffix('.')}."


def _about_ways(
    problem: Problem, inferred: Inferred, bypassed: Mapping[Ends, Sequence[str]]
) -> Iterator[str]:
    visits = (visit for journey in inferred.journeys for visit in journey.visits)
    # A row of the feed that is a pass forbids boarding. Those that were added forbid nothing.
    passed = Counter(visit.station for visit in visits if not (visit.stops or visit.no_boarding))
    yield from _listed(
        "Between two stops a train takes the shortest way that times and distances allow, at estimated times "
        f"that keep clear of other trains (passing calls added: {passed.total():,}). So trains pass",
        (inferred.name(station.id) for station in problem.stations if station.id in passed),
        ", ",
    )
    used = {
        undirected(start.station, end.station)
        for journey in (inferred.journeys if bypassed else ())
        for start, end in pairwise(journey.visits)
    }
    yield from _listed(
        "Trains are too quick for the way through other stations, so there is a direct line",
        (
            f"from {inferred.name(hop[0])} to {inferred.name(hop[1])}, "
            f"not through {inferred.name(way[len(way) // 2])}"
            for hop, way in bypassed.items()
            if hop in used
        ),
    )
    yield from _listed(
        "Trains overtake on the move or run side by side, so there is a parallel line. A train prefers the "
        "line that keeps its published times, and may take any. The feed proves a further line",
        (
            f"{inferred.way(run)}, shown by trips {inferred.trips(run.journey, other.journey)}"
            for run, other in inferred.side_by_side
        ),
    )


def _about_stations(
    problem: Problem, inferred: Inferred, stops: Mapping[str, Place], defaults: Defaults
) -> Iterator[str]:
    ids = {station.id for station in problem.stations}
    if merged := {station.id for stop, station in stops.items() if stop != station.id} & ids:
        yield (
            f"Stops of one name within {defaults.merge_radius_m:g} m are one station "
            f"(stations so merged: {len(merged):,})."
        )
    tracks = "one track" if defaults.tracks == 1 else f"{defaults.tracks} tracks"
    lines = Counter(way[:2] for way in inferred.network.sections)
    wider = [
        f"{inferred.name(station.id)} toward {inferred.name(onward)} ({count})"
        for station in problem.stations
        for onward, count in Counter(onward for track in station.tracks for onward in track.toward).items()
        if count > defaults.tracks * lines[station.id, onward]
    ]
    for_each = " for each line" * bool(inferred.side_by_side)
    yield f"Each station has {tracks} toward each neighbour{for_each}, whatever its platforms are called."
    yield from _listed("Trains overtake or stand side by side, so there are more tracks at", wider, ", ")
    if not wider and defaults.tracks == 1 and not inferred.side_by_side:
        yield "The feed shows no overtaking place, so there is none."
    headways = [station.track_headway_s for station in problem.stations]
    yield _headway(
        "Trains on one track", defaults.track_headway_s, USUAL_TRACK_HEADWAY_S, headways, "stations"
    )


def _about_sections(problem: Problem, inferred: Inferred, defaults: Defaults) -> Iterator[str]:
    sections = problem.sections
    yield "Sections join stations that trains serve one after the other. Their lengths are straight lines."
    if crossings := [section.crossing_headway_s for section in sections if section.single_track]:
        share = f"{len(crossings):,} of {len(sections):,}"
        yield f"Sections where no opposing trains meet are single track ({share})."
        yield _headway("Opposing trains", defaults.crossing_headway_s, USUAL_CROSSING_HEADWAY_S, crossings)
    else:
        yield "Every section is double track."
    headways = [min(section.departure_headway_s, section.arrival_headway_s) for section in sections]
    yield _headway("Trains that follow each other", defaults.headway_s, USUAL_HEADWAY_S, headways)
    closest = {
        station: min(gap for _, gap in rules) for station, rules in inferred.network.headways.rules.items()
    }
    yield from _listed(
        "The published times leave some trains less room, as when one is overtaken at a stop with no dwell. "
        "Only such pairs of types have a shorter headway, at",
        (
            f"{inferred.name(station)} ({gap_s} s, trips {inferred.trips(leader.journey, follower.journey)})"
            for station, (gap_s, leader, follower) in closest.items()
        ),
        ", ",
    )


def _headway(
    who: str, given_s: int | None, usual_s: int, headways: list[int], places: str = "sections"
) -> str:
    if given_s is not None:
        return f"{who} are at least {given_s} s apart."
    closer = [headway_s for headway_s in headways if headway_s < usual_s]
    exception = f", or as close as published ({places}: {len(closer):,}, down to {min(closer, default=0)} s)"
    return f"{who} are at least {usual_s} s apart{exception if closer else ''}."


def _about_trains(problem: Problem, inferred: Inferred, defaults: Defaults) -> Iterator[str]:
    journeys = inferred.journeys
    yield from _listed(
        "Trips with the same times run coupled",
        (
            f"{inferred.trips(host.journey, unit.journey)} "
            f"from {inferred.name(journeys[host.journey].visits[host.first].station)} "
            f"to {inferred.name(journeys[host.journey].visits[host.last].station)}"
            for host, unit in coupled_portions(journeys)
        ),
    )
    if estimated := sum(v.stops and not v.is_published for journey in journeys for v in journey.visits):
        yield (
            "Blank times are estimated by distance. They and approximate times (timepoint 0) give way to "
            f"other trains, and are preferred only at the ends of a trip (stops: {estimated:,})."
        )
    if repeated := sum(journey.is_repeated for journey in journeys):
        yield f"Trips given by a frequency leave at exactly that interval (trains: {repeated:,})."
    rounding = "rounded to" if defaults.time_step_s else "in"
    days = "Trips of the day before are not included."
    if problem.period_s:
        days = "The week repeats, holidays included. Trips that differ only in their days are one train."
    yield f"Times are {rounding} steps of {problem.time_step_s} s. {days}"
    yield (
        f"Published times are preferred, with weight {DEVIATION_WEIGHT}. A train may depart "
        f"{defaults.max_early_s} s early, and be {defaults.max_delay_s} s late."
    )
    recovery = f"{defaults.recovery * 100:g}%"
    yield (
        f"A train stops at least as long as published, and can make up {recovery} of its running time, "
        "but not where an estimated time is close to another train's."
    )
    if hidden := inferred.recovery.hidden_waits:
        yield (
            "Where a train is overtaken at a stop with no published dwell, the run after it can be as "
            f"quick as the quickest of its type (runs: {len(hidden):,})."
        )
    if defaults.cancel_penalty is None:
        yield "Every train must run."
    else:
        yield f"A train that does not fit is cancelled, at a penalty of {defaults.cancel_penalty:,.12g}."
    if hubs := sum(station.HasField("passenger_transfer_s") for station in problem.stations):
        yield f"Passengers may change trains where the feed gives a time for that (stations: {hubs:,})."
    yield "Trains carry nothing. Blocks, fares and transfers between particular trains are not read."

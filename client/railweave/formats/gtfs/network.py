"""The stations and sections of an imported problem."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railweave.formats.gtfs.defaults import USUAL_CROSSING_HEADWAY_S, USUAL_HEADWAY_S, Defaults
from railweave.formats.gtfs.headways import Headways, infer_headways
from railweave.formats.gtfs.journeys import Ends, Journey, undirected
from railweave.formats.gtfs.stops import Place, distance_m
from railweave.formats.gtfs.tracks import Layout, lay_tracks
from railweave.formats.gtfs.traffic import Runs, crossing_gaps
from railweave.v1.problem_pb2 import Problem, Section, Station, Track


class Network(NamedTuple):
    """What was inferred, with the trains that show it."""

    layouts: Mapping[str, Layout]
    headways: Headways


def add_network(
    problem: Problem, journeys: Sequence[Journey], runs: Runs, places: Mapping[str, Place], defaults: Defaults
) -> Network:
    neighbours: dict[str, list[str]] = defaultdict(list)
    for station, onward in sorted({way for ends in runs for way in (ends, ends[::-1])}):
        neighbours[station].append(onward)
    layouts = lay_tracks(journeys, neighbours, defaults)
    headways = infer_headways(journeys, runs, defaults.headway_s)
    order = {station: index for index, station in enumerate(_along_the_lines(neighbours))}
    for station in order:
        tracks = enumerate(layouts[station].tracks, start=1)
        problem.stations.append(
            Station(
                id=station,
                name=places[station].name,
                tracks=[Track(id=str(number), toward=track.toward) for number, track in tracks],
                track_headway_s=layouts[station].headway_s,
                headway_rules=[rule for rule, _ in headways.rules.get(station, ())],
            )
        )
        later = (onward for onward in neighbours[station] if order[onward] > order[station])
        problem.sections.extend(_section((station, o), runs, places, headways, defaults) for o in later)
    _add_kilometres(problem)
    return Network(layouts, headways)


def _along_the_lines(neighbours: Mapping[str, list[str]]) -> list[str]:
    """Depth first from the ends of lines, so that a list of stations reads like a timetable."""
    order: dict[str, None] = {}
    stack = sorted(neighbours, key=lambda station: (len(neighbours[station]) > 1, station), reverse=True)
    while stack:
        if (station := stack.pop()) not in order:
            order[station] = None
            stack += reversed(neighbours[station])
    return list(order)


def _section(
    ends: Ends, runs: Runs, places: Mapping[str, Place], headways: Headways, defaults: Defaults
) -> Section:
    """Adds to the breaches the opposing trains that are closer than a given crossing headway."""
    start, end = ends
    usual_s = USUAL_HEADWAY_S if defaults.headway_s is None else defaults.headway_s
    section = Section(
        from_station=start,
        to_station=end,
        length_m=round(distance_m(places[start], places[end]) or 0),
        departure_headway_s=headways.sections.get((undirected(*ends), False), usual_s),
        arrival_headway_s=headways.sections.get((undirected(*ends), True), usual_s),
    )
    if defaults.single_track:
        gaps = list(crossing_gaps(runs.get(ends, ()), runs.get((end, start), ())))
        closest_s = min([USUAL_CROSSING_HEADWAY_S, *(gap.seconds for gap in gaps)])
        if closest_s >= 0:
            given_s = defaults.crossing_headway_s
            section.single_track = True
            section.crossing_headway_s = closest_s if given_s is None else given_s
            headways.breaches.extend(gap for gap in gaps if gap.seconds < section.crossing_headway_s)
    return section


def _add_kilometres(problem: Problem) -> None:
    """Only a single line has positions along it."""
    ids, sections = [station.id for station in problem.stations], problem.sections
    is_line = [section.from_station for section in sections] == ids[:-1]
    if is_line and all(section.length_m for section in sections):
        reached_m = 0
        for station, length_m in zip(problem.stations, [0, *(s.length_m for s in sections)], strict=True):
            reached_m += length_m
            station.km = reached_m / 1000

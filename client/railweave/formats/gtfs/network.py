"""The stations and sections of an imported problem."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railweave.formats.gtfs.defaults import USUAL_CROSSING_HEADWAY_S, USUAL_HEADWAY_S, Defaults
from railweave.formats.gtfs.headways import Headways, infer_headways
from railweave.formats.gtfs.journeys import Journey, Way, both_ways, opposite
from railweave.formats.gtfs.stops import Place, distance_m
from railweave.formats.gtfs.tracks import Layout, lay_tracks
from railweave.formats.gtfs.traffic import Runs, crossing_gaps
from railweave.formats.gtfs.written.rows import Ids
from railweave.v1.problem_pb2 import Problem, Section, Station, Track


class Network(NamedTuple):
    """What was inferred, with the trains that show it."""

    layouts: Mapping[str, Layout]
    headways: Headways
    # The section of each line in each direction.
    sections: Mapping[Way, Section]


def add_network(
    problem: Problem, journeys: Sequence[Journey], runs: Runs, places: Mapping[str, Place], defaults: Defaults
) -> Network:
    lines: Counter[tuple[str, str]] = Counter()
    for start, end, line in runs:
        lines[start, end] = lines[end, start] = max(lines[start, end], line + 1)
    # Each is listed once for every line that leads to it.
    neighbours: dict[str, list[str]] = defaultdict(list)
    for station, onward in sorted(lines.elements()):
        neighbours[station].append(onward)
    layouts = lay_tracks(journeys, neighbours, defaults)
    headways = infer_headways(journeys, runs, defaults.headway_s)
    order = {station: index for index, station in enumerate(_along_the_lines(neighbours))}
    sections, ids = {}, Ids()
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
        for onward in dict.fromkeys(each for each in neighbours[station] if order[each] > order[station]):
            for way in ((station, onward, line) for line in range(lines[station, onward])):
                problem.sections.append(_section(way, runs, places, headways, defaults))
                section = sections[way] = sections[opposite(way)] = problem.sections[-1]
                if lines[station, onward] > 1:
                    section.id = ids.of(way, f"{station}-{onward} line {way[2] + 1}")
    _add_kilometres(problem)
    return Network(layouts, headways, sections)


def _along_the_lines(neighbours: Mapping[str, list[str]]) -> list[str]:
    """Depth first from the ends of lines, so that a list of stations reads like a timetable."""
    order: dict[str, None] = {}
    stack = sorted(neighbours, key=lambda station: (len({*neighbours[station]}) > 1, station), reverse=True)
    while stack:
        if (station := stack.pop()) not in order:
            order[station] = None
            stack += reversed(neighbours[station])
    return list(order)


def _section(
    way: Way, runs: Runs, places: Mapping[str, Place], headways: Headways, defaults: Defaults
) -> Section:
    """Adds to the breaches the opposing trains that are closer than a given crossing headway."""
    start, end, _ = way
    usual_s = USUAL_HEADWAY_S if defaults.headway_s is None else defaults.headway_s
    section = Section(
        from_station=start,
        to_station=end,
        length_m=round(distance_m(places[start], places[end]) or 0),
        departure_headway_s=headways.sections.get((both_ways(way), False), usual_s),
        arrival_headway_s=headways.sections.get((both_ways(way), True), usual_s),
    )
    if defaults.single_track:
        gaps = list(crossing_gaps(runs.get(way, ()), runs.get(opposite(way), ())))
        closest_s = min([USUAL_CROSSING_HEADWAY_S, *(gap.seconds for gap in gaps)])
        if closest_s >= 0:
            given_s = defaults.crossing_headway_s
            section.single_track = True
            section.crossing_headway_s = closest_s if given_s is None else given_s
            headways.breaches.extend(gap for gap in gaps if gap.seconds < section.crossing_headway_s)
    return section


def _add_kilometres(problem: Problem) -> None:
    """Only a single line has positions along it."""
    ids = [station.id for station in problem.stations]
    sections = {(section.from_station, section.to_station): section for section in problem.sections}.values()
    is_line = [section.from_station for section in sections] == ids[:-1]
    if is_line and all(section.length_m for section in sections):
        reached_m = 0
        for station, length_m in zip(problem.stations, [0, *(s.length_m for s in sections)], strict=True):
            reached_m += length_m
            station.km = reached_m / 1000

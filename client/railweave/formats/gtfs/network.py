"""The stations and sections of an imported problem, with the headways that the trains' times allow."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from railweave.formats.gtfs.defaults import USUAL_CROSSING_HEADWAY_S, USUAL_HEADWAY_S, Defaults
from railweave.formats.gtfs.journeys import (
    Gap,
    Journey,
    Runs,
    SectionRun,
    Way,
    both_ways,
    coupling_of,
    crossing_gaps,
    opposite,
)
from railweave.formats.gtfs.stops import Place, distance_m
from railweave.formats.gtfs.tracks import TrackLayout, lay_tracks
from railweave.formats.gtfs.written.rows import UniqueIds
from railweave.v1.problem_pb2 import (
    EVENT_ARRIVAL,
    EVENT_DEPARTURE,
    HeadwayRule,
    Problem,
    Section,
    Station,
    Track,
)


class Headways(NamedTuple):
    # At the start and the end of each section, where the feed publishes less than the usual.
    sections: dict[tuple[Way, bool], int]
    # By station, each with the pair of trains that needs it.
    rules: dict[str, list[tuple[HeadwayRule, Gap]]]
    # The pairs of trains that no headway suits, or not the given one.
    breaches: list[Gap]


class _Pairing(NamedTuple):
    """What a headway rule can tell apart."""

    station: str
    arrives: bool
    leader_type: str
    leader_stops: bool
    follower_type: str
    follower_stops: bool


def infer_headways(journeys: Sequence[Journey], runs: Runs, given_s: int | None) -> Headways:
    """A gap between published times shortens the section's headway.

    No gap at all, or one to an estimate, says little about the line. It gets a rule for just such a pair of
    trains at that station.
    """
    usual_s = USUAL_HEADWAY_S if given_s is None else given_s
    headways = Headways({}, defaultdict(list), [])
    closest: dict[_Pairing, Gap] = {}
    excepted = []
    for way, same_way in runs.items():
        for arrives in (False, True):
            place = both_ways(way), arrives
            for gap in _close_gaps(journeys, same_way, usual_s, arrives=arrives):
                if gap.seconds < 0 or given_s is not None:
                    headways.breaches.append(gap)
                    continue
                leader, follower = (run.end if arrives else run.start for run in gap[1:])
                types = [journeys[run.journey].type for run in gap[1:]]
                pairing = _Pairing(leader.station, arrives, types[0], leader.stops, types[1], follower.stops)
                closest[pairing] = min(gap, closest.get(pairing, gap))
                if gap.seconds and leader.is_published and follower.is_published:
                    headways.sections[place] = min(gap.seconds, headways.sections.get(place, usual_s))
                else:
                    excepted.append((pairing, place, gap.seconds))
    needed = {pairing for pairing, place, gap_s in excepted if gap_s < headways.sections.get(place, usual_s)}
    for pairing in sorted(needed):
        rule = HeadwayRule(
            event=EVENT_ARRIVAL if pairing.arrives else EVENT_DEPARTURE,
            leader_type=pairing.leader_type,
            leader_stops=pairing.leader_stops,
            follower_type=pairing.follower_type,
            follower_stops=pairing.follower_stops,
            headway_s=closest[pairing].seconds,
        )
        headways.rules[pairing.station].append((rule, closest[pairing]))
    return headways


def _close_gaps(
    journeys: Sequence[Journey], runs: Sequence[SectionRun], limit_s: int, *, arrives: bool
) -> Iterator[Gap]:
    """From each run back to the last of every kind before it, where that is less than the limit."""
    recent: dict[object, SectionRun] = {}
    for run in runs:
        visit, coupling = run.end if arrives else run.start, coupling_of(run.start, run.end)
        for kind, leader in [*recent.items()]:
            gap_s = run.times[arrives] - leader.times[arrives]
            if gap_s >= limit_s:
                del recent[kind]
            elif not coupling or coupling != coupling_of(leader.start, leader.end):
                yield Gap(gap_s, leader, run)
        recent[journeys[run.journey].type, visit.stops, visit.is_published, coupling] = run


class InferredNetwork(NamedTuple):
    """What was inferred, with the trains that show it."""

    layouts: Mapping[str, TrackLayout]
    headways: Headways
    # The section of each line in each direction.
    sections: Mapping[Way, Section]


def add_network(
    problem: Problem, journeys: Sequence[Journey], runs: Runs, places: Mapping[str, Place], defaults: Defaults
) -> InferredNetwork:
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
    sections, ids = {}, UniqueIds()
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
    return InferredNetwork(layouts, headways, sections)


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

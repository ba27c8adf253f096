"""The headways that the trains' times allow between trains that follow each other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railweave.formats.gtfs.defaults import USUAL_HEADWAY_S
from railweave.formats.gtfs.journeys import Journey, Way, both_ways, coupling_of
from railweave.formats.gtfs.traffic import Gap, Run, Runs
from railweave.v1.problem_pb2 import EVENT_ARRIVAL, EVENT_DEPARTURE, HeadwayRule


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
    journeys: Sequence[Journey], runs: Sequence[Run], limit_s: int, *, arrives: bool
) -> Iterator[Gap]:
    """From each run back to the last of every kind before it, where that is less than the limit."""
    recent: dict[object, Run] = {}
    for run in runs:
        visit, coupling = run.end if arrives else run.start, coupling_of(run.start, run.end)
        for kind, leader in [*recent.items()]:
            gap_s = run.times[arrives] - leader.times[arrives]
            if gap_s >= limit_s:
                del recent[kind]
            elif not coupling or coupling != coupling_of(leader.start, leader.end):
                yield Gap(gap_s, leader, run)
        recent[journeys[run.journey].type, visit.stops, visit.is_published, coupling] = run

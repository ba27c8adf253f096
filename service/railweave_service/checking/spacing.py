"""How much earlier one train could use a section, a track or a junction behind another."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import inf
from typing import Any, NamedTuple

from railweave_service.checking.headways import Headways
from railweave_service.checking.junctions import Junctions
from railweave_service.checking.lines import opposite, section_of
from railweave_service.checking.movements import Movements, Passage, Run, Visit
from railweave_service.checking.paths import Paths
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Section


class SharedPlace(NamedTuple):
    """A section's track, a station's track or a junction."""

    uses: Sequence[Any]
    # Of a leader and a follower: how much earlier the follower could be. Infinite if they never conflict.
    spare_s: Callable[[Any, Any], float]
    longest_headway_s: int


def shared_places(
    network: Network, headways: Headways, junctions: Junctions, paths: Paths, movements: Movements
) -> Iterator[SharedPlace]:
    for way, runs in movements.runs.items():
        section, opposing = section_of(network, way), movements.runs.get(opposite(way), [])
        # Each direction is a place of its own, unless some trains share a track with the other.
        if not (section.single_track or any(run.is_wrong for run in (*runs, *opposing))):
            opposing = []
        if not (opposing and way[0] > way[1]):
            longest_s = max(*headways[way].longest_s, *headways[opposite(way)].longest_s)
            longest_s = max(longest_s, section.crossing_headway_s or 0)
            yield SharedPlace(runs + opposing, partial(_on_section, headways, section), longest_s)
    for (station, _), visits in movements.visits.items():
        headway_s = network.stations[station].track_headway_s or 0
        yield SharedPlace(visits, partial(_on_track, headway_s), headway_s)
    for junction, passages in junctions.passages(paths):
        yield SharedPlace(passages, partial(_at_junction, junction.between), junction.longest_s)


def _on_section(headways: Headways, section: Section, leader: Run, follower: Run) -> float:
    cleared_s = follower.start_s - leader.end_s - (section.crossing_headway_s or 0)
    if leader.way != follower.way:
        return cleared_s if section.single_track or leader.is_wrong or follower.is_wrong else inf
    behind_s = headways[leader.way].spare_s(leader, follower)
    return min(behind_s, cleared_s) if section.one_train_at_a_time else behind_s


def _on_track(headway_s: int, leader: Visit, follower: Visit) -> float:
    return follower.start_s - leader.end_s - headway_s


def _at_junction(between: Callable[..., int], leader: Passage, follower: Passage) -> float:
    headway_s = between(leader.course, follower.course)
    return follower.start_s - leader.start_s - headway_s if headway_s else inf

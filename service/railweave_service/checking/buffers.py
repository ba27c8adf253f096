"""By how much pairs of trains, none of which are in conflict, fall short of the wished buffer."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import count
from math import inf

from railweave_service.checking.days import Week
from railweave_service.checking.headways import Headways
from railweave_service.checking.junctions import Junctions
from railweave_service.checking.movements import Movements, Passage, Run, Use, Visit
from railweave_service.checking.partners import Partners
from railweave_service.checking.paths import Paths
from railweave_service.checking.ways import opposite, section_of
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Problem, Section


class Buffers:
    def __init__(
        self, problem: Problem, network: Network, headways: Headways, junctions: Junctions, week: Week
    ) -> None:
        self._network, self._headways, self._junctions, self._week = network, headways, junctions, week
        self._step_s, self._period_s = problem.time_step_s, problem.period_s
        self._wished_s = -(-problem.weights.buffer_s // self._step_s) * self._step_s

    def shortfall_s(self, paths: Paths, movements: Movements, partners: Partners) -> int:
        total_s = 0
        for way, runs in movements.runs.items():
            section, opposing = section_of(self._network, way), movements.runs.get(opposite(way), [])
            if not (opposing and way[0] > way[1]):
                reach_s = max(*self._headways[way].longest_s, *self._headways[opposite(way)].longest_s)
                reach_s = max(reach_s, section.crossing_headway_s or 0)
                total_s += self._among(runs + opposing, partial(self._on_section, section), reach_s, partners)
        for (station, _), visits in movements.visits.items():
            headway_s = self._network.stations[station].track_headway_s or 0
            total_s += self._among(visits, partial(_on_track, headway_s), headway_s, partners)
        for junction, passages in self._junctions.passages(paths):
            total_s += self._among(
                passages, partial(_at_junction, junction.between), junction.longest_s, partners
            )
        return total_s

    def _among(
        self, uses: Iterable[Use], spare_s: Callable[[Use, Use], float], reach_s: int, partners: Partners
    ) -> int:
        """`spare_s` is how much earlier the second could be, and `reach_s` the longest headway."""
        ordered, total_s = sorted(map(self._in_first_period, uses)), 0
        for position, one in enumerate(ordered):
            for later in count(position + 1) if self._period_s else range(position + 1, len(ordered)):
                periods, index = divmod(later, len(ordered))
                other = self._later(ordered[index], periods)
                if other.start_s >= one.end_s + reach_s + self._wished_s:
                    break
                buffer_s = max(spare_s(one, other), spare_s(other, one))
                if buffer_s < self._wished_s and self._meet(one, other, partners):
                    total_s += self._wished_s - int(buffer_s) // self._step_s * self._step_s
        return total_s

    def _meet(self, one: Use, other: Use, partners: Partners) -> bool:
        return not (partners.are_exempt(one, other) or self._week.of(one).isdisjoint(self._week.of(other)))

    def _in_first_period(self, use: Use) -> Use:
        return self._later(use, -(use.start_s // self._period_s)) if self._period_s else use

    def _later(self, use: Use, periods: int) -> Use:
        if not (by_s := periods * (self._period_s or 0)):
            return use
        return use._replace(
            start_s=use.start_s + by_s, end_s=use.end_s + by_s, repetition=use.repetition + periods
        )

    def _on_section(self, section: Section, leader: Run, follower: Run) -> float:
        cleared_s = follower.start_s - leader.end_s - (section.crossing_headway_s or 0)
        if leader.way != follower.way:
            return cleared_s if section.single_track or leader.is_wrong or follower.is_wrong else inf
        at_start_s, at_end_s = self._headways[leader.way].between(leader.manner, follower.manner)
        return min(
            follower.start_s - leader.start_s - at_start_s,
            follower.end_s - leader.end_s - at_end_s,
            cleared_s if section.one_train_at_a_time else inf,
        )


def _on_track(headway_s: int, leader: Visit, follower: Visit) -> float:
    return follower.start_s - leader.end_s - headway_s


def _at_junction(between: Callable[..., int], leader: Passage, follower: Passage) -> float:
    headway_s = between(leader.course, follower.course)
    return follower.start_s - leader.start_s - headway_s if headway_s else inf

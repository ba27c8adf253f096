"""Which trains come near enough to another for a rule to hold between them."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise

from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Path

# A call's station, its earliest and latest arrival, and its earliest and latest departure.
Visit = tuple[str, tuple[int, int], tuple[int, int]]
# A station with tracks or conflicting movements, or the sections from one station to the next.
_Place = tuple[str, ...]


def visits_of(path: Path) -> list[Visit]:
    return [(call.station, (call.arrival_s,) * 2, (call.departure_s,) * 2) for call in path.calls]


class Neighbours:
    def __init__(self, problem: Problem, running: Mapping[str, Path]) -> None:
        self._all = [train.id for train in problem.trains]
        self._shared_stations = {each.id for each in problem.stations if each.tracks or each.route_conflicts}
        self._two_way = {
            tuple(sorted((each.from_station, each.to_station)))
            for each in problem.sections
            if each.single_track or each.wrong_line_s is not None
        }
        # These bind trains however far apart their times are, and even to one that is cancelled.
        links = problem.orders, problem.connections, problem.turnarounds, problem.series, problem.couplings
        self._is_all_near = problem.period_s is not None or any(links)
        self._reach_s = max(_headways_s(problem), default=0)
        self._holders: dict[_Place, list[tuple[int, int, str]]] = defaultdict(list)
        for name, path in running.items():
            for place, start_s, end_s in self._held(visits_of(path)):
                self._holders[place].append((start_s, end_s, name))
        latest_first = sorted(running, key=lambda name: -running[name].calls[-1].arrival_s)
        self._latest_first = latest_first if problem.weights.makespan else []

    def around(self, journeys: Iterable[Sequence[Visit]], changing: Container[str]) -> set[str]:
        """All that a rule or the objective may tie to the changing trains, if they make these journeys."""
        if self._is_all_near:
            return set(self._all)
        # The makespan also depends on the last to arrive of the rest.
        near = set(islice((name for name in self._latest_first if name not in changing), 1))
        for visits in journeys:
            for place, start_s, end_s in self._held(visits):
                low_s, high_s = start_s - self._reach_s, end_s + self._reach_s
                near.update(name for a, b, name in self._holders[place] if a <= high_s and b >= low_s)
        return near

    def nearest(self, paths: Iterable[Path]) -> list[str]:
        """Those that share a place with these paths, by the time between them."""
        gaps_s: dict[str, int] = {}
        for path in paths:
            for place, start_s, _ in self._held(visits_of(path)):
                for other_s, _, name in self._holders[place]:
                    gap_s = abs(other_s - start_s)
                    gaps_s[name] = min(gap_s, gaps_s.get(name, gap_s))
        return sorted(gaps_s, key=gaps_s.__getitem__)

    def _held(self, visits: Sequence[Visit]) -> Iterator[tuple[_Place, int, int]]:
        for station, arrival, departure in visits:
            if station in self._shared_stations:
                yield (station,), arrival[0], departure[1]
        for (start, _, departure), (end, arrival, _) in pairwise(visits):
            ends = tuple(sorted((start, end)))
            yield ends if ends in self._two_way else (start, end), departure[0], arrival[1]


def _headways_s(problem: Problem) -> Iterator[int]:
    for section in problem.sections:
        yield max(section.departure_headway_s, section.arrival_headway_s, section.crossing_headway_s or 0)
    for station in problem.stations:
        yield station.track_headway_s or 0
        yield from (rule.headway_s for rule in station.headway_rules)
        yield from (conflict.headway_s for conflict in station.route_conflicts)

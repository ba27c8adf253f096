"""R24: movements that conflict at a station lie a headway apart."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product

from railweave_service.checking.conflicts import Conflicts
from railweave_service.checking.movements import Course, Passage
from railweave_service.checking.paths import Paths
from railweave_service.checking.report import Fault, StationId
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Event, Movement, Station

_MOST_REMEMBERED = 10_000


def _course(movement: Movement) -> Course:
    return movement.event is Event.DEPARTURE, movement.from_station or "", movement.to_station or ""


def _matched_by(course: Course) -> Iterator[Course]:
    """The movements that an event matches: each neighbour is its own, or is left open."""
    departs, previous, onward = course
    return product((departs,), {previous, ""}, {onward, ""})


class Junction:
    def __init__(self, station: Station) -> None:
        self._station = station.id
        self._headways_s: dict[tuple[Course, Course], int] = {}
        for conflict in station.route_conflicts:
            first, second = _course(conflict.first), _course(conflict.second)
            for pair in ((first, second), (second, first)):
                self._headways_s[pair] = max(conflict.headway_s, self._headways_s.get(pair, 0))
        self._named = {course for course, _ in self._headways_s}
        self.longest_s = max(self._headways_s.values())
        self.concerns = lru_cache(_MOST_REMEMBERED)(self._concerns)
        self.between = lru_cache(_MOST_REMEMBERED)(self._headway_s)

    def _concerns(self, course: Course) -> bool:
        return not self._named.isdisjoint(_matched_by(course))

    def _headway_s(self, one: Course, other: Course) -> int:
        return max(self._headways_s.get(pair, 0) for pair in product(_matched_by(one), _matched_by(other)))

    def count_earlier(self, passages: Sequence[Passage]) -> list[int]:
        """Course by course, among those that were taken within the longest headway."""
        counts, oldest = [], 0
        recent: dict[Course, list[int]] = {}
        for position, passage in enumerate(passages):
            time_s, own = passage.start_s, passage.course
            while oldest < position and passages[oldest].start_s + self.longest_s <= time_s:
                gone = passages[oldest]
                if gone.course in recent and recent[gone.course][-1] == gone.start_s:
                    del recent[gone.course]
                oldest += 1
            counts.append(
                sum(
                    len(times_s) - bisect_right(times_s, time_s - self.between(course, own))
                    for course, times_s in recent.items()
                )
            )
            recent.setdefault(own, []).append(time_s)
        return counts

    def describe(self, earlier: Passage, later: Passage) -> Fault | None:
        headway_s = self.between(earlier.course, later.course)
        if earlier.start_s + headway_s <= later.start_s:
            return None
        details: dict[str, str | float] = {"headway_s": headway_s}
        deeds = []
        for place, (departs, previous, onward) in enumerate((earlier.course, later.course)):
            details |= {f"previous{place}": StationId(previous), f"onward{place}": StationId(onward)}
            deed = f"{{train[{place}]}} {'departs from' if departs else 'arrives at'} {{station[0]}}"
            way = f" from {{previous{place}}}" * bool(previous) + f" to {{onward{place}}}" * bool(onward)
            deeds.append(f"{deed} at {{time[{place}]}} on its way{way}")
        wording = ", and ".join(deeds) + "; these movements conflict, and must be {headway_s} apart."
        where = (earlier.train, later.train), (self._station,), (earlier.start_s, later.start_s)
        return Fault("R24", wording, *where, details, earlier.start_s + headway_s - later.start_s)


class Junctions:
    def __init__(self, network: Network) -> None:
        self._junctions = {
            name: Junction(station) for name, station in network.stations.items() if station.route_conflicts
        }

    def check(self, paths: Paths, now_s: float, conflicts: Conflicts) -> None:
        for junction, passages in self.passages(paths):
            conflicts.report(passages, junction.count_earlier, junction.describe, junction.longest_s, now_s)

    def passages(self, paths: Paths) -> list[tuple[Junction, list[Passage]]]:
        if not self._junctions:
            return []
        passages = defaultdict(list)
        for name, (_, path) in paths.running.items():
            stations = ["", *(call.station for call in path.calls), ""]
            for index, call in enumerate(path.calls):
                if junction := self._junctions.get(call.station):
                    previous, onward = stations[index], stations[index + 2]
                    for departs, time_s in ((False, call.arrival_s), (True, call.departure_s)):
                        course = departs, previous, onward
                        if (onward if departs else previous) and junction.concerns(course):
                            passages[call.station].append(Passage(time_s, time_s, name, index, 0, course))
        return [(self._junctions[station], sorted(each)) for station, each in passages.items()]

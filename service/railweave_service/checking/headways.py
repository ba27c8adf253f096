"""The headways that R6 asks of a pair of runs."""

from collections.abc import Collection
from itertools import product

from railweave_service.checking.lines import Way, section_of
from railweave_service.checking.movements import Manner, Run
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Event, Station

# A train at one station: its type, and whether it stops.
_Train = tuple[str, bool]
_MOST_REMEMBERED = 10_000


class _EventHeadways:
    """A station's rules for departures, or for arrivals."""

    def __init__(self, station: Station, event: Event) -> None:
        self._first_rule: dict[tuple[str | bool | None, ...], tuple[int, int]] = {}
        self.types: set[str | None] = set()
        for index, rule in enumerate(station.headway_rules):
            if rule.event in (None, event):
                conditions = rule.leader_type, rule.leader_stops, rule.follower_type, rule.follower_stops
                self._first_rule.setdefault(conditions, (index, rule.headway_s))
                self.types |= {rule.leader_type, rule.follower_type}
        self.longest_s = max((headway_s for _, headway_s in self._first_rule.values()), default=0)

    def between(self, leader: _Train, follower: _Train, default_s: int) -> int:
        if not self._first_rule:
            return default_s
        # A rule matches if each of its conditions is either unset or the pair's own value.
        matching = product(*((value, None) for value in (*leader, *follower)))
        first = min(filter(None, map(self._first_rule.get, matching)), default=None)
        return default_s if first is None else first[1]


_NO_RULES = _EventHeadways(Station(id="none"), Event.DEPARTURE)


class SectionHeadways:
    """The headways of one section in one direction, each as a pair: at the start, and at the end."""

    def __init__(self, start: _EventHeadways, end: _EventHeadways, defaults_s: tuple[int, int]) -> None:
        self._start, self._end, self._defaults_s = start, end, defaults_s
        self._known: dict[tuple[Manner, Manner], tuple[int, int]] = {}
        self.longest_s = max(start.longest_s, defaults_s[0]), max(end.longest_s, defaults_s[1])

    def between(self, leader: Manner, follower: Manner) -> tuple[int, int]:
        headways_s = self._known.get((leader, follower))
        if headways_s is None:
            headways_s = (
                self._start.between(leader[:2], follower[:2], self._defaults_s[0]),
                self._end.between(leader[::2], follower[::2], self._defaults_s[1]),
            )
            if len(self._known) < _MOST_REMEMBERED:
                self._known[leader, follower] = headways_s
        return headways_s

    def spare_s(self, leader: Run, follower: Run) -> int:
        """How much earlier the follower could run. Negative: how much later it must."""
        at_start_s, at_end_s = self.between(leader.manner, follower.manner)
        return min(follower.start_s - leader.start_s - at_start_s, follower.end_s - leader.end_s - at_end_s)

    def at_the_end(self) -> "SectionHeadways":
        """These with no headway at the start."""
        return SectionHeadways(_NO_RULES, self._end, (0, self._defaults_s[1]))

    def longest_among(self, manners: Collection[Manner]) -> tuple[int, int]:
        starts_s, ends_s = zip(*(self.between(*pair) for pair in product(manners, repeat=2)), strict=True)
        return max(starts_s), max(ends_s)

    def group(self, manner: Manner) -> tuple[str | None, bool, bool]:
        """Runs of one group have the same headways: rules cannot tell apart the types they do not name."""
        is_named = manner[0] in self._start.types or manner[0] in self._end.types
        return manner[0] if is_named else None, manner[1], manner[2]


class Headways(dict[Way, SectionHeadways]):
    """Filled as sections are asked for."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._rules = {
            (name, event): _EventHeadways(station, event)
            for name, station in network.stations.items()
            for event in Event
        }

    def __missing__(self, way: Way) -> SectionHeadways:
        section = section_of(self._network, way)
        start, end = self._rules[way[0], Event.DEPARTURE], self._rules[way[1], Event.ARRIVAL]
        self[way] = SectionHeadways(start, end, (section.departure_headway_s, section.arrival_headway_s))
        return self[way]

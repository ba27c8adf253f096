"""Turns a station's conflicting movements into one resource, which events use for no time (R24)."""

from collections.abc import Callable
from functools import cache

from railweave_service.domain.problem import Event, Movement, Station
from railweave_service.timetabling.instance import NO_KIND, Resource, Separation

# The conflicts whose first and whose second movement an event matches, and whether it has happened.
_Passage = tuple[frozenset[int], frozenset[int], bool]


class Junction:
    """Numbers the kinds of use as it is asked for them. `resource` then has the separations of those."""

    def __init__(self, station: Station, headway: Callable[[int | None], int]) -> None:
        self._conflicts = [conflict for conflict in station.route_conflicts if conflict.headway_s]
        self._headway = headway
        self._kinds: dict[_Passage, int] = {}
        self.kind = cache(self._kind)

    def resource(self) -> Resource:
        return Resource(tuple(tuple(self._separation(a, b) for b in self._kinds) for a in self._kinds))

    def _kind(self, event: Event, previous: str | None, onward: str | None, has_happened: bool) -> int:
        def matches(movement: Movement) -> bool:
            is_way = movement.from_station in (None, previous) and movement.to_station in (None, onward)
            return is_way and movement.event is event

        firsts = frozenset(at for at, conflict in enumerate(self._conflicts) if matches(conflict.first))
        seconds = frozenset(at for at, conflict in enumerate(self._conflicts) if matches(conflict.second))
        if (previous if event is Event.ARRIVAL else onward) is None or not (firsts or seconds):
            return NO_KIND
        return self._kinds.setdefault((firsts, seconds, has_happened), len(self._kinds))

    def _separation(self, one: _Passage, other: _Passage) -> Separation | None:
        between = one[0] & other[1] | one[1] & other[0]
        if not between or (one[2] and other[2]):
            return None
        return Separation(clearing=self._headway(max(self._conflicts[at].headway_s for at in between)))

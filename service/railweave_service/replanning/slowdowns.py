"""The changes that make trains take longer over a section."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railweave_service.domain.network import Ends
from railweave_service.domain.problem import Call
from railweave_service.replanning.changes import Slowdown
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.trips import Trip

# By the call at which a slower run ends, and then by section.
Extras = dict[int, Counter[str]]


class Slowdowns:
    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._by_ends: dict[Ends, list[tuple[Slowdown, frozenset[str], list[str]]]] = defaultdict(list)
        added = {train.id for train in situation.changes.added_trains}
        for index, slowdown in enumerate(situation.changes.slowdowns):
            sections = situation.sections(f"slowdowns[{index}]", slowdown)
            for position, train in enumerate(slowdown.trains):
                if train not in added:
                    situation.trip(f"slowdowns[{index}].trains[{position}]", train)
            for ends in {(each.from_station, each.to_station) for each in sections[:1]}:
                for way in (ends, ends[::-1]):
                    names = [section.id for section in sections]
                    self._by_ends[way].append((slowdown, frozenset(slowdown.trains), names))

    def extras_s(self, train: str, calls: Sequence[Call], trip: Trip | None) -> Extras:
        """A run that is spared is held to after the slowdown."""
        extras_s: Extras = defaultdict(Counter)
        names = {train, trip.source if trip else train}
        for index, (start, end) in enumerate(pairwise(calls) if self._by_ends else ()):
            for slowdown, trains, sections in self._by_ends.get((start.station, end.station), ()):
                if (trains and trains.isdisjoint(names)) or (trip and trip.has_left(index)):
                    continue
                event, end_s = 2 * index + 1, slowdown.end_s
                if (
                    trip
                    and end_s is not None
                    and max(trip.published_s[event], self._situation.now_s) >= end_s
                ):
                    trip.wait_until(event, end_s)
                else:
                    extra_s = self._situation.in_steps(slowdown.extra_s)
                    extras_s[index + 1].update(dict.fromkeys(sections, extra_s))
        return extras_s

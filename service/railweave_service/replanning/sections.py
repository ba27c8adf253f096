"""The changes to sections: closures, and slower running."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from railweave_service.domain.findings import Code
from railweave_service.domain.network import Ends
from railweave_service.domain.problem import MAX_INT32, Call, Closure, Running, Section, Train
from railweave_service.domain.wording import clock, next_day_advice
from railweave_service.replanning.changes import Slowdown
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.trips import Trip


def closed_sections(situation: Situation) -> Iterator[Section]:
    added: dict[frozenset[str], list[Closure]] = defaultdict(list)
    for index, closure in enumerate(situation.changes.closures):
        start_s = situation.now_s if closure.start_s is None else closure.start_s
        if closure.end_s <= start_s:
            message = (
                f"The closure ends at {clock(closure.end_s)}. It must end after its start, {clock(start_s)}."
            )
            message += next_day_advice(closure.end_s, start_s)
            situation.error(Code.EMPTY_CLOSURE, f"closures[{index}].end_s", closure.end_s, message)
        if situation.has_section(f"closures[{index}]", closure):
            ends = frozenset((closure.from_station, closure.to_station))
            added[ends].append(Closure(start_s=start_s, end_s=closure.end_s))
    for section in situation.problem.sections:
        more = added.get(frozenset((section.from_station, section.to_station)))
        yield section.model_copy(update={"closures": (*section.closures, *more)}) if more else section


class Slowdowns:
    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._by_ends: dict[Ends, list[tuple[Slowdown, frozenset[str]]]] = defaultdict(list)
        added = {train.id for train in situation.changes.added_trains}
        for index, slowdown in enumerate(situation.changes.slowdowns):
            situation.has_section(f"slowdowns[{index}]", slowdown)
            for position, train in enumerate(slowdown.trains):
                if train not in added:
                    situation.trip(f"slowdowns[{index}].trains[{position}]", train)
            ends = slowdown.from_station, slowdown.to_station
            for way in (ends, ends[::-1]):
                self._by_ends[way].append((slowdown, frozenset(slowdown.trains)))

    def extras_s(self, train: Train, trip: Trip | None) -> dict[int, int]:
        """By the call at which a slower run ends. A run that is spared is held to after the slowdown."""
        extras_s: dict[int, int] = defaultdict(int)
        for index, (start, end) in enumerate(pairwise(train.calls) if self._by_ends else ()):
            for slowdown, trains in self._by_ends.get((start.station, end.station), ()):
                if (trains and train.id not in trains) or (trip and trip.has_left(index)):
                    continue
                event, end_s = 2 * index + 1, slowdown.end_s
                if (
                    trip
                    and end_s is not None
                    and max(trip.published_s[event], self._situation.now_s) >= end_s
                ):
                    trip.not_before_s[event] = max(end_s, trip.not_before_s.get(event, 0))
                else:
                    extras_s[index + 1] += self._situation.in_steps(slowdown.extra_s)
        return extras_s

    def slowed(self, train: Train, calls: Sequence[Call], extras_s: dict[int, int]) -> tuple[Call, ...]:
        times, slowed = self._situation.network.running_times(train), list(calls)
        for index, extra_s in extras_s.items():
            # An added train may lack a running time, which validation then says.
            if own := calls[index].running or times.get((calls[index - 1].station, calls[index].station)):
                max_s = None if own.max_s is None else min(own.max_s + extra_s, MAX_INT32)
                min_s = min(own.min_s + extra_s, MAX_INT32)
                running = Running(min_s=min_s, max_s=max_s, supplement_s=own.supplement_s)
                slowed[index] = calls[index].model_copy(update={"running": running})
        return tuple(slowed)

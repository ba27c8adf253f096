"""How much quicker than published each run can be."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

from railweave.formats.gtfs.journeys import (
    Journey,
    Runs,
    SectionRun,
    Visit,
    Way,
    on_each_day,
    opposite,
    way_of,
)
from railweave.formats.gtfs.service_days import share_a_day
from railweave.v1.problem_pb2 import Problem, Section

# Times in order, each with its journey and whether it is published.
_Events = list[tuple[int, int, bool]]


class Recovery:
    """Time that a train can make up also lets it pass a station before or after the estimate, at no cost.

    The search places one train after another, and would so take the room that a later one needs to keep its
    published times. Where trains are close, the recovery is therefore put off to a later run.
    """

    def __init__(
        self,
        problem: Problem,
        sections: Mapping[Way, Section],
        journeys: Sequence[Journey],
        runs: Runs,
        share: float,
    ) -> None:
        self._journeys, self._runs, self._share, self._step_s = journeys, runs, share, problem.time_step_s
        self._sections = sections
        self._track_headways_s = {station.id: station.track_headway_s for station in problem.stations}
        self._events: dict[tuple[Way, int], tuple[_Events, _Events, _Events]] = {}
        # By journey and visit: the wait for an overtaking train, which a feed without dwell adds to the run.
        self.hidden_waits = {key: wait_s for way in runs.values() for key, wait_s in self._hidden_waits(way)}

    def savings(self, number: int) -> list[int]:
        """For each run. The recovery on one is often under a step, so it is gathered until it makes one."""
        visits = self._journeys[number].visits
        savings, spare_s = [], 0.0
        for first, last in self._journeys[number].stretches():
            rooms = [self._room_s(number, index) for index in range(first + 1, last)]
            # What is saved on a run lets the visits after it be early, and those before it be late.
            early_s = [*accumulate((room[0] for room in reversed(rooms)), min, initial=math.inf)][::-1]
            late_s, total_s = math.inf, 0
            for offset, (start, end) in enumerate(pairwise(visits[first : last + 1])):
                hidden_s = self.hidden_waits.get((number, first + offset), 0)
                running_s = end.arrival_s - start.departure_s - hidden_s
                spare_s += self._share * running_s
                most_s = min(spare_s, running_s // 2, early_s[offset] - total_s, late_s)
                saved_s = int(most_s // self._step_s) * self._step_s
                savings.append(hidden_s + saved_s)
                spare_s, total_s = spare_s - saved_s, total_s + saved_s
                if offset < len(rooms):
                    late_s = min(late_s - saved_s, rooms[offset][1])
        return savings

    def _hidden_waits(self, runs: Sequence[SectionRun]) -> Iterator[tuple[tuple[int, int], int]]:
        def like(run: SectionRun) -> object:
            return self._journeys[run.journey].type, run.start.stops, run.end.stops

        overtaken = [
            slow
            for fast, slow in pairwise(on_each_day(self._journeys, runs))
            if slow.visit and slow.start.stops and slow.is_published
            if slow.start.arrival_s == slow.start.departure_s == fast.start.departure_s
            if fast.end.arrival_s < slow.end.arrival_s
        ]
        quickest_s: dict[object, float] = defaultdict(lambda: math.inf)
        for run in runs if overtaken else ():
            quickest_s[like(run)] = min(quickest_s[like(run)], run.running_s)
        for run in overtaken:
            if wait_s := int(run.running_s - quickest_s[like(run)]):
                yield (run.journey, run.visit), wait_s

    def _room_s(self, number: int, index: int) -> tuple[float, float]:
        """How much earlier and later an estimated visit can be, and still be clear of the other trains."""
        before, visit, after = self._journeys[number].visits[index - 1 : index + 2]
        into, out = way_of(before, visit), way_of(visit, after)
        track_s, days = self._track_headways_s[visit.station], self._journeys[number].days
        near = [
            (self._events_of(into, days)[2], self._sections[into].arrival_headway_s),
            (self._events_of(out, days)[1], max(track_s, self._sections[out].departure_headway_s)),
            (self._events_of(out, days)[0], track_s),
        ]
        for way, event in ((into, 1), (out, 2)):
            if self._sections[way].single_track:
                near.append(
                    (self._events_of(opposite(way), days)[event], self._sections[way].crossing_headway_s)
                )
        early, late = zip(*(_clearance_s(visit, number, *each) for each in near), strict=True)
        return min(early), min(late)

    def _events_of(self, way: Way, days: int) -> tuple[_Events, _Events, _Events]:
        """Of the runs one way: the arrivals at the start, the departures, and the arrivals at the end."""
        if (way, days) not in self._events:
            runs = [
                run for run in self._runs.get(way, ()) if share_a_day(days, self._journeys[run.journey].days)
            ]
            self._events[way, days] = (
                sorted((run.start.arrival_s, run.journey, run.start.is_published) for run in runs),
                sorted((run.start.departure_s, run.journey, run.start.is_published) for run in runs),
                sorted((run.end.arrival_s, run.journey, run.end.is_published) for run in runs),
            )
        return self._events[way, days]


def _clearance_s(visit: Visit, journey: int, events: _Events, headway_s: int) -> tuple[float, float]:
    """To the events before and after. Two estimates share the room between them."""
    early_s = late_s = math.inf
    index = bisect_left(events, (visit.arrival_s,))
    for time_s, other, is_published in events[max(0, index - 2) : index + 3]:
        if other != journey:
            share = 1 if is_published else 0.5
            if time_s <= visit.departure_s:
                early_s = min(early_s, share * max(0, visit.arrival_s - time_s - headway_s))
            if time_s >= visit.arrival_s:
                late_s = min(late_s, share * max(0, time_s - visit.departure_s - headway_s))
    return early_s, late_s

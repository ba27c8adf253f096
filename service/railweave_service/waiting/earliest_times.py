"""What keeps each arrival and departure from being earlier, apart from the traffic around it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import nlargest
from itertools import pairwise
from math import inf

from railweave_service.checking.links import phases_of
from railweave_service.checking.paths import Paths
from railweave_service.domain.journeys import Handling, journeys
from railweave_service.domain.link_calls import arriving_calls, departing_calls
from railweave_service.domain.problem import NO_WINDOW, Connection, Demand, Problem, Series, Turnaround
from railweave_service.domain.timetable import Load, TimedCall
from railweave_service.waiting.causes import Restraint, WaitCause, WaitReason

# A train's id, the index of a call, and whether it is the departure.
_Event = tuple[str, int, bool]


class EarliestTimes:
    """The problem is along the routes taken, and its links and the loads name their repetitions."""

    def __init__(self, problem: Problem, paths: Paths, loads: Sequence[Load], handling: Handling) -> None:
        self._running, self._handling = paths.running, handling
        self._period_s, self._start_s = problem.period_s or 0, problem.horizon.start_s
        self._now_s = -inf if problem.now_s is None else problem.now_s
        # The tightest of each cause.
        self._linked: dict[_Event, dict[WaitCause, Restraint]] = defaultdict(dict)
        links: tuple[Connection | Turnaround, ...] = (*problem.connections, *problem.turnarounds)
        for link in links:
            if link.from_train in paths.running and link.to_train in paths.running:
                self._add_link(link)
        for series in problem.series:
            self._add_series(series, paths)
        demands = {demand.id: demand for demand in problem.demands}
        for legs in (*((load,) for load in loads if not load.journey), *journeys(loads, problem)):
            self._add_journey(demands, legs)

    def holds(self, name: str, index: int, *, departs: bool) -> Iterator[Restraint]:
        train, path = self._running[name]
        call, timed = train.calls[index], path.calls[index]
        time_s, window = (timed.departure_s, call.departure) if departs else (timed.arrival_s, call.arrival)
        limits_s = (
            [(WaitCause.EARLIEST, window.earliest_s), (WaitCause.PREFERRED, window.preferred_s)]
            if window
            else []
        )
        if departs and not index:
            limits_s.append((WaitCause.EARLIEST, self._start_s))
        if timed.stops and not departs and call.max_dwell_s is not None:
            limits_s.append((WaitCause.LONGEST_WAIT, timed.departure_s - call.max_dwell_s))
        for cause, limit_s in limits_s:
            if limit_s is not None:
                yield Restraint(WaitReason(cause, (timed.station,)), time_s - limit_s)
        yield from self._linked.get((name, index, departs), {}).values()

    def _add(
        self, event: _Event, spare_s: int, cause: WaitCause, other_train: str = "", demand: str = ""
    ) -> None:
        tightest = self._linked[event]
        if cause not in tightest or spare_s < tightest[cause].spare_s:
            station = self._call(*event[:2]).station
            tightest[cause] = Restraint(WaitReason(cause, (station,), other_train, demand), spare_s)

    def _call(self, train: str, index: int, periods_later: int | None = None) -> TimedCall:
        return self._running[train][1].calls[index].later((periods_later or 0) * self._period_s)

    def _add_link(self, link: Connection | Turnaround) -> None:
        first, second = self._running[link.from_train][0], self._running[link.to_train][0]
        cause, arriving, departing = WaitCause.TURNAROUND, len(first.calls) - 1, 0
        if isinstance(link, Connection):
            cause = WaitCause.CONNECTION
            arriving, departing = arriving_calls(link, first)[0], departing_calls(link, second)[0]
        if second.calls[departing].actual_departure_s is not None:
            return
        departure_s = self._call(second.id, departing, link.periods_later).departure_s
        wait_s = departure_s - self._call(first.id, arriving).arrival_s
        self._add((second.id, departing, True), wait_s - link.min_wait_s, cause, first.id)
        if link.max_wait_s is not None:
            self._add(
                (first.id, arriving, False), link.max_wait_s - wait_s, WaitCause.LONGEST_WAIT, second.id
            )

    def _add_series(self, series: Series, paths: Paths) -> None:
        phases_s = defaultdict(list)
        for name, times in phases_of(series, paths):
            for event, time in times.items():
                phases_s[event].append((time.phase_s, name))
        for (_, index, departs), phases in phases_s.items():
            latest = nlargest(2, phases)
            for phase_s, name in phases if len(phases) > 1 else ():
                other_s, other = latest[latest[0][1] == name]
                self._add(
                    (name, index, departs), phase_s - other_s + series.tolerance_s, WaitCause.SERIES, other
                )

    def _add_journey(self, demands: Mapping[str, Demand], legs: Sequence[Load]) -> None:
        first, last, demand = legs[0], legs[-1], demands[legs[0].demand]
        boarding = first.train, first.board_call, True
        if demand.ready_s is not None:
            spare_s = self._departure_s(first) - self._handling.loading_s(first) - demand.ready_s
            self._add(boarding, spare_s, WaitCause.DEMAND, demand=demand.id)
        if (earliest_s := (demand.departure or NO_WINDOW).earliest_s) is not None:
            self._add(boarding, self._departure_s(first) - earliest_s, WaitCause.DEMAND, demand=demand.id)
        earliest_s = (demand.arrival or NO_WINDOW).earliest_s
        if earliest_s is not None and self._call(last.train, last.board_call).departure_s >= self._now_s:
            alighting = last.train, last.alight_call, False
            self._add(alighting, self._arrival_s(last) - earliest_s, WaitCause.DEMAND, demand=demand.id)
        for load in (load for load in legs if load.periods_later):
            # No load rides a repetition that leaves before 00:00.
            self._add(
                (load.train, load.board_call, True),
                self._departure_s(load),
                WaitCause.DEMAND,
                demand=demand.id,
            )
        for inbound, onward in pairwise(legs):
            ready_s = self._arrival_s(inbound) + self._handling.change_s(inbound, onward)
            event = onward.train, onward.board_call, True
            self._add(
                event, self._departure_s(onward) - ready_s, WaitCause.TRANSFER, inbound.train, demand.id
            )

    def _departure_s(self, load: Load) -> int:
        return self._call(load.train, load.board_call, load.periods_later).departure_s

    def _arrival_s(self, load: Load) -> int:
        return self._call(load.train, load.alight_call, load.periods_later).arrival_s

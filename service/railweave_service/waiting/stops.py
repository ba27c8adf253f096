"""Cuts each stop into parts, each with what keeps the train from leaving during it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple

from railweave_service.checking.calls import least_dwell_s
from railweave_service.checking.lines import LineRules
from railweave_service.checking.links import Links
from railweave_service.checking.movements import Movements
from railweave_service.checking.partners import Partners
from railweave_service.checking.paths import match_paths
from railweave_service.checking.report import Report, in_32_bits
from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.journeys import Handling
from railweave_service.domain.network import Network
from railweave_service.domain.problem import NO_WINDOW, DemandKind, Problem
from railweave_service.domain.repetitions import with_published_links, with_repetitions
from railweave_service.domain.timetable import TimedCall, Timetable
from railweave_service.waiting.causes import FREE, Restraint, Wait, WaitCause, WaitReason, parts_of
from railweave_service.waiting.earliest_times import EarliestTimes
from railweave_service.waiting.traffic import Hop, OtherTraffic, TooMuchTrafficError

# Thousands of trains that wait all day for each other make hundreds of millions of pairs.
_MOST_EFFORT = 1_000_000
# With the parts, the response must stay within the size of a message.
_MOST_WAITS = 300_000
_MOST_PERIODS = 1000
# A stop that ends for one of these would end earlier if the train came earlier.
_MOVING_ALONG = {
    WaitCause.NOTHING,
    WaitCause.DWELL,
    WaitCause.LOADING,
    WaitCause.UNLOADING,
    WaitCause.HANDLING,
}


class LoadTimes(NamedTuple):
    periods_later: int
    loading_start_s: int
    unloading_end_s: int


class Waiting(NamedTuple):
    waits: Sequence[Wait]
    waits_incomplete: bool
    load_times: Sequence[LoadTimes]


@collector_paused()
def explain_waits(problem: Problem, timetable: Timetable) -> Waiting:
    """The timetable must be valid."""
    stops = _Stops(problem, with_repetitions(problem, timetable))
    return Waiting(list(stops.waits()), stops.is_incomplete, list(stops.load_times()))


def _with_links_as_made(problem: Problem, timetable: Timetable) -> Problem:
    """Each link keeps its repetition. A connection that any repetition will make holds no train."""
    if problem.period_s:
        holding = (c for c in problem.connections if (c.periods_later, c.max_wait_s) != (None, None))
        problem = problem.model_copy(update={"connections": tuple(holding)})
    return as_routed(with_published_links(problem, timetable), routes_taken(timetable))


def _with_next_holds(stops: Sequence[list[Wait]], calls: Sequence[TimedCall]) -> list[Wait]:
    """One train's parts. Time in which it could leave names the next stop from which it could not."""
    found, idle = [], FREE
    for parts in filter(None, reversed(stops)):
        found += [part._replace(reason=idle) if part.reason is FREE else part for part in reversed(parts)]
        last = parts[-1]
        if last.reason.cause not in _MOVING_ALONG and last.call < len(calls) - 1:
            idle = WaitReason(WaitCause.NOTHING, (calls[last.call].station,))
    return found[::-1]


class _Stops:
    def __init__(self, given: Problem, timetable: Timetable) -> None:
        self.is_incomplete = False
        self._problem = problem = _with_links_as_made(given, timetable)
        self._network, self._loads = Network(problem), timetable.loads
        self._now_s = -inf if problem.now_s is None else problem.now_s
        self._paths = match_paths({t.id: t for t in given.trains}, timetable, Report(0, self._network))
        links = Links(problem, {train.id: train for train in problem.trains})
        self._turns = links.turns(self._paths)
        self._formed = {turn.to_train: turn for turn in self._turns}
        self._partners = Partners(self._turns, links.couplings)
        self._handling = Handling(problem, self._loads)
        self._earliest = EarliestTimes(problem, self._paths, self._loads, self._handling)
        self._dwelling = {name: WaitReason(WaitCause.DWELL, (name,)) for name in self._network.stations}
        freight = {demand.id for demand in problem.demands if demand.kind is DemandKind.FREIGHT}
        # For each load, the time to load and to unload. By train and call, what takes any time.
        self._handling_s = [
            (self._handling.loading_s(load), self._handling.unloading_s(load))
            if load.demand in freight
            else (0, 0)
            for load in self._loads
        ]
        timed = list(zip(self._loads, self._handling_s, strict=True))
        loading = {(load.train, load.board_call) for load, (loading_s, _) in timed if loading_s}
        unloading = {(load.train, load.alight_call) for load, (_, unloading_s) in timed if unloading_s}
        self._handled = dict.fromkeys(loading, WaitCause.LOADING) | dict.fromkeys(
            unloading, WaitCause.UNLOADING
        )
        self._handled |= dict.fromkeys(loading & unloading, WaitCause.HANDLING)

    @cached_property
    def _traffic(self) -> OtherTraffic:
        problem, network, paths = self._problem, self._network, self._paths
        lines = LineRules(problem, network).check(paths, Report(0, network))
        movements = Movements(paths, lines, self._now_s, self._turns, problem.period_s or 0)
        return OtherTraffic(problem, network, paths, movements, self._partners)

    def load_times(self) -> Iterator[LoadTimes]:
        for load, (loading_s, unloading_s) in zip(self._loads, self._handling_s, strict=True):
            calls, periods = self._paths.running[load.train][1].calls, load.periods_later or 0
            later_s = periods * (self._problem.period_s or 0)
            departure_s, arrival_s = calls[load.board_call].departure_s, calls[load.alight_call].arrival_s
            times = periods, departure_s + later_s - loading_s, arrival_s + later_s + unloading_s
            yield LoadTimes(*map(in_32_bits, times))

    def waits(self) -> Iterator[Wait]:
        listed = 0
        for name, (train, path) in self._paths.running.items():
            stops = []
            for index, (call, timed) in enumerate(zip(train.calls, path.calls, strict=True)):
                if listed >= _MOST_WAITS:
                    self.is_incomplete = True
                    break
                if timed.stops and call.actual_departure_s is None:
                    stops.append(self._parts(name, index, timed))
                    listed += len(stops[-1])
            yield from _with_next_holds(stops, path.calls)

    def _parts(self, name: str, index: int, timed: TimedCall) -> list[Wait]:
        step_s, is_formed = self._problem.time_step_s, self._takes_over(name, index)
        ready_s = start_s = self._ending(name).arrival_s if is_formed else timed.arrival_s
        ends: list[tuple[int, WaitReason]] = []
        # What has passed and the stop that it must make come first, whatever else holds it meanwhile.
        if (now_s := self._problem.now_s) is not None and now_s > ready_s:
            ready_s = now_s + -now_s % step_s
            ends.append((ready_s, WaitReason(WaitCause.PAST, (timed.station,))))
        least_s, reason = self._least_stop(name, index)
        if not is_formed and (done_s := start_s + least_s) > ready_s:
            ready_s = done_s + -done_s % step_s
            ends.append((ready_s, reason))
        if (free_s := timed.departure_s - ready_s) > 0:
            if self._traffic.effort > _MOST_EFFORT or self._spans_too_many_periods(free_s):
                self.is_incomplete = True
                return []
            try:
                ends += parts_of(self._holds(name, index, free_s), ready_s, timed.departure_s, step_s)
            except TooMuchTrafficError:
                self.is_incomplete = True
                return []
        parts: list[Wait] = []
        for end_s, reason in ends:
            if parts and parts[-1].reason == reason:
                start_s = parts.pop().start_s
            parts.append(Wait(name, index, in_32_bits(start_s), in_32_bits(end_s), reason))
            start_s = end_s
        return parts

    def _spans_too_many_periods(self, wait_s: int) -> bool:
        """A turnaround can name any repetition, and each period of the wait has its own traffic."""
        return wait_s > _MOST_PERIODS * (self._problem.period_s or wait_s)

    def _takes_over(self, name: str, index: int) -> bool:
        """Whether it is still to get its set from another train here."""
        return not index and name in self._formed and not self._paths.running[name][0].has_begun

    def _ending(self, name: str) -> TimedCall:
        """The last call of the train that forms this one, in this one's times."""
        turn = self._formed[name]
        last = self._paths.running[turn.from_train][1].calls[-1]
        return last.later(-turn.periods_later * (self._problem.period_s or 0))

    def _least_stop(self, name: str, index: int) -> tuple[int, WaitReason]:
        calls = self._paths.running[name][0].calls
        station = self._network.stations[calls[index].station]
        least_s = least_dwell_s(calls[index], station, 0 < index < len(calls) - 1)
        cause = self._handled.get((name, index))
        if cause and (handling_s := self._handling.stop_s(name, index)) > least_s:
            return handling_s, WaitReason(cause, (station.id,))
        return least_s, self._dwelling[station.id]

    def _holds(self, name: str, index: int, within_s: int) -> Iterator[Restraint]:
        hops = [self._hop(name, index)]
        mate = self._partners.runs_with(name, index)
        if mate and mate[0] in self._paths.running:
            hops.append(self._hop(*mate))
        yield from self._own_holds(hops[0], hops, within_s)
        for hop in hops[1:]:
            station = self._paths.running[name][1].calls[index].station
            coupling = WaitReason(WaitCause.COUPLING, (station,), hop.train)
            for hold in self._own_holds(hop, hops, within_s):
                yield hold if hold.reason.cause is WaitCause.PREFERRED else hold._replace(reason=coupling)

    def _hop(self, name: str, index: int) -> Hop:
        calls = self._paths.running[name][1].calls
        stops = (at for at in range(index + 1, len(calls)) if calls[at].stops)
        return Hop(name, index, next(stops, len(calls)))

    def _own_holds(self, hop: Hop, moving: Sequence[Hop], within_s: int) -> Iterator[Restraint]:
        name, first, last = hop
        calls = self._paths.running[name][1].calls
        yield from self._until_ready(name, first)
        for index, call in enumerate(calls[first : last + 1], start=first):
            if index > first:
                yield from self._earliest.holds(name, index, departs=False)
            if index == first or not call.stops:
                yield from self._earliest.holds(name, index, departs=True)
        yield from self._traffic.holds(hop, moving, within_s)

    def _until_ready(self, name: str, index: int) -> Iterator[Restraint]:
        train, path = self._paths.running[name]
        timed, (least_s, reason) = path.calls[index], self._least_stop(name, index)
        if not self._takes_over(name, index):
            yield Restraint(reason, timed.departure_s - timed.arrival_s - least_s)
            return
        # It could take its set over as soon as the train before is done with it.
        freed_s, earliest_s = self._ending(name).departure_s, (train.calls[0].arrival or NO_WINDOW).earliest_s
        turning = WaitReason(WaitCause.TURNAROUND, reason.stations, self._formed[name].from_train)
        yield Restraint(turning, timed.departure_s - freed_s)
        yield Restraint(
            WaitReason(WaitCause.EARLIEST, reason.stations), timed.departure_s - (earliest_s or 0)
        )
        taken_s = max(freed_s, earliest_s or 0, self._now_s)
        taken_s += -taken_s % self._problem.time_step_s
        yield Restraint(reason, timed.departure_s - taken_s - least_s, timed.departure_s - taken_s + 1)

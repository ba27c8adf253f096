"""The plainest re-plan: trains keep their order, route, stops, tracks and lines, and wait their turn."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from heapq import heapify, heappop, heappush

from railweave_service.timetabling.instance import Instance, TrainSpec
from railweave_service.timetabling.plan import Plan, Ride, TrainPath, plan_of
from railweave_service.timetabling.plan.precedence import PrecedenceGraph
from railweave_service.timetabling.search.salvage import keeps_own_rules, with_loads

_NO_CAUSE = -1
# So many delays are passed on between two looks for a deadlock.
_LOOK_EVERY = 500
_MOST_ATTEMPTS = 8


class _DeadlockError(Exception):
    """Each of these events waits for the next, and the last for the first."""

    def __init__(self, events: set[int]) -> None:
        self.events = events


def waiting_in_turn(
    instance: Instance,
    given: Mapping[int, TrainPath],
    loads: Sequence[tuple[Ride, int]],
    most_cost: float = math.inf,
) -> Plan | None:
    """Trains that would then break a limit of their own, or wait for each other for ever, are left out.

    It gives up once the delays alone cost more than `most_cost`.
    """
    paths = {train: _from_now(instance, instance.trains[train], path) for train, path in given.items()}
    for _ in range(_MOST_ATTEMPTS):
        graph = PrecedenceGraph(instance, paths, loads)
        try:
            times = _earliest_times(graph, partial(_is_dearer, instance, graph, most_cost))
        except _DeadlockError as deadlock:
            del paths[_most_delayed(graph, given, deadlock.events)]
            continue
        if times is None:
            return None
        later = {train: graph.path(train, times) for train in paths}
        reopened = {t: paths[t]._replace(lines=_sides(instance.trains[t], later[t])) for t in paths}
        if reopened == paths:
            sound = {train: path for train, path in later.items() if keeps_own_rules(instance, train, path)}
            return with_loads(instance, plan_of(instance, sound, {}), loads)
        paths = reopened
    return None


def _from_now(instance: Instance, spec: TrainSpec, path: TrainPath) -> TrainPath:
    """With the past as it happened, and the stops that it has no choice about."""
    times = [
        low if (low := spec.window(event).low) < instance.now else path.time_of(event)
        for event in range(2 * len(spec.calls))
    ]
    stops = tuple(
        stops if call.may_stop == call.may_pass else call.may_stop
        for call, stops in zip(spec.calls, path.stops, strict=True)
    )
    tracks = tuple(
        track if track in call.tracks[stops] else next(iter(call.tracks[stops]), track)
        for call, stops, track in zip(spec.calls, stops, path.tracks, strict=True)
    )
    return path.at_times(times)._replace(stops=stops, tracks=tracks)


def _sides(spec: TrainSpec, path: TrainPath) -> tuple[int, ...]:
    """A run that was on the wrong line, and has waited until its own is open, goes back to that."""
    lines = list(path.lines)
    for run in range(len(lines)):
        if (line := path.line(spec, run)).during and not path.span_met(line, run):
            lines[run] = [each.way for each in spec.runs[run].lines].index(line.way)
    return tuple(lines)


def _most_delayed(graph: PrecedenceGraph, given: Mapping[int, TrainPath], events: set[int]) -> int:
    """Of these events' trains: the one that has most likely lost its place in the order."""
    delays = {}
    for train, first in graph.first.items():
        own = range(first, first + 2 * len(given[train].stops))
        if not events.isdisjoint(own):
            delays[train] = max(graph.windows[at].low - given[train].time_of(at - first) for at in own)
    return max(delays, key=delays.__getitem__)


def _is_dearer(instance: Instance, graph: PrecedenceGraph, most_cost: float, times: Sequence[int]) -> bool:
    cost = 0.0
    for train, first in graph.first.items() if most_cost < math.inf else ():
        spec = instance.trains[train]
        for position, call in enumerate(spec.calls):
            if call.preferred_arrival_s is not None:
                late_s = times[first + 2 * position] * instance.step_s - call.preferred_arrival_s
                cost += spec.deviation_price * max(0, late_s)
    return cost > most_cost


def _earliest_times(graph: PrecedenceGraph, is_hopeless: Callable[[Sequence[int]], bool]) -> list[int] | None:
    """None of them before the graph's own."""
    given, windows, after, closed = graph.times, graph.windows, defaultdict(list), defaultdict(list)
    times = [max(time, window.low) for time, window in zip(given, windows, strict=True)]
    for lag in graph.lags:
        after[lag.earlier].append(lag)
    for each in graph.closed:
        closed[each.start].append(each)
        closed[each.end].append(each)

    def consequences(event: int) -> Iterator[tuple[int, int, int]]:
        for start, end, shift, spans in closed.get(event, ()):
            for low, high in spans:
                if times[start] < high and times[end] + shift > low:
                    yield start, high, _NO_CAUSE
        yield from ((later, times[event] + steps, event) for _, later, steps in after.get(event, ()))

    causes, delays = [_NO_CAUSE] * len(times), 0
    pressing = (earlier for earlier, later, steps in graph.lags if times[earlier] + steps > times[later])
    # A delay shrinks as it is passed on, so most events are settled at once if the longest goes first.
    queue = [(given[event] - times[event], event) for event in {*closed, *pressing}]
    heapify(queue)
    while queue:
        ahead, event = heappop(queue)
        if ahead != given[event] - times[event]:
            continue
        # An event past its own limit belongs to a train that is left out, and holds up nothing.
        if times[event] > windows[event].high:
            _look_for_deadlock(causes, event)
            continue
        for later, time, cause in consequences(event):
            if time > times[later]:
                times[later], causes[later], delays = time, cause, delays + 1
                heappush(queue, (given[later] - time, later))
                if not delays % _LOOK_EVERY:
                    _look_for_deadlock(causes, later)
                if delays >= _LOOK_EVERY and delays.bit_count() == 1 and is_hopeless(times):
                    return None
    return times


def _look_for_deadlock(causes: Sequence[int], event: int) -> None:
    chain: dict[int, int] = {}
    while event != _NO_CAUSE and event not in chain:
        chain[event], event = len(chain), causes[event]
    if event != _NO_CAUSE:
        raise _DeadlockError({each for each, place in chain.items() if place >= chain[event]})

"""A second start for a re-plan: all trains keep their order, stops and tracks, and wait as long as they must.

Keeping every path that still fits leaves a late train only the gaps, which on a busy line are hours away.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heapify, heappop, heappush

from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import Plan, Ride, TrainPath
from railweave_service.timetabling.plan.precedence import PrecedenceGraph
from railweave_service.timetabling.search.salvage import keeps_own_rules, with_loads

# For each event. Orders that contradict each other would delay the trains for ever.
_MOST_VISITS = 30


def retimed(
    instance: Instance, given: Mapping[int, TrainPath], loads: Sequence[tuple[Ride, int]]
) -> Plan | None:
    """Trains that would then break a limit of their own are left out. The rest may rarely still clash."""
    kept = {train: path for train, path in given.items() if _still_applies(instance, train, path)}
    graph = PrecedenceGraph(instance, kept, loads)
    if (times := _earliest_times(graph)) is None:
        return None
    later = {train: graph.path(train, times) for train in kept}
    sound = {train: path for train, path in later.items() if keeps_own_rules(instance, train, path)}
    return with_loads(instance, Plan(tuple(map(sound.get, range(len(instance.trains)))), {}), loads)


def _still_applies(instance: Instance, train: int, path: TrainPath) -> bool:
    """A train that has run at other times may have lost its place in the order."""
    spec = instance.trains[train]
    lows = (spec.window(event).low for event in range(2 * len(spec.calls)))
    return all(low >= instance.now or low == path.time_of(event) for event, low in enumerate(lows)) and all(
        call.may_stop if stops else call.may_pass for call, stops in zip(spec.calls, path.stops, strict=True)
    )


def _earliest_times(graph: PrecedenceGraph) -> list[int] | None:
    """None of them before the graph's own. None, if they do not come to rest."""
    given, after, closed = graph.times, defaultdict(list), defaultdict(list)
    times = [max(time, window.low) for time, window in zip(given, graph.windows, strict=True)]
    for lag in graph.lags:
        after[lag.earlier].append(lag)
    for each in graph.closed:
        closed[each.start].append(each)
        closed[each.end].append(each)

    def consequences(event: int) -> Iterator[tuple[int, int]]:
        for start, end, shift, spans in closed.get(event, ()):
            yield from (
                (start, high) for low, high in spans if times[start] < high and times[end] + shift > low
            )
        yield from ((later, times[event] + steps) for _, later, steps in after.get(event, ()))

    waiting = set(range(len(times)))
    queue = [(given[event], event) for event in waiting]
    heapify(queue)
    for _ in range(_MOST_VISITS * len(times) + 1):
        if not queue:
            return times
        _, event = heappop(queue)
        waiting.remove(event)
        # An event past its own limit belongs to a train that is left out, and holds up nothing.
        for later, time in consequences(event) if times[event] <= graph.windows[event].high else ():
            if time > times[later]:
                times[later] = time
                if later not in waiting:
                    waiting.add(later)
                    heappush(queue, (given[later], later))
    return None

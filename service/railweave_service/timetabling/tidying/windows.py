"""Where each event of a plan may lie while its loads, its lines and its side of each closure stay."""

from collections.abc import Iterable, Iterator

from railweave_service.timetabling.instance import FOREVER, FREIGHT, NO_DEADLINES, Instance, Span, TrainSpec
from railweave_service.timetabling.plan import Plan
from railweave_service.timetabling.plan.precedence import PrecedenceGraph


def turn_events(spec: TrainSpec) -> Iterator[int]:
    """Those that decide which repetition a set goes on as."""
    last = 2 * len(spec.runs)
    for turn, events in ((spec.turns_from, (0, 1)), (spec.turns_into, (last, last + 1))):
        yield from events if turn and turn.shift is None else ()


def free_windows(
    instance: Instance, plan: Plan, graph: PrecedenceGraph, held: Iterable[int] = ()
) -> list[Span]:
    """The `held` events keep their times, and so do those of freight whose times matter."""
    windows, times, held = graph.windows.copy(), graph.times, list(held)
    for train, first in graph.first.items():
        for at, call in enumerate(instance.trains[train].calls):
            held += (first + 2 * at, first + 2 * at + 1) if call.deadlines != NO_DEADLINES else ()
    for ride in plan.loads:
        demand, first = instance.demands[ride.demand], graph.first[ride.train]
        repeats = instance.period and (demand.kind == FREIGHT or demand.period)
        for event, window in ((2 * ride.board + 1, demand.departure), (2 * ride.alight, demand.arrival)):
            windows[first + event] = windows[first + event].clip(*window)
            if demand.stage or demand.deadlines != NO_DEADLINES or repeats:
                held.append(first + event)
    for start, end, shift, spans in graph.closed:
        for low, high in spans:
            if times[end] + shift <= low:
                windows[end] = windows[end].clip(0, low - shift)
                break
            windows[start] = windows[start].clip(high, windows[start].high)
    for train, first in graph.first.items():
        spec, path = instance.trains[train], graph.path(train, times)
        for run in range(len(spec.runs)):
            if span := path.span_met(path.line(spec, run), run):
                start = first + 2 * run + 1
                windows[start] = windows[start].clip(0, span.high - 1)
                windows[start + 1] = windows[start + 1].clip(span.low + 1, FOREVER)
    for event in held:
        windows[event] = Span(times[event], times[event])
    return windows

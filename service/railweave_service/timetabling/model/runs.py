"""The runs of free trains by line, and how far their headways reach."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from railweave_service.domain.problem import Event
from railweave_service.timetabling.instance import Instance, Span
from railweave_service.timetabling.model.builder import Variable
from railweave_service.timetabling.model.trains import CallVariables, TrainVariables

EVENTS = Event.DEPARTURE, Event.ARRIVAL


class RunEnd(NamedTuple):
    call: CallVariables
    time: Variable
    window: Span


class Run(NamedTuple):
    train: TrainVariables
    position: int
    line: int
    # Indexed like EVENTS.
    ends: tuple[RunEnd, RunEnd]
    # Whether its departure has happened, and its arrival.
    has_begun: bool
    has_ended: bool


def runs_by_line(trains: Iterable[TrainVariables], now: int) -> dict[int, list[Run]]:
    runs = defaultdict(list)
    for train in trains:
        for position, spec in enumerate(train.spec.runs):
            start, end = train.calls[position : position + 2]
            ends = (
                RunEnd(start, start.departure, start.spec.departure),
                RunEnd(end, end.arrival, end.spec.arrival),
            )
            runs[spec.line].append(
                Run(train, position, spec.line, ends, ends[0].window.low < now, ends[1].window.low < now)
            )
    return dict(runs)


def headway_range(instance: Instance, line: int, event: Event) -> Span:
    """The least and greatest headway that any two runs can need."""
    spec = instance.lines[line]
    station, default = (
        (spec.start, spec.departure_headway) if event is Event.DEPARTURE else (spec.end, spec.arrival_headway)
    )
    rules = instance.stations[station].headway_rules
    headways = [default, *(rule.headway for rule in rules if rule.event in (None, event))]
    return Span(min(headways), max(headways))


def reach(instance: Instance, line: int) -> int:
    """How long after its arrival a run can still hold up another."""
    greatest = (headway_range(instance, line, event).high for event in EVENTS)
    return max(*greatest, instance.lines[line].crossing_headway or 0)

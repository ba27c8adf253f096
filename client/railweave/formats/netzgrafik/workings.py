"""A timetable's trains, in the terms of a drawing."""

from typing import NamedTuple

from railweave.formats.netzgrafik.hours import HOUR_S, Times, spans
from railweave.formats.scalars import shown
from railweave.v1.problem_pb2 import Problem, Train
from railweave.v1.timetable_pb2 import Timetable


class NotDrawnError(Exception):
    """Why a timetable cannot be drawn."""


class Working(NamedTuple):
    """A train that runs."""

    train: Train
    stations: tuple[str, ...]
    stops: tuple[bool, ...]
    times: Times


def workings_of(problem: Problem, timetable: Timetable) -> list[Working]:
    """Checks only what would spoil a drawing. Whether the timetable keeps the rules, the service decides."""
    stations, trains = {each.id for each in problem.stations}, {train.id: train for train in problem.trains}
    workings = []
    for path in timetable.paths:
        train, names = trains.pop(path.train, None), tuple(call.station for call in path.calls)
        times = tuple(time_s for call in path.calls for time_s in (call.arrival_s, call.departure_s))[1:-1]
        if train is None:
            fault = "is not in the problem, or has two paths"
        elif path.cancelled:
            continue
        elif not times or any(map(str.__eq__, names, names[1:])):
            fault = "does not run from one station to another"
        elif unknown := [name for name in names if name not in stations]:
            fault = f"calls at {shown(unknown[0])}, which the problem does not have"
        elif min(spans(times)) < 0:
            fault = "has times that go back"
        else:
            workings.append(Working(train, names, (True, *(c.stops for c in path.calls[1:-1]), True), times))
            continue
        raise NotDrawnError(f"the timetable's train {shown(path.train)} {fault}")
    if trains:
        raise NotDrawnError(f"the timetable has no path for the train {shown(next(iter(trains)))}")
    return workings


def long_stop(working: Working) -> str:
    """Minutes cannot show a stop of an hour. Says where there is one."""
    dwells = zip(working.stations[1:], spans(working.times)[1::2], strict=False)
    return next(
        (f"stands for an hour or more at {shown(name)}" for name, dwell_s in dwells if dwell_s >= HOUR_S), ""
    )

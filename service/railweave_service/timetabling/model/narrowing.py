"""Takes from the free trains what a model need not look at: far times, idle ends and swapped twins."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from railweave_service.timetabling.instance import FOREVER, NO_FORMATION, Span, TrainSpec
from railweave_service.timetabling.model.builder import Builder
from railweave_service.timetabling.model.trains import TrainVariables
from railweave_service.timetabling.plan import Plan, TrainPath


def near_path(spec: TrainSpec, centre: TrainPath, shift: int) -> TrainSpec:
    """The train with each time held within `shift` of a path's, or as near to that as its window allows."""

    def near(window: Span, time: int) -> Span:
        time = min(max(time, window.low), window.high)
        return window.clip(time - shift, time + shift)

    calls = tuple(
        replace(call, arrival=near(call.arrival, arrival), departure=near(call.departure, departure))
        for call, arrival, departure in zip(spec.calls, centre.arrivals, centre.departures, strict=True)
    )
    return replace(spec, calls=calls)


def path_from(spec: TrainSpec, time: int, pace: float = 1.0) -> TrainPath:
    """Tentative times for a train that starts then, and takes `pace` times its shortest runs."""
    arrivals, departures = [], []
    for call, gap in zip(spec.calls, [0, *(run.duration.low for run in spec.runs)], strict=True):
        time = min(max(time + round(gap * pace), call.arrival.low), call.arrival.high)
        arrivals.append(time)
        time = min(
            max(time + (0 if call.may_pass else call.dwell.low), call.departure.low), call.departure.high
        )
        departures.append(time)
    return TrainPath(NO_FORMATION, tuple(arrivals), tuple(departures), (), ())


def path_in_place_of(spec: TrainSpec, other: TrainSpec, path: TrainPath) -> TrainPath:
    """Tentative times along one route, for a train that has this path along another."""
    first = spec.calls[0]
    position = next((at for at, call in enumerate(other.calls) if call.station == first.station), 0)
    return path_from(spec, path.departures[position] - (0 if first.may_pass else first.dwell.low))


def without_idle_ends(spec: TrainSpec, loading: int, unloading: int) -> TrainSpec:
    """The train without the choice of holding its first and last track for longer than anything asks.

    That gains nothing, and would let it meet every train within a day.
    """
    first, last = spec.calls[0], spec.calls[-1]
    if first.preferred_arrival_s is None and first.may_stop:
        longest = max(first.dwell.low, loading, first.departure.high - first.arrival.high)
        arrival = first.arrival.clip(min(first.arrival.high, first.departure.low - longest), FOREVER)
        first = replace(first, dwell=first.dwell.clip(0, longest), arrival=arrival)
    if last.preferred_departure_s is None and last.may_stop:
        longest = max(last.dwell.low, unloading, last.departure.low - last.arrival.low)
        departure = last.departure.clip(0, max(last.departure.low, last.arrival.high + longest))
        last = replace(last, dwell=last.dwell.clip(0, longest), departure=departure)
    return replace(spec, calls=(first, *spec.calls[1:-1], last))


def trim_ends(spec: TrainSpec, path: TrainPath) -> TrainPath:
    """The path with its first and last stop cut to what `without_idle_ends` has left."""
    arrival = max(path.arrivals[0], path.departures[0] - spec.calls[0].dwell.high)
    departure = min(path.departures[-1], path.arrivals[-1] + spec.calls[-1].dwell.high)
    return path._replace(
        arrivals=(arrival, *path.arrivals[1:]), departures=(*path.departures[:-1], departure)
    )


def order_twins(builder: Builder, trains: Iterable[TrainVariables]) -> list[list[int]]:
    """Trains that differ only in name leave in order of index, the cancelled last. Returns their groups."""
    alike = defaultdict(list)
    for train in trains:
        alike[train.spec].append(train)
    groups = [group for group in alike.values() if len(group) > 1]
    for group in groups:
        for first, second in pairwise(group):
            builder.require_any([first.runs], when=[second.runs])
            builder.require(first.calls[0].departure <= second.calls[0].departure, [second.runs])
    return [[train.index for train in group] for group in groups]


def with_twins_ordered(plan: Plan, groups: Iterable[list[int]]) -> Plan:
    """The same timetable, with paths and loads swapped into the order that `order_twins` asks for."""
    paths = list(plan.paths)
    renamed: dict[int, int] = {}
    for group in groups:
        by_departure = sorted(
            group, key=lambda t: (0, path.departures[0]) if (path := plan.paths[t]) else (1, 0)
        )
        for old, new in zip(by_departure, group, strict=True):
            paths[new], renamed[old] = plan.paths[old], new
    loads = {ride._replace(train=renamed.get(ride.train, ride.train)): n for ride, n in plan.loads.items()}
    return Plan(tuple(paths), loads)

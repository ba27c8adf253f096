"""A timetable's trains in a drawing's terms, and its frequencies: trains that share route and minutes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from railweave.formats.netzgrafik.hours import HOUR_S, Times, shifted, spans
from railweave.formats.scalars import shown
from railweave.formats.times import clock_text
from railweave.v1.problem_pb2 import Problem, Train
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import DAY_S

_SHORTEST_S, _LONGEST_S = 60, 4 * HOUR_S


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


@dataclass(eq=False)
class Service:
    """One direction at one frequency. `workings` are in order of time."""

    workings: list[Working]
    every_s: int
    is_endless: bool

    @property
    def first(self) -> Working:
        return self.workings[0]

    @property
    def hours(self) -> list[tuple[int, int]]:
        """The first and last departure of each unbroken stretch. None if it never pauses."""
        if self.is_endless or len(self.workings) * self.every_s == DAY_S:
            return []
        stretches: list[tuple[int, int]] = []
        for time_s in (working.times[0] for working in self.workings):
            goes_on = stretches and time_s - stretches[-1][1] == self.every_s
            stretches.append((stretches.pop()[0] if goes_on else time_s, time_s))
        return stretches


def services_of(workings: Sequence[Working], period_s: int) -> tuple[list[Service], list[Working]]:
    """The services, and the trains that are in none."""
    alike = defaultdict(list)
    for each in workings:
        train = each.train
        alike[
            train.line, train.type, frozenset(train.days), each.stations, each.stops, spans(each.times)
        ].append(each)
    services: list[Service] = []
    for group in (group for group in alike.values() if not long_stop(group[0])):
        group.sort(key=lambda working: working.times[0])
        services += _in_period(group, period_s) if 0 < period_s < DAY_S else _in_day(group)
    drawn = {working.train.id for service in services for working in service.workings}
    # A regular line's exceptions, such as a late short working, are hourly trainruns for one hour of the day.
    regular = set() if 0 < period_s < DAY_S else {service.first.train.line for service in services} - {""}
    irregular = []
    for working in (working for working in workings if working.train.id not in drawn):
        if working.train.line in regular and not long_stop(working):
            services.append(Service([working], HOUR_S, is_endless=False))
        else:
            irregular.append(working)
    return services, irregular


def why_irregular(working: Working, workings: Sequence[Working]) -> str:
    """Beside the nearest train that could have had its minutes."""
    name = f"{shown(working.train.id)}, at {clock_text(working.times[0])} from {shown(working.stations[0])},"
    if fault := long_stop(working):
        return f"{name} {fault}"
    kind = working.stations, working.train.type
    others = [each for each in workings if (each.stations, each.train.type) == kind and each is not working]
    if not others:
        return f"{name} is the only train of its type on its route"
    other = min(others, key=lambda each: abs(each.times[0] - working.times[0]))
    in_step = shifted(other.times, working.times[0] - other.times[0])
    for event, (time_s, expected_s) in enumerate(zip(working.times, in_step, strict=True)):
        if time_s != expected_s:
            deed = f"{'reaches' if event % 2 else 'leaves'} {shown(working.stations[(event + 1) // 2])}"
            expected = f"would at {clock_text(expected_s)} if it ran as {shown(other.train.id)} does"
            return f"{name} {deed} at {clock_text(time_s)}, and {expected}"
    if (other.stops, other.train.line, other.train.days) != (
        working.stops,
        working.train.line,
        working.train.days,
    ):
        return f"{name} differs from {shown(other.train.id)} in its stops, its line or its days"
    return f"{name} is at no regular interval from {shown(other.train.id)}, at {clock_text(other.times[0])}"


def _by_phase(group: Sequence[Working], every_s: int) -> list[list[Working]]:
    """Those that leave whole intervals apart."""
    found = defaultdict(list)
    for working in group:
        found[working.times[0] % every_s].append(working)
    return list(found.values())


def _in_period(group: list[Working], period_s: int) -> Iterator[Service]:
    for count in range(len(group), 0, -1):
        every_s = period_s // count
        if period_s % count or not _SHORTEST_S <= every_s <= _LONGEST_S:
            continue
        left = []
        for alike in _by_phase(group, every_s):
            slots = _by_phase(alike, period_s)
            while len(slots) == count and all(slots):
                yield Service([slot.pop(0) for slot in slots], every_s, is_endless=True)
            left += [working for slot in slots for working in slot]
        group = left


def _in_day(group: list[Working]) -> list[Service]:
    """The frequency with the most trains first, so that a peak's extra trains are a service of their own."""
    gaps = {later.times[0] - earlier.times[0] for earlier, later in pairwise(group)} | {HOUR_S, 2 * HOUR_S}
    intervals = sorted(
        gap_s for gap_s in gaps if gap_s >= _SHORTEST_S and math.lcm(gap_s, HOUR_S) <= _LONGEST_S
    )
    services: list[Service] = []
    while group:
        options = (
            Service(_with_neighbour(alike, every_s), every_s, is_endless=False)
            for every_s in intervals
            for alike in _by_phase(group, every_s)
        )
        if not (best := max(options, key=lambda service: len(service.workings))).workings:
            break
        services.append(best)
        taken = {working.train.id for working in best.workings}
        group = [working for working in group if working.train.id not in taken]
    # What is left has no train an interval away, as where a peak has only one more.
    is_regular = bool(services)
    for alike in _by_phase(group, HOUR_S):
        if is_regular or len({working.times[0] for working in alike}) > 1:
            for working in alike:
                _join(services, working)
    return services


def _with_neighbour(alike: Sequence[Working], every_s: int) -> list[Working]:
    by_time = {working.times[0]: working for working in alike}
    return [
        each for time_s, each in by_time.items() if time_s - every_s in by_time or time_s + every_s in by_time
    ]


def _join(services: list[Service], working: Working) -> None:
    for service in services:
        times = [each.times[0] for each in service.workings]
        if not (working.times[0] - times[0]) % service.every_s and working.times[0] not in times:
            service.workings = sorted([*service.workings, working], key=lambda each: each.times[0])
            return
    services.append(Service([working], HOUR_S, is_endless=False))

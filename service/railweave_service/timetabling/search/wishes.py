"""The plan in which trains keep their preferred times, as those of a published timetable can.

Insertion would give each train its tracks before it knows the others, and so can miss that plan.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave_service.timetabling.instance import (
    NO_FORMATION,
    NO_TRACK,
    Instance,
    Span,
    TrainSpec,
    days_before,
    shift_until,
)
from railweave_service.timetabling.plan import Plan, TrainPath, plan_of
from railweave_service.timetabling.plan.occupancy import Occupancy, needed_length
from railweave_service.timetabling.search.salvage import keeps_own_rules

# Of the ways to have filled a station's tracks so far, this many are followed.
_MOST_WAYS = 100


class _Stay(NamedTuple):
    arrival: int
    departure: int
    tracks: tuple[int, ...]
    # Each is a train and a call. Coupled trains share a stay.
    calls: tuple[tuple[int, int], ...]
    days: int


class _Taken(NamedTuple):
    """The track of a stay, and those of the stays before it."""

    track: int
    before: "_Taken | None"


def wished_plan(instance: Instance) -> Plan | None:
    """None unless most trains have their times laid down. Those may still be in each other's way."""
    paths = {
        index: path
        for index, train in enumerate(instance.trains[: len(instance.problem.trains)])
        if (path := _wished_path(train, instance.step_s)) and keeps_own_rules(instance, index, path)
    }
    if 2 * len(paths) <= len(instance.problem.trains):
        return None
    tracks = {train: [*path.tracks] for train, path in paths.items()}
    for station, stays in _stays(instance, paths).items():
        ordered = sorted(_in_first_period(stay, instance.period) for stay in stays)
        for stay, track in _assign(ordered, instance.track_lag(station)):
            for train, call in stay.calls:
                tracks[train][call] = track
    placed = {train: path._replace(tracks=tuple(tracks[train])) for train, path in paths.items()}
    return plan_of(instance, _on_free_lines(instance, placed), {})


def _on_free_lines(instance: Instance, paths: dict[int, TrainPath]) -> dict[int, TrainPath]:
    """In order of time, each run that has a choice takes the first line that those before it leave free."""
    choosers = sorted((t for t in paths if paths[t].lines), key=lambda train: paths[train].departures[0])
    if not choosers:
        return paths
    occupancy = Occupancy(instance, {train: path for train, path in paths.items() if not path.lines})
    for train in choosers:
        occupancy.put(train, path := paths[train])
        lines = (next(iter(occupancy.free_lines(train, run)), own) for run, own in enumerate(path.lines))
        occupancy.put(train, path._replace(lines=tuple(lines)))
    return occupancy.paths


def _wished_path(train: TrainSpec, step_s: int) -> TrainPath | None:
    """Of a train with no choice of stops, that prefers times for its first departure and last arrival."""
    calls = train.calls
    if not train.can_run or calls[0].preferred_departure_s is None or calls[-1].preferred_arrival_s is None:
        return None
    if any(call.may_stop == call.may_pass for call in calls):
        return None
    fixed = {event: wish_s // step_s for event, wish_s in enumerate(train.preferred_s) if wish_s is not None}
    # From each event to the next.
    spans = [Span(0, 0)] * (2 * len(calls) - 1)
    spans[::2] = [call.dwell if call.may_stop else Span(0, 0) for call in calls]
    spans[1::2] = [run.duration for run in train.runs]
    times = [fixed.setdefault(0, fixed[1] - spans[0].low)]
    fixed.setdefault(len(spans), fixed[len(spans) - 1] + spans[-1].low)
    for first, last in pairwise(sorted(fixed)):
        for duration in _durations(spans[first:last], fixed[last] - fixed[first], first):
            times.append(times[-1] + duration)
        if times[-1] != fixed[last]:
            return None
    costs = [formation.cost for formation in train.formations]
    path = TrainPath(
        formation=costs.index(min(costs)) if costs else NO_FORMATION,
        arrivals=tuple(times[::2]),
        departures=tuple(times[1::2]),
        stops=tuple(call.may_stop for call in calls),
        tracks=(NO_TRACK,) * len(calls),
    )
    if not train.chooses_lines:
        return path
    suitable = ([path.suits(line, at) for line in run.lines] for at, run in enumerate(train.runs))
    return path._replace(lines=tuple(each.index(max(each)) for each in suitable))


def _durations(spans: Sequence[Span], total: int, first_event: int) -> list[int]:
    """Spare time is shared evenly among the runs, and what they cannot take goes wherever there is room."""
    durations = [span.low for span in spans]
    spare = max(0, total - sum(durations))
    runs = range(1 - first_event % 2, len(spans), 2)
    running = sum(durations[index] for index in runs)
    for index in runs:
        low, high = spans[index]
        extra = min(high - low, spare * low // max(1, running))
        durations[index], spare, running = low + extra, spare - extra, running - low
    for index in (*runs, *range(len(spans))):
        extra = min(spans[index].high - durations[index], spare)
        durations[index], spare = durations[index] + extra, spare - extra
    return durations


def _stays(instance: Instance, paths: dict[int, TrainPath]) -> dict[int, list[_Stay]]:
    stays: dict[int, dict[tuple[int, int], _Stay]] = defaultdict(dict)
    for train, path in paths.items():
        days = instance.trains[train].days
        for index, call in enumerate(instance.trains[train].calls):
            length = needed_length(instance, paths, train, index)
            suitable = call.tracks[call.may_stop]
            if tracks := tuple(t for t in suitable if instance.resources[t].length >= length) or suitable:
                stay = _Stay(path.arrivals[index], path.departures[index], tracks, ((train, index),), days)
                other = stays[call.station].get((call.mate.train, call.mate.position)) if call.mate else None
                if other and (shared := tuple(track for track in tracks if track in other.tracks)):
                    del stays[call.station][other.calls[0]]
                    times = min(stay.arrival, other.arrival), max(stay.departure, other.departure)
                    stay = _Stay(*times, shared, stay.calls + other.calls, days | other.days)
                stays[call.station][train, index] = stay
    return {station: [*each.values()] for station, each in stays.items()}


def _in_first_period(stay: _Stay, period: int) -> _Stay:
    by = shift_until(stay.arrival, period) if period else 0
    days = days_before(stay.days, -by, period)
    return stay._replace(arrival=stay.arrival - by, departure=stay.departure - by, days=days) if by else stay


def _assign(stays: Sequence[_Stay], lag: int) -> Iterator[tuple[_Stay, int]]:
    """Goes through the day with every way of filling the tracks. A stay that fits none takes its first."""
    # By the tracks that are held, each with the time at which it is free again and the days.
    ways: dict[frozenset[tuple[int, int, int]], _Taken | None] = {frozenset(): None}
    for stay in stays:
        onward: dict[frozenset[tuple[int, int, int]], _Taken | None] = {}
        for before, taken in ways.items():
            holds = [hold for hold in before if hold[1] > stay.arrival]
            held = {track for track, _, days in holds if days & stay.days}
            for track in stay.tracks:
                if track not in held and len(onward) < _MOST_WAYS:
                    after = frozenset((*holds, (track, stay.departure + lag, stay.days)))
                    onward.setdefault(after, _Taken(track, taken))
        ways = onward or {way: _Taken(stay.tracks[0], taken) for way, taken in ways.items()}
    taken = next(iter(ways.values()))
    for stay in reversed(stays):
        assert taken
        yield stay, taken.track
        taken = taken.before

"""The plan in which trains keep their preferred times, as those of a published timetable can.

Insertion would give each train its tracks before it knows the others, and so can miss that plan.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railweave_service.timetabling.instance import NO_FORMATION, NO_TRACK, Instance, Span, TrainSpec
from railweave_service.timetabling.plan import Plan, TrainPath
from railweave_service.timetabling.search.salvage import keeps_own_rules

# Of the ways to have filled a station's tracks so far, this many are followed.
_MOST_WAYS = 100


class _Stay(NamedTuple):
    arrival: int
    departure: int
    tracks: tuple[int, ...]
    # Each is a train and a call. Coupled trains share a stay.
    calls: tuple[tuple[int, int], ...]


class _Taken(NamedTuple):
    """The track of a stay, and those of the stays before it."""

    track: int
    before: "_Taken | None"


def wished_plan(instance: Instance) -> Plan | None:
    """None unless most trains have their times laid down. Those may still be in each other's way."""
    paths = {
        index: path
        for index, train in enumerate(instance.trains)
        if (path := _wished_path(train, instance.step_s)) and keeps_own_rules(instance, index, path)
    }
    if 2 * len(paths) <= len(instance.trains):
        return None
    tracks = {train: [*path.tracks] for train, path in paths.items()}
    for station, stays in _stays(instance, paths).items():
        for stay, track in _assign(sorted(stays), instance.track_lag(station)):
            for train, call in stay.calls:
                tracks[train][call] = track
    placed = {train: path._replace(tracks=tuple(tracks[train])) for train, path in paths.items()}
    return Plan(tuple(map(placed.get, range(len(instance.trains)))), {})


def _wished_path(train: TrainSpec, step_s: int) -> TrainPath | None:
    """Of a train with no choice of stops, that prefers times for its first departure and last arrival."""
    calls = train.calls
    if not train.can_run or calls[0].preferred_departure_s is None or calls[-1].preferred_arrival_s is None:
        return None
    if any(call.may_stop == call.may_pass for call in calls):
        return None
    wishes = [wish_s for call in calls for wish_s in (call.preferred_arrival_s, call.preferred_departure_s)]
    fixed = {event: wish_s // step_s for event, wish_s in enumerate(wishes) if wish_s is not None}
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
    return TrainPath(
        formation=0 if train.formations else NO_FORMATION,
        arrivals=tuple(times[::2]),
        departures=tuple(times[1::2]),
        stops=tuple(call.may_stop for call in calls),
        tracks=(NO_TRACK,) * len(calls),
    )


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
        for index, call in enumerate(instance.trains[train].calls):
            if tracks := call.tracks[call.may_stop]:
                stay = _Stay(path.arrivals[index], path.departures[index], tracks, ((train, index),))
                other = stays[call.station].get((call.mate.train, call.mate.position)) if call.mate else None
                if other and (shared := tuple(track for track in tracks if track in other.tracks)):
                    del stays[call.station][other.calls[0]]
                    times = min(stay.arrival, other.arrival), max(stay.departure, other.departure)
                    stay = _Stay(*times, shared, stay.calls + other.calls)
                stays[call.station][train, index] = stay
    return {station: [*each.values()] for station, each in stays.items()}


def _assign(stays: Sequence[_Stay], lag: int) -> Iterator[tuple[_Stay, int]]:
    """Goes through the day with every way of filling the tracks. A stay that fits none takes its first."""
    # By the tracks that are held, each with the time at which it is free again.
    ways: dict[frozenset[tuple[int, int]], _Taken | None] = {frozenset(): None}
    for stay in stays:
        onward: dict[frozenset[tuple[int, int]], _Taken | None] = {}
        for before, taken in ways.items():
            held = {track: free for track, free in before if free > stay.arrival}
            for track in stay.tracks:
                if track not in held and len(onward) < _MOST_WAYS:
                    after = frozenset((*held.items(), (track, stay.departure + lag)))
                    onward.setdefault(after, _Taken(track, taken))
        ways = onward or {way: _Taken(stay.tracks[0], taken) for way, taken in ways.items()}
    taken = next(iter(ways.values()))
    for stay in reversed(stays):
        assert taken
        yield stay, taken.track
        taken = taken.before

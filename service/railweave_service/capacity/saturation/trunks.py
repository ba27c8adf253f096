"""The stretches that all routes of a train share, each as a train that can do whatever any of them can."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from railweave_service.timetabling.instance import NO_KIND, CallSpec, Span, TrainSpec


def trunks(routes: Sequence[TrainSpec]) -> Iterator[TrainSpec]:
    """Each has only its calls and its runs' lines right."""
    stations = [[call.station for call in route.calls] for route in routes]
    firsts = [{ends: at for at, ends in reversed(list(enumerate(pairwise(own))))} for own in stations]
    # For each shared run, where it is in each route.
    stretches: list[list[list[int]]] = []
    for ends in pairwise(stations[0]):
        if all(ends in own for own in firsts):
            places = [own[ends] for own in firsts]
            if stretches and [at + 1 for at in stretches[-1][-1]] == places:
                stretches[-1].append(places)
            else:
                stretches.append([places])
    for stretch in stretches:
        calls, runs = [], []
        for places in (*stretch, [at + 1 for at in stretch[-1]]):
            calls.append(_any_of([route.calls[at] for route, at in zip(routes, places, strict=True)]))
        for places in stretch:
            alike = [route.runs[at] for route, at in zip(routes, places, strict=True)]
            runs.append(
                replace(alike[0], lines=tuple(dict.fromkeys(each for run in alike for each in run.lines)))
            )
        yield replace(routes[0], calls=tuple(calls), runs=tuple(runs))


def _any_of(calls: Sequence[CallSpec]) -> CallSpec:
    passing, stopping = (tuple({t for call in calls for t in call.tracks[stops]}) for stops in (0, 1))
    arriving, departing = (
        kinds[0] if len(set(kinds)) == 1 else NO_KIND
        for kinds in zip(*(call.movements for call in calls), strict=True)
    )
    return replace(
        calls[0],
        may_stop=any(call.may_stop for call in calls),
        may_pass=any(call.may_pass for call in calls),
        dwell=_hull(call.dwell for call in calls),
        arrival=_hull(call.arrival for call in calls),
        departure=_hull(call.departure for call in calls),
        tracks=(passing, stopping),
        movements=(arriving, departing),
    )


def _hull(spans: Iterable[Span]) -> Span:
    lows, highs = zip(*spans, strict=True)
    return Span(min(lows), max(highs))

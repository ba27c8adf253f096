"""An upper bound on the paths that can be added.

Rank the added paths at each event by their time there. The k-th is a headway after the one before on its
section, must find room in the station, and is no earlier than the k-th at the events on either side allows.
Raising its times until all that holds gives the earliest that it could be. A k for which no time is left is
too many.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railweave_service.capacity.saturation.crowds import Crowd, Table, next_in, table, tightest, total
from railweave_service.capacity.saturation.reachable_steps import (
    AddedTrain,
    Mask,
    Move,
    Steps,
    Surroundings,
    least_onward,
)
from railweave_service.timetabling.instance import NO_KIND, CallSpec, Span, TrainSpec

# Counting stops here.
_MOST_COUNTED = 50_000


class _Link(NamedTuple):
    """By the step of an event: the next one's earliest from then on, and its latest up to then."""

    soonest: Table
    furthest: Table
    # By way: the steps at which it can be taken, and those that it leads to.
    starts: dict[int, Mask]
    ends: dict[int, Mask]


def most_paths(surroundings: Surroundings, routes: Sequence[TrainSpec]) -> int | None:
    """How many copies of a train could run at most, along any of its routes. None if nothing limits them."""
    routes = [route for route in routes if route.can_run]
    apart = [_most_along(surroundings, route) for route in routes]
    taken = [route for route, most in zip(routes, apart, strict=True) if most != 0]
    bounds = [_most_along(surroundings, trunk) for trunk in (_trunks(taken) if len(taken) > 1 else ())]
    return tightest([*bounds, total(apart)])


def _most_along(surroundings: Surroundings, train: TrainSpec) -> int | None:
    added = AddedTrain(surroundings, train)
    usable = _leading_to_the_end(added)
    links = [_link(added, event, usable) for event in range(added.events - 1)]
    if not usable[0].any():
        return 0
    by_way = (masks for link in links[::2] for masks in (link.starts, link.ends))
    crowds = [Crowd(surroundings, train, added, event, masks) for event, masks in enumerate(by_way)]
    if not any(crowd.is_limited for crowd in crowds):
        return None
    most = min([_MOST_COUNTED, *(room for crowd in crowds if (room := crowd.room()) is not None)])
    ranked: list[list[int]] = []
    while len(ranked) < most and (steps := _next_path(crowds, links, ranked, added.size)):
        ranked.append(steps)
        for crowd, step in zip(crowds, steps, strict=True):
            crowd.admit(step)
    return len(ranked) if len(ranked) < _MOST_COUNTED else None


def _next_path(
    crowds: Sequence[Crowd], links: Sequence[_Link], ranked: Sequence[list[int]], size: int
) -> list[int] | None:
    steps = [crowd.after(ranked) for crowd in crowds]
    before: list[int] = []
    while steps != before:
        before = steps.copy()
        for event, crowd in enumerate(crowds):
            earliest = max(steps[event], links[event - 1].soonest[steps[event - 1]] if event else 0)
            steps[event] = crowd.next_usable[min(earliest, size)]
            if steps[event] == size:
                return None
        for event in reversed(range(len(links))):
            onward = steps[event + 1]
            reaching = bisect_left(links[event].furthest, onward)
            steps[event] = max(steps[event], reaching, crowds[event].clear_until(onward))
    return steps


def _landings(move: Move, targets: Mask) -> tuple[Steps, Mask]:
    """From each step, the first of the targets that the move reaches, and whether there is one."""
    size = targets.shape[1]
    first = next_in(targets[move.to_stops])[move.low.clip(0, size)]
    return first, first <= np.minimum(move.high, size - 1)


def _leading_to_the_end(added: AddedTrain) -> list[Mask]:
    usable = [added.allowed(added.events - 1)]
    for event in reversed(range(added.events - 1)):
        leads_on = np.zeros((2, added.size), bool)
        for move in added.moves(event):
            leads_on[move.from_stops] |= _landings(move, usable[-1])[1]
        usable.append(leads_on & added.allowed(event))
    return usable[::-1]


def _link(added: AddedTrain, event: int, usable: list[Mask]) -> _Link:
    """Also drops the next event's times that nothing leads to."""
    size = added.size
    soonest, furthest = np.full(size, size, np.int64), np.full(size, -1, np.int64)
    reached = np.zeros((2, size), bool)
    starts, ends = (defaultdict[int, Mask](lambda: np.zeros(size, bool)) for _ in range(2))
    for move in added.moves(event):
        first, lands = _landings(move, usable[event + 1])
        lands &= usable[event][move.from_stops]
        last = np.minimum(move.high, size - 1)
        soonest = np.minimum(soonest, np.where(lands, first, size))
        furthest = np.maximum(furthest, np.where(lands, last, -1))
        changes = np.bincount(first[lands], minlength=size + 1) - np.bincount(
            last[lands] + 1, minlength=size + 1
        )
        landed = (np.cumsum(changes)[:-1] > 0) & usable[event + 1][move.to_stops]
        reached[move.to_stops] |= landed
        if lands.any():
            starts[move.way] |= lands
            ends[move.way] |= landed
    usable[event + 1] &= reached
    return _Link(table(least_onward(soonest)), table(np.maximum.accumulate(furthest)), starts, ends)


def _trunks(routes: Sequence[TrainSpec]) -> Iterator[TrainSpec]:
    """The stretches that all routes share, each as a train that can do whatever any of them can.

    Each has only its calls and its runs' lines right.
    """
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

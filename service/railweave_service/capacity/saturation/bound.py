"""An upper bound on the paths that can be added.

Rank the added paths at each event by their time there. The k-th is a headway after the one before on its
section, must find room in the station, and is no earlier than the k-th at the events on either side allows.
Raising its times until all that holds gives the earliest that it could be. A k for which no time is left is
too many.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railweave_service.capacity.saturation.crowds import Crowd, Table, next_in, table
from railweave_service.capacity.saturation.moves import Mask, Move, Steps, Surroundings, Way, least_onward
from railweave_service.capacity.saturation.trunks import trunks
from railweave_service.timetabling.instance import TrainSpec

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
    bounds = [_most_along(surroundings, trunk) for trunk in (trunks(taken) if len(taken) > 1 else ())]
    bounds.append(None if None in apart else sum(filter(None, apart)))
    return min((bound for bound in bounds if bound is not None), default=None)


def _most_along(surroundings: Surroundings, train: TrainSpec) -> int | None:
    way = Way(surroundings, train)
    usable = _leading_to_the_end(way)
    links = [_link(way, event, usable) for event in range(way.events - 1)]
    if not usable[0].any():
        return 0
    by_way = (masks for link in links[::2] for masks in (link.starts, link.ends))
    crowds = [Crowd(surroundings, train, way, event, masks) for event, masks in enumerate(by_way)]
    if not any(crowd.is_limited for crowd in crowds):
        return None
    most = min([_MOST_COUNTED, *(room for crowd in crowds if (room := crowd.room()) is not None)])
    ranked: list[list[int]] = []
    while len(ranked) < most and (steps := _next_path(crowds, links, ranked, way.size)):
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


def _leading_to_the_end(way: Way) -> list[Mask]:
    usable = [way.allowed(way.events - 1)]
    for event in reversed(range(way.events - 1)):
        leads_on = np.zeros((2, way.size), bool)
        for move in way.moves(event):
            leads_on[move.from_stops] |= _landings(move, usable[-1])[1]
        usable.append(leads_on & way.allowed(event))
    return usable[::-1]


def _link(way: Way, event: int, usable: list[Mask]) -> _Link:
    """Also drops the next event's times that nothing leads to."""
    size = way.size
    soonest, furthest = np.full(size, size, np.int64), np.full(size, -1, np.int64)
    reached = np.zeros((2, size), bool)
    starts, ends = (defaultdict[int, Mask](lambda: np.zeros(size, bool)) for _ in range(2))
    for move in way.moves(event):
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

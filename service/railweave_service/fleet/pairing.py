"""Which set takes which train at each station: first in, first out."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from railweave_service.fleet.flow import Move
from railweave_service.fleet.work import Link, Pool, Work


class Stock(NamedTuple):
    """By `time_s`, `sets` more trains have left a station than sets have come and turned."""

    type: str
    formation: str
    station: str
    sets: int
    time_s: int
    departures: int
    arrivals: int


class _Coming(NamedTuple):
    ready_s: int
    cycles: int
    trip: int


def paired(work: Work, moves: Mapping[int, Move]) -> tuple[dict[int, Link], list[Stock]]:
    """What follows each trip, by its index, and what must stand ready at the start."""
    coming, going = defaultdict[Pool, list[_Coming]](list), defaultdict[Pool, list[int]](list)
    for index, (pool, empty_s) in moves.items():
        ready_s = work.trips[index].ready_s + (empty_s and empty_s + work.turns_s[pool.station])
        cycles, ready_s = work.in_cycle(ready_s)
        coming[pool].append(_Coming(work.start_s + ready_s, cycles, index))
    for index in work.free_starts():
        going[work.trips[index].start].append(index)
    links, stocks = dict(work.fixed), []
    for pool, starts in going.items():
        queue = sorted(coming[pool])
        ready = [each.ready_s for each in queue]
        stock, used = None, 0
        for count, start in enumerate(starts, 1):
            departure_s = work.trips[start].departure_s
            if (come := bisect_right(ready, departure_s)) == used:
                stock = Stock(*pool, count - come, departure_s, count, come)
                continue
            # Worked once, a set comes out of the depot only when no other is there.
            if not work.cycle_s:
                links[queue[used].trip] = Link(start, 0, moves[queue[used].trip].empty_s)
            used += 1
        if stock:
            stocks.append(stock)
        if work.cycle_s:
            # The stock came in the cycle before, so it leaves first.
            for place, each in enumerate(queue, stock.sets if stock else 0):
                cycles, position = divmod(place, len(starts))
                links[each.trip] = Link(starts[position], each.cycles + cycles, moves[each.trip].empty_s)
    return links, sorted(stocks)

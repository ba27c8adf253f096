"""Which set takes which train at each station, and the duties that this makes."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from railweave_service.domain.days import WEEKDAYS
from railweave_service.domain.problem import Problem
from railweave_service.fleet.flow import SetMove
from railweave_service.fleet.trips import NextTrip, Pool, Work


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


def paired(work: Work, moves: Mapping[int, SetMove]) -> tuple[dict[int, NextTrip], list[Stock]]:
    """What follows each trip, by its index, and what must stand ready at the start. First in, first out."""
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
                links[queue[used].trip] = NextTrip(start, 0, moves[queue[used].trip].empty_s)
            used += 1
        if stock:
            stocks.append(stock)
        if work.cycle_s:
            # The stock came in the cycle before, so it leaves first.
            for place, each in enumerate(queue, stock.sets if stock else 0):
                cycles, position = divmod(place, len(starts))
                links[each.trip] = NextTrip(starts[position], each.cycles + cycles, moves[each.trip].empty_s)
    return links, sorted(stocks)


class DutyLeg(NamedTuple):
    train: str
    from_station: str
    to_station: str
    departure_s: int
    arrival_s: int
    periods_later: int
    coupled_with: tuple[str, ...] = ()


class Duty(NamedTuple):
    number: int
    type: str
    formation: str
    legs: list[DutyLeg]
    next_duty: int


def duties_of(problem: Problem, work: Work, links: Mapping[int, NextTrip]) -> list[Duty]:
    """By type and formation, then rotation by rotation in the order of their first departures."""
    legs_of, duties, seen = _Legs(problem, work), list[Duty](), set[int]()
    within_duty = {link.trip for link in links.values() if not link.cycles}
    for first in sorted(range(len(work.trips)), key=lambda index: work.trips[index].start[:2]):
        if first in seen or first in within_duty:
            continue
        rotation: list[list[DutyLeg]] = [[]]
        index: int | None = first
        while index is not None and index not in seen:
            seen.add(index)
            link = links.get(index)
            rotation[-1] += legs_of(index, link)
            rotation += ([] for _ in range(link.cycles if link else 0))
            index = link.trip if link else None
        if work.cycle_s:
            rotation.pop()
        (kind, formation, _), before = work.trips[first].start, len(duties)
        for place, legs in enumerate(rotation, 1):
            next_duty = before + place % len(rotation) + 1 if work.cycle_s else 0
            duties.append(Duty(before + place, kind, formation, legs, next_duty))
    return duties


class _Legs:
    def __init__(self, problem: Problem, work: Work) -> None:
        self._work = work
        self._mates: dict[str, dict[str, None]] = defaultdict(dict)
        for each in problem.couplings:
            self._mates[each.host][each.unit] = self._mates[each.unit][each.host] = None
        self._running = {self._key(trip.path.train, trip.periods_later) for trip in work.trips}

    def __call__(self, index: int, link: NextTrip | None) -> Iterator[DutyLeg]:
        """A trip, and any empty run after it, which leaves as soon as the set has turned."""
        trip = self._work.trips[index]
        name, periods, end = trip.path.train, trip.periods_later, trip.end.station
        mates = tuple(mate for mate in self._mates.get(name, ()) if self._key(mate, periods) in self._running)
        yield DutyLeg(name, trip.start.station, end, trip.departure_s, trip.arrival_s, periods, mates)
        if link and link.empty_s:
            goal = self._work.trips[link.trip].start.station
            yield DutyLeg("", end, goal, trip.ready_s, trip.ready_s + link.empty_s, periods)

    def _key(self, train: str, periods: int) -> tuple[str, int]:
        return train, periods % len(WEEKDAYS) if self._work.is_weekly else 0

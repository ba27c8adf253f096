"""Follows each set from train to train."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from railweave_service.domain.days import WEEKDAYS
from railweave_service.domain.problem import Problem
from railweave_service.fleet.work import Link, Work


class Leg(NamedTuple):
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
    legs: list[Leg]
    next_duty: int


def duties_of(problem: Problem, work: Work, links: Mapping[int, Link]) -> list[Duty]:
    """By type and formation, then rotation by rotation in the order of their first departures."""
    legs_of, duties, seen = _Legs(problem, work), list[Duty](), set[int]()
    within_duty = {link.trip for link in links.values() if not link.cycles}
    for first in sorted(range(len(work.trips)), key=lambda index: work.trips[index].start[:2]):
        if first in seen or first in within_duty:
            continue
        rotation: list[list[Leg]] = [[]]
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

    def __call__(self, index: int, link: Link | None) -> Iterator[Leg]:
        """A trip, and any empty run after it, which leaves as soon as the set has turned."""
        trip = self._work.trips[index]
        name, periods, end = trip.path.train, trip.periods_later, trip.end.station
        mates = tuple(mate for mate in self._mates.get(name, ()) if self._key(mate, periods) in self._running)
        yield Leg(name, trip.start.station, end, trip.departure_s, trip.arrival_s, periods, mates)
        if link and link.empty_s:
            goal = self._work.trips[link.trip].start.station
            yield Leg("", end, goal, trip.ready_s, trip.ready_s + link.empty_s, periods)

    def _key(self, train: str, periods: int) -> tuple[str, int]:
        return train, periods % len(WEEKDAYS) if self._work.is_weekly else 0

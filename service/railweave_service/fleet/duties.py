"""Which set takes which train at each station, the duties that this makes, and those as turnarounds."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.days import WEEKDAYS, WHOLE_WEEK, days_of, later
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.link_calls import periods_later
from railweave_service.domain.linked_trains import coupled_calls
from railweave_service.domain.problem import Problem, Stop, Train, Turnaround
from railweave_service.domain.timetable import Path
from railweave_service.domain.wording import other_places, quoted
from railweave_service.fleet.flow import SetMove
from railweave_service.fleet.question import FleetQuestion
from railweave_service.fleet.trips import NextTrip, SetPool, Workload


class StockLevel(NamedTuple):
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


def paired(work: Workload, moves: Mapping[int, SetMove]) -> tuple[dict[int, NextTrip], list[StockLevel]]:
    """What follows each trip, by its index, and what must stand ready at the start. First in, first out."""
    coming, going = defaultdict[SetPool, list[_Coming]](list), defaultdict[SetPool, list[int]](list)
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
                stock = StockLevel(*pool, count - come, departure_s, count, come)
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


def duties_of(problem: Problem, work: Workload, links: Mapping[int, NextTrip]) -> list[Duty]:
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
    def __init__(self, problem: Problem, work: Workload) -> None:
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


def as_turnarounds(
    problem: Problem, work: Workload, links: Mapping[int, NextTrip], question: FleetQuestion
) -> tuple[list[Turnaround], list[Finding]]:
    """The duties as turnarounds of the problem, wherever one can say what the set does.

    Those to add, and a warning for each reason why others cannot be.
    """
    turns: dict[str, list[tuple[int, NextTrip]]] = defaultdict(list)
    for index, link in sorted(links.items()):
        # A timetable with no period has no next day to name.
        is_overnight = not problem.period_s and _formed(work, index, link)[1]
        is_stabled = question.max_stand_s is not None and work.stand_s(index, link) > question.max_stand_s
        if not (index in work.fixed or is_overnight or is_stabled):
            turns[work.trips[index].path.train].append((index, link))
    writer = _Writer(problem, work, keeps_own=not question.ignore_turnarounds)
    written, left_out = [], defaultdict[str, list[str]](list)
    for name, own in turns.items():
        if isinstance(turn := writer.turnaround(own), Turnaround):
            written.append(turn)
        else:
            left_out[turn].append(name)
    return written, [
        Code.TURN_NOT_WRITTEN.at(
            "write_back", f"No turnaround follows {quoted(names[0])}: {reason}.{other_places(len(names))}"
        )
        for reason, names in left_out.items()
    ]


def _formed(work: Workload, index: int, link: NextTrip) -> tuple[str, int]:
    """The next train, and how many periods later it runs than the one written with this trip's."""
    trip = work.trips[link.trip]
    periods = trip.periods_later - work.trips[index].periods_later
    return trip.path.train, periods + link.cycles * (work.cycle_s // work.period_s)


class _Writer:
    def __init__(self, problem: Problem, work: Workload, *, keeps_own: bool) -> None:
        self._work, self._period_s = work, problem.period_s
        self._trains = {train.id: train for train in problem.trains}
        self._coupled = {place for calls in coupled_calls(problem) for pair in calls for place in pair}
        own = problem.turnarounds if keeps_own else ()
        self._ending, self._starting = {each.from_train for each in own}, {each.to_train for each in own}

    def turnaround(self, turns: list[tuple[int, NextTrip]]) -> Turnaround | str:
        """For what one train's set does on each of its days. Text is the reason why there is none."""
        work, (index, link) = self._work, turns[0]
        ending, starting = work.trips[index].path, work.trips[link.trip].path
        first, second = self._trains[ending.train], self._trains[starting.train]
        if any(each.empty_s for _, each in turns):
            return "its set runs on empty"
        formed = {_formed(work, *turn) for turn in turns}
        periods = min(formed)[1]
        if work.is_weekly and (
            len(formed) > 1
            or len(turns) < len(days_of(first))
            or later(days_of(first), periods) != days_of(second)
        ):
            return "its set does not form the same train on every day that either runs"
        return self._obstacle(first, second) or self._naming(ending, starting, periods)

    def _obstacle(self, first: Train, second: Train) -> str:
        ends = [route.calls[-1] for route in routes_of(first).values()]
        ends += (route.calls[0] for route in routes_of(second).values())
        if first is second:
            return "its set forms the same train again"
        if first.id in self._ending or second.id in self._starting:
            return "the problem has another turnaround for it or for the next train"
        if not self._coupled.isdisjoint([(first.id, len(first.calls) - 1), (second.id, 0)]):
            return "it ends coupled, or the next train starts so"
        if any(call.stop is Stop.NEVER for call in ends):
            return "it or the next train may not stop there"
        if len({call.station for call in ends}) > 1:
            return "it or the next train has a route to another station"
        return "the next train has already begun" if second.has_begun else ""

    def _naming(self, ending: Path, starting: Path, periods: int) -> Turnaround | str:
        least_s = self._work.turns_s[ending.calls[-1].station]
        turn = Turnaround(from_train=ending.train, to_train=starting.train, min_wait_s=least_s)
        if not self._period_s:
            return turn
        if periods >= 0:
            return turn.model_copy(update={"periods_later": periods})
        # No field names an earlier repetition, but the first that suits may be that one.
        is_daily = days_of(self._trains[ending.train]) == WHOLE_WEEK
        if is_daily and periods_later(turn, self._period_s, ending.calls[-1], starting.calls[0]) == periods:
            return turn
        return "its set forms a train of an earlier period"

"""The trains that leave a little too early to be reached from another."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from railweave_service.domain.days import WHOLE_WEEK, Days, later
from railweave_service.domain.problem import Problem
from railweave_service.passenger_service.train_loads import PassengerTrain

# A planner can find this much in two trains' dwells and running times.
JUST_MISSED_S = 300
# With another train this soon, nobody has lost much.
SOON_S = 600
_STEPS_PER_PAIR = 8
# How far to look for a train that runs on the right days.
_MOST_TRIED = 64


class PairAllowance:
    """Pairs of trains grow much faster than a timetable, so the work on them is counted.

    A step is a fraction of a microsecond. Unlike a clock, the count gives the same answer every time.
    """

    def __init__(self, steps: int) -> None:
        self._left = steps

    @property
    def is_spent(self) -> bool:
        return self._left < 0

    def allows(self, steps: int) -> bool:
        self._left -= steps
        return self._left >= 0


class Departure:
    def __init__(self, train: PassengerTrain, call: int) -> None:
        self.train, self.call, self.time_s = train, call, train.calls[call].departure_s
        self._first = bisect_left(train.alighting, call + 1)
        self.next_stop = train.calls[train.alighting[self._first]].station
        self.last_stop = train.calls[train.alighting[-1]].station

    @cached_property
    def rides(self) -> dict[str, tuple[int, int]]:
        """For each station where it goes on to set down: the call, and how long it takes to get there."""
        calls, ahead = self.train.calls, self.train.alighting[self._first :]
        return {calls[at].station: (at, calls[at].arrival_s - self.time_s) for at in reversed(ahead)}


class Miss(NamedTuple):
    station: str
    feeder: PassengerTrain
    call: int
    departure: Departure
    transfer_s: int
    missing_s: int
    # The feeder's service days on which both trains are there.
    days: Days

    @property
    def reached_s(self) -> int:
        """When the other train would have to leave."""
        return self.feeder.calls[self.call].arrival_s + self.transfer_s


class Board:
    """Departures in order of time, with their repetitions."""

    def __init__(self, departures: Sequence[Departure], period_s: int) -> None:
        self._period_s = period_s
        phases = ((each.time_s % period_s if period_s else each.time_s, each) for each in departures)
        self._listed = sorted(phases, key=itemgetter(0))
        self._phases = [phase for phase, _ in self._listed]

    def since(self, start_s: int, days: Days) -> Iterator[tuple[int, Departure, Days]]:
        """Each with its time, and those of the days on which it runs then. With a period there is no end."""
        period_s = self._period_s
        rounds, phase = divmod(start_s, period_s) if period_s else (0, start_s)
        first = bisect_left(self._phases, phase)
        while True:
            for at in range(first, len(self._listed)):
                phase, departure = self._listed[at]
                time_s, runs = phase + rounds * period_s, departure.train.days
                if runs is not WHOLE_WEEK and period_s:
                    runs = later(runs, (departure.time_s - time_s) // period_s)
                yield time_s, departure, days if runs is WHOLE_WEEK else days & runs
            if not (period_s and self._listed):
                return
            first, rounds = 0, rounds + 1


class Misses:
    def __init__(self, problem: Problem, trains: Mapping[str, PassengerTrain]) -> None:
        self._period_s, self._now_s = problem.period_s or 0, problem.now_s
        self._transfers_s = {
            each.id: each.passenger_transfer_s
            for each in problem.stations
            if each.passenger_transfer_s is not None
        }
        self._arrivals: dict[str, list[tuple[PassengerTrain, int]]] = defaultdict(list)
        self._departures: dict[str, list[tuple[PassengerTrain, int]]] = defaultdict(list)
        self._alike: dict[tuple[str, str, str], Board] = {}
        self._stops: dict[str, set[str]] = {}
        for train in trains.values() if self._transfers_s else ():
            for at in train.alighting if train.boarding else ():
                if at > train.boarding[0] and train.calls[at].station in self._transfers_s:
                    self._arrivals[train.calls[at].station].append((train, at))
            for at in train.boarding if train.alighting else ():
                if at < train.alighting[-1] and train.calls[at].station in self._transfers_s:
                    self._departures[train.calls[at].station].append((train, at))

    def find(self, changing: Mapping[str, int], effort: PairAllowance) -> Iterator[Miss]:
        """The stations where most passengers are `changing` come first, in case the effort runs out."""
        for station in sorted(self._arrivals, key=lambda station: -changing.get(station, 0)):
            if not effort.allows(_STEPS_PER_PAIR * len(self._departures[station])):
                return
            yield from self._at(station, effort)

    def next_wait_s(self, miss: Miss) -> int | None:
        """From the arrival to the next train like the one that has left, on all the days of the miss."""
        board = self._alike[miss.station, miss.departure.next_stop, miss.departure.last_stop]
        waiting = miss.days
        for time_s, departure, days in islice(board.since(miss.reached_s, miss.days), _MOST_TRIED):
            is_own = departure.train is miss.feeder and departure.time_s == time_s
            if not is_own and not (waiting := waiting - days):
                return time_s - miss.reached_s + miss.transfer_s
        return None

    def leads_elsewhere(self, miss: Miss) -> bool:
        """Whether it is a connection by the look of it, whoever may want it."""
        feeder, departure = miss.feeder, miss.departure
        if feeder.id not in self._stops:
            self._stops[feeder.id] = {feeder.calls[at].station for at in feeder.boarding + feeder.alighting}
        goes_back = departure.train.calls[departure.call + 1].station == feeder.calls[miss.call - 1].station
        if goes_back or departure.next_stop in self._stops[feeder.id]:
            return False
        wait_s = self.next_wait_s(miss)
        return wait_s is None or wait_s - miss.transfer_s + miss.missing_s > SOON_S

    def _at(self, station: str, effort: PairAllowance) -> Iterator[Miss]:
        departures, alike = [Departure(*each) for each in self._departures[station]], defaultdict(list)
        for departure in departures:
            alike[station, departure.next_stop, departure.last_stop].append(departure)
        self._alike |= {key: Board(each, self._period_s) for key, each in alike.items()}
        board, transfer_s = Board(departures, self._period_s), self._transfers_s[station]
        # Of a train that repeats sooner, only the last repetition is missed.
        window_s = min(JUST_MISSED_S, self._period_s - 1) if self._period_s else JUST_MISSED_S
        for feeder, call in self._arrivals[station]:
            reached_s = feeder.calls[call].arrival_s + transfer_s
            start_s = reached_s - window_s if self._now_s is None else max(reached_s - window_s, self._now_s)
            for time_s, departure, days in board.since(start_s, feeder.days):
                if not effort.allows(_STEPS_PER_PAIR):
                    return
                if time_s >= reached_s:
                    break
                if days and departure.train is not feeder:
                    yield Miss(station, feeder, call, departure, transfer_s, reached_s - time_s, days)

"""Who would gain by a missed connection, if the departing train waited for it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from railweave_service.domain.days import days_of, later, service_days
from railweave_service.domain.problem import NO_WINDOW, Demand, Problem, Window
from railweave_service.domain.repetitions import has_times
from railweave_service.passenger_service.misses import Miss, PairAllowance
from railweave_service.passenger_service.parties import Party

_STEPS_PER_TRY = 8


class WishedConnection(NamedTuple):
    # An index into the misses.
    miss: int
    party: Party
    # Those of the party that would find seats.
    amount: int
    # Infinite for those who are left behind.
    saving_s: float


class _Way(NamedTuple):
    """To a destination by a missed connection. The best sorts first."""

    # The journey time, with change_s for each change.
    felt_s: int
    missing_s: int
    miss: int
    board_call: int


class Wishes:
    def __init__(self, problem: Problem, misses: Sequence[Miss], effort: PairAllowance) -> None:
        self._misses, self._effort = misses, effort
        self._change_s, self._period_s = problem.weights.change_s, problem.period_s or 0
        self._now_s, self._usual_days = problem.now_s or 0, service_days(problem)
        # By feeder: each miss with its call, when it would leave, and the index of the rides that it offers.
        self._after: dict[str, list[tuple[int, int, int, int]]] = defaultdict(list)
        # The trains of a line offer the same rides, which are then weighed only once.
        rides: dict[tuple[tuple[str, tuple[int, int]], ...], int] = {}
        offered = {}
        for index, miss in enumerate(misses):
            if miss.departure not in offered:
                if not effort.allows(2 * (len(miss.departure.train.calls) - miss.departure.call)):
                    break
                offered[miss.departure] = rides.setdefault(tuple(miss.departure.rides.items()), len(rides))
            self._after[miss.feeder.id].append((index, miss.call, miss.reached_s, offered[miss.departure]))
        self._rides = list(rides)
        # By station: the feeders that can be boarded there.
        self._boarding: dict[str, list[tuple[str, int, int]]] = defaultdict(list)
        for name, ((index, *_), *_) in self._after.items():
            feeder = misses[index].feeder
            for at in feeder.boarding:
                self._boarding[feeder.calls[at].station].append((name, at, feeder.calls[at].departure_s))

    def of(self, parties: Iterable[Party]) -> Iterator[WishedConnection]:
        """At most one for each party. The busiest origins come first, in case the effort runs out."""
        by_origin: dict[str, list[Party]] = defaultdict(list)
        for party in parties if self._after else ():
            if amount := party.amount - _pinned(party):
                by_origin[party.demand.origin].append(party._replace(amount=amount))
        for origin in sorted(by_origin, key=lambda origin: -sum(each.amount for each in by_origin[origin])):
            slowest_s: dict[str, float] = defaultdict(float)
            for party in by_origin[origin]:
                destination = party.demand.destination
                slowest_s[destination] = max(slowest_s[destination], self._felt_s(party))
            ways = self._ways(origin, slowest_s)
            for party in by_origin[origin]:
                if self._effort.is_spent:
                    return
                if wish := self._best(party, ways.get(party.demand.destination, ())):
                    yield wish

    def _felt_s(self, party: Party) -> float:
        return party.journey_s + self._change_s * (len(party.legs) - 1) if party.legs else math.inf

    def _ways(self, origin: str, slowest_s: Mapping[str, float]) -> dict[str, list[_Way]]:
        """By destination, those with one change that are quicker than someone's journey, the best first."""
        ways: dict[str, list[_Way]] = defaultdict(list)
        # For each set of rides: how long it may take to reach one, to be of use. The most lenient is first.
        useful: dict[int, list[tuple[float, str, int]]] = {}
        for feeder, board_call, departure_s in self._boarding.get(origin, ()):
            if not self._effort.allows(len(self._after[feeder])):
                break
            for index, call, reached_s, rides in self._after[feeder]:
                if call <= board_call:
                    continue
                if rides not in useful:
                    self._effort.allows(len(self._rides[rides]))
                    wanted = ((end, ride_s) for end, (_, ride_s) in self._rides[rides] if end in slowest_s)
                    useful[rides] = sorted(((slowest_s[end] - s, end, s) for end, s in wanted), reverse=True)
                so_far_s = reached_s - departure_s + self._change_s
                for most_s, destination, ride_s in useful[rides]:
                    if so_far_s >= most_s or not self._effort.allows(_STEPS_PER_TRY):
                        break
                    missing_s = self._misses[index].missing_s
                    ways[destination].append(_Way(so_far_s + ride_s, missing_s, index, board_call))
        return {destination: sorted(each) for destination, each in ways.items()}

    def _best(self, party: Party, ways: Iterable[_Way]) -> WishedConnection | None:
        felt_s, best = self._felt_s(party), None
        for way in ways:
            if way.felt_s >= felt_s or not self._effort.allows(_STEPS_PER_TRY):
                break
            departure_s = self._misses[way.miss].feeder.calls[way.board_call].departure_s
            periods = self._repetition(party.demand, departure_s, departure_s + way.felt_s - self._change_s)
            if periods is not None and (amount := self._takers(party, way, periods)):
                best = WishedConnection(way.miss, party, amount, felt_s - way.felt_s)
                break
        # Of ways that are as good, one from the train that they take now is the likelier.
        own = sorted(self._own_ways(party, 0 if best else 1))
        for way, periods in own:
            if way.felt_s >= felt_s or (best and felt_s - way.felt_s < best.saving_s):
                break
            if amount := self._takers(party, way, periods):
                return WishedConnection(way.miss, party, amount, felt_s - way.felt_s)
        return best

    def _own_ways(self, party: Party, first_leg: int) -> Iterator[tuple[_Way, int]]:
        """From the trains that it rides now, each with that train's repetition."""
        for changes, leg in enumerate(party.legs[first_leg:], first_leg + 1):
            after = self._after.get(leg.train, ())
            for index, call, reached_s, _ in after if self._effort.allows(len(after)) else ():
                miss = self._misses[index]
                if call > leg.board_call and (ride := miss.departure.rides.get(party.demand.destination)):
                    arrival_s = reached_s + leg.periods_later * self._period_s + ride[1]
                    if _within(party.demand.arrival, arrival_s):
                        felt_s = arrival_s - party.legs[0].departure_s + changes * self._change_s
                        yield _Way(felt_s, miss.missing_s, index, leg.board_call), leg.periods_later

    def _repetition(self, demand: Demand, departure_s: int, arrival_s: int) -> int | None:
        """The first that is not too early for the demand (R11), unless it is too late."""
        periods = 0
        if self._period_s and has_times(demand):
            early_s = max(
                ((demand.departure or NO_WINDOW).earliest_s or 0) - departure_s,
                ((demand.arrival or NO_WINDOW).earliest_s or 0) - arrival_s,
            )
            periods = -(-early_s // self._period_s)
        departure_s, arrival_s = (time_s + periods * self._period_s for time_s in (departure_s, arrival_s))
        fits = _within(demand.departure, departure_s) and _within(demand.arrival, arrival_s)
        return periods if fits and departure_s >= self._now_s else None

    def _takers(self, party: Party, way: _Way, periods: int) -> int:
        """How many can go this way. On the runs that they make now, they have their seats."""
        miss = self._misses[way.miss]
        if not later(days_of(party.demand, self._usual_days), periods) <= miss.days:
            return 0
        onward, amount = miss.departure, party.amount
        rides = (
            (miss.feeder, way.board_call, miss.call),
            (onward.train, onward.call, onward.rides[party.demand.destination][0]),
        )
        for train, first, last in rides:
            own = next((leg for leg in party.legs if leg.train == train.id), None)
            new = ((first, min(last, own.board_call)), (max(first, own.alight_call), last)) if own else None
            for start, end in new or ((first, last),):
                if start < end:
                    amount = min(amount, train.free_seats(start, end))
        return max(amount, 0)


def _within(window: Window | None, time_s: int) -> bool:
    if window is None:
        return True
    return (window.earliest_s or 0) <= time_s and (window.latest_s is None or time_s <= window.latest_s)


def _pinned(party: Party) -> int:
    """How many of it must stay on their train (R15)."""
    if not party.demand.pinned_loads:
        return 0
    rides = {(leg.train, leg.board_call, leg.alight_call) for leg in party.legs if not leg.periods_later}
    pins = (pin for pin in party.demand.pinned_loads if (pin.train, pin.board_call, pin.alight_call) in rides)
    return min(party.amount, sum(pin.amount for pin in pins))

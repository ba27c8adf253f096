"""Whether any train could carry a demand, were it alone on the network."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from operator import itemgetter
from typing import NamedTuple

from railweave_service.domain.network import Network
from railweave_service.domain.problem import (
    HANDLING_TOLERANCE_S,
    MAX_INT32,
    Demand,
    DemandKind,
    Problem,
    Running,
    Stop,
    Train,
    TrainType,
    Window,
)
from railweave_service.domain.reach import Reach, Stops, way_to
from railweave_service.domain.wording import quoted

_EARLIEST, _LATEST = itemgetter(0), itemgetter(1)
# The earliest and latest time.
Span = tuple[float, float]
# Trains looked at for their times, over all demands. A demand whose share runs out gets no warning.
_EFFORT = 2_000_000
# With fewer trains to look at for each pair of stations, times would rule nothing out.
_LEAST_EFFORT = 8
_NEVER = Stop.NEVER
# Stands in for a running time that an error elsewhere hides.
_INSTANT = Running()
_ANY_TIME = dict.fromkeys(("departure", "arrival", "ready_s", "due_s"))
_ROOM = {DemandKind.PASSENGER: "seats", DemandKind.FREIGHT: "freight_units"}


class _Pattern(NamedTuple):
    """By station, the calls at which a train may take a load on, and set one down."""

    boards: dict[str, list[int]]
    alights: dict[str, list[int]]


class _Course(NamedTuple):
    pattern: _Pattern
    # For arrival, departure, arrival, ... along the route.
    earliest_s: list[int]
    latest_s: list[int]
    # The least running time up to each call.
    run_s: list[int]
    # The most that any of its formations takes.
    room: int = 0


# Its earliest and latest time, the call and the route.
_Departure = tuple[int, int, int, _Course]


class _Offer:
    """The trains that have room for one kind of demand, indexed by where and when they may stop."""

    def __init__(self) -> None:
        # Trains with the same stops share one pattern, so its identity names it.
        self._routes: dict[int, list[_Course]] = {}
        self.most_room = 0
        self._boarding: dict[str, list[_Pattern]] = defaultdict(list)
        self._alighting: dict[str, list[_Pattern]] = defaultdict(list)
        self._joins: dict[tuple[str, str], bool] = {}
        self._departures: dict[str, tuple[list[_Departure], list[int]]] = {}

    def add(self, route: _Course) -> None:
        self.most_room = max(self.most_room, route.room)
        if id(pattern := route.pattern) not in self._routes:
            for station in pattern.boards:
                self._boarding[station].append(pattern)
            for station in pattern.alights:
                self._alighting[station].append(pattern)
        self._routes.setdefault(id(pattern), []).append(route)

    def joins(self, origin: str, destination: str) -> bool:
        if (origin, destination) not in self._joins:
            fewest = min(self._boarding[origin], self._alighting[destination], key=len)
            self._joins[origin, destination] = any(
                origin in boards and destination in alights and boards[origin][0] < alights[destination][-1]
                for boards, alights in fewest
            )
        return self._joins[origin, destination]

    def arrivals(
        self, origin: str, destination: str, units: int, leave: Span, arrive: Span, effort: int
    ) -> Iterator[float]:
        """The earliest of each train that might do. Once the effort is spent, the earliest thinkable."""
        (leave_from, leave_by), (arrive_from, arrive_by) = leave, arrive
        departures, latest_so_far = self._sorted_departures(origin)
        end = bisect_right(departures, min(leave_by, arrive_by), key=_EARLIEST)
        for index in reversed(range(end if leave_from <= leave_by else 0)):
            if latest_so_far[index] < leave_from:
                return
            if end - index > effort:
                yield leave_from
                return
            _, latest_s, board, route = departures[index]
            may_take = latest_s >= leave_from and route.room >= units
            for alight in route.pattern.alights.get(destination, ()) if may_take else ():
                ride_s = route.run_s[alight] - route.run_s[board]
                first_s = max(route.earliest_s[2 * alight], leave_from + ride_s, arrive_from)
                if alight > board and first_s <= min(route.latest_s[2 * alight], arrive_by):
                    yield first_s

    def _sorted_departures(self, station: str) -> tuple[list[_Departure], list[int]]:
        """By their earliest time; and for each, the latest time of any up to it."""
        if station not in self._departures:
            departures = [
                (route.earliest_s[2 * call + 1], route.latest_s[2 * call + 1], call, route)
                for pattern in self._boarding[station]
                for call in pattern.boards[station]
                for route in self._routes[id(pattern)]
            ]
            departures.sort(key=_EARLIEST)
            self._departures[station] = departures, list(accumulate(map(_LATEST, departures), max))
        return self._departures[station]


class Carriers:
    def __init__(self, problem: Problem, network: Network, trains: Iterable[Train]) -> None:
        """`trains` has each train once for each of its routes."""
        self._effort = max(_LEAST_EFFORT, _EFFORT // len(problem.demands))
        self._stations, self._period_s, self._horizon = network.stations, problem.period_s, problem.horizon
        self._transfers_s = {s.id: s.transfer_s for s in problem.stations if s.transfer_s is not None}
        self._hubs_s = {
            s.id: s.passenger_transfer_s for s in problem.stations if s.passenger_transfer_s is not None
        }
        self._offers = {kind: _Offer() for kind in {demand.kind for demand in problem.demands}}
        offers_of = {
            name: [(offer, room) for kind, offer in self._offers.items() if (room := _room(train_type, kind))]
            for name, train_type in network.types.items()
        }
        patterns: dict[Stops, _Pattern] = {}
        seated: dict[Stops, None] = {}
        for train in trains:
            if offers := offers_of.get(train.type):
                stops = Stops(
                    tuple([c.station if c.stop is not _NEVER and c.picks_up else None for c in train.calls]),
                    tuple([c.station if c.stop is not _NEVER and c.sets_down else None for c in train.calls]),
                )
                if stops not in patterns:
                    patterns[stops] = _Pattern(*map(_calls_by_station, stops))
                route = _course(problem, network, train, patterns[stops])
                for offer, room in offers:
                    offer.add(route._replace(room=room))
                    if offer is self._offers.get(DemandKind.PASSENGER):
                        seated[stops] = None
        self._reach, self._reached = Reach(seated), cache(self._find_reached)

    def obstacle(self, demand: Demand) -> str | None:
        """Why no train can carry it; None if one might. It has every cause found, as each is enough."""
        ends = (demand.origin, demand.destination) if demand.kind is DemandKind.FREIGHT else ()
        causes = [f"{quoted(end)} handles no freight" for end in ends if self._stations[end].no_freight]
        return "; and ".join([*causes, *self._obstacles_on_the_way(demand)]) or None

    def _obstacles_on_the_way(self, demand: Demand) -> Iterator[str]:
        offer, origin, destination = self._offers[demand.kind], demand.origin, demand.destination
        room, units = _ROOM[demand.kind], demand.amount if demand.indivisible else 1
        if self._may_travel(demand, units):
            return
        is_direct = offer.joins(origin, destination)
        if not is_direct and not self._changes(demand) and not self._passengers_may_change(demand):
            ends = f"{quoted(origin)} and then at {quoted(destination)}"
            may_change = self._transfers_s if demand.kind is DemandKind.FREIGHT else self._hubs_s
            nor = ", and no change of trains joins them" if may_change else ""
            yield f"none with {room} may stop at {ends} to take a load{nor}{self._advice(demand)}"
            return
        if units > offer.most_room:
            yield f"it is indivisible, and no formation has {units:,} {room}"
            units = 1
            if self._may_travel(demand, units):
                return
        whole = " take all of it at once, and" if units > 1 else ""
        if self._may_travel(demand.model_copy(update=_ANY_TIME), units):
            times = "" if demand.ready_s is None and demand.due_s is None else " and its ready and due times"
            yield f"none on its way can{whole} depart and arrive inside its windows{times}"
        elif is_direct:
            yield f"none on its way can{whole} keep the train's own windows"
        else:
            which = "no two" if demand.kind is DemandKind.FREIGHT else "no trains"
            yield f"{which} on its way can{whole} connect at a change"

    def _find_reached(self, origin: str, changes_anywhere: bool) -> dict[str, str] | None:
        """By passengers. None once the effort is spent."""
        hubs = self._stations if changes_anywhere else self._hubs_s
        return self._reach.of([origin], hubs) if self._reach.effort < _EFFORT else None

    def _passengers_may_change(self, demand: Demand) -> bool:
        if demand.kind is DemandKind.FREIGHT or not self._hubs_s:
            return False
        reached = self._reached(demand.origin, False)
        return reached is None or demand.destination in reached

    def _advice(self, demand: Demand) -> str:
        reached = self._reached(demand.origin, True) if demand.kind is DemandKind.PASSENGER else None
        if not reached or demand.destination not in reached:
            return ""
        lacking = [each for each in way_to(demand.destination, reached)[1:-1] if each not in self._hubs_s]
        return (
            f". A passenger_transfer_s at {' and '.join(map(quoted, lacking))} would let them change trains"
        )

    def _may_connect(self, demand: Demand, units: int) -> bool:
        """Of passengers, who are at each station as early as any train could bring them."""
        offer, (leave, arrive) = self._offers[demand.kind], self._spans(demand, units)
        if (reached := self._reached(demand.origin, False)) is None:
            return True
        hubs = self._hubs_s.keys() & reached.keys()
        if (effort := self._effort // (len(hubs) + 1) ** 2) < _LEAST_EFFORT:
            return True
        waiting, left = [(leave, demand.origin)], dict.fromkeys([demand.origin, *hubs])
        left.pop(demand.destination, None)
        while waiting:
            leave, at = heappop(waiting)
            if at not in left:
                continue
            del left[at]
            if any(True for _ in self._arrivals(offer, at, demand.destination, units, leave, arrive, effort)):
                return True
            for hub in (each for each in left if offer.joins(at, each)):
                if there_s := list(self._arrivals(offer, at, hub, units, leave, (0, arrive[1]), effort)):
                    heappush(waiting, ((min(there_s) + self._hubs_s[hub], MAX_INT32), hub))
        return False

    def _may_travel(self, demand: Demand, units: int) -> bool:
        offer, ends = self._offers[demand.kind], (demand.origin, demand.destination)
        leave, arrive = self._spans(demand, units)
        if offer.joins(*ends) and any(
            True for _ in self._arrivals(offer, *ends, units, leave, arrive, self._effort)
        ):
            return True
        if self._passengers_may_change(demand):
            return units <= offer.most_room and self._may_connect(demand, units)
        changes = self._changes(demand) if units <= offer.most_room else []
        return any(self._may_change(demand, units, at, self._effort // len(changes) + 1) for at in changes)

    def _changes(self, demand: Demand) -> list[str]:
        offer, origin, destination = self._offers[demand.kind], demand.origin, demand.destination
        return [
            station
            for station in (self._transfers_s if demand.kind is DemandKind.FREIGHT else ())
            if station not in (origin, destination)
            and offer.joins(origin, station)
            and offer.joins(station, destination)
        ]

    def _arrivals(
        self, offer: _Offer, origin: str, destination: str, units: int, leave: Span, arrive: Span, effort: int
    ) -> Iterator[float]:
        """Like the offer's, over each repetition that can be the first to suit."""
        shifts_s = range(1)
        if period_s := self._period_s:
            from_s = int(max(leave[0], arrive[0]))
            first_s = (from_s - self._horizon.end_s) // period_s * period_s
            shifts_s = range(first_s, from_s - self._horizon.start_s + period_s + 1, period_s)
        if len(shifts_s) > effort:
            yield leave[0]
            return
        for by_s in shifts_s:
            spans = (leave[0] - by_s, leave[1] - by_s), (arrive[0] - by_s, arrive[1] - by_s)
            found = offer.arrivals(origin, destination, units, *spans, effort // len(shifts_s))
            yield from (time_s + by_s for time_s in found)

    def _spans(self, demand: Demand, units: int) -> tuple[Span, Span]:
        """When a train with this many of its units may depart, and arrive."""
        leave: Span = _limits(demand.departure)
        arrive: Span = _limits(demand.arrival)
        if demand.ready_s is not None:
            loading_s = _handling_s(units, self._stations[demand.origin].load_s_per_unit)
            leave = max(leave[0], demand.ready_s + loading_s), leave[1]
        if demand.due_s is not None and demand.late_penalty is None:
            unloading_s = _handling_s(units, self._stations[demand.destination].unload_s_per_unit)
            arrive = arrive[0], min(arrive[1], demand.due_s - unloading_s)
        return leave, arrive

    def _may_change(self, demand: Demand, units: int, at: str, effort: int) -> bool:
        offer, station = self._offers[demand.kind], self._stations[at]
        leave, arrive = self._spans(demand, units)
        there_s = min(
            self._arrivals(offer, demand.origin, at, units, leave, (0, arrive[1]), effort), default=None
        )
        if there_s is None:
            return False
        handling_s = _handling_s(units, station.unload_s_per_unit) + _handling_s(
            units, station.load_s_per_unit
        )
        onward = there_s + handling_s + self._transfers_s[at], MAX_INT32
        return any(True for _ in self._arrivals(offer, at, demand.destination, units, onward, arrive, effort))


def _room(train_type: TrainType, kind: DemandKind) -> int:
    return max((getattr(formation, _ROOM[kind]) for formation in train_type.formations), default=0)


def _handling_s(units: int, rate: float) -> float:
    return max(0, units * rate - 2 * HANDLING_TOLERANCE_S)


def _calls_by_station(stops: Sequence[str | None]) -> dict[str, list[int]]:
    calls: dict[str, list[int]] = {}
    for index, station in enumerate(stops):
        if station is not None:
            calls.setdefault(station, []).append(index)
    return calls


def _limits(window: Window | None) -> tuple[int, int]:
    if window is None:
        return 0, MAX_INT32
    return window.earliest_s or 0, MAX_INT32 if window.latest_s is None else window.latest_s


def _course(problem: Problem, network: Network, train: Train, pattern: _Pattern) -> _Course:
    times, calls = network.quickest_times(train), train.calls
    runs = [b.running or times.get((a.station, b.station), _INSTANT) for a, b in pairwise(calls)]
    runs_s = [run.min_s if train.has_begun else run.planned_s for run in runs]
    # From each event to the next: stops may take no time.
    gaps_s = [0] * (2 * len(calls) - 1)
    gaps_s[1::2] = runs_s
    earliest_s, latest_s = [0] * (2 * len(calls)), [MAX_INT32] * (2 * len(calls))
    for index, call in enumerate(calls):
        if call.arrival:
            earliest_s[2 * index], latest_s[2 * index] = _limits(call.arrival)
        if call.departure:
            earliest_s[2 * index + 1], latest_s[2 * index + 1] = _limits(call.departure)
    earliest_s[1] = max(earliest_s[1], problem.horizon.start_s)
    latest_s[-2] = min(latest_s[-2], problem.horizon.end_s)
    for event, gap_s in enumerate(gaps_s):
        if (time_s := earliest_s[event] + gap_s) > earliest_s[event + 1]:
            earliest_s[event + 1] = time_s
    for event in reversed(range(len(gaps_s))):
        if (time_s := latest_s[event + 1] - gaps_s[event]) < latest_s[event]:
            latest_s[event] = time_s
    return _Course(pattern, earliest_s, latest_s, list(accumulate(runs_s, initial=0)))
